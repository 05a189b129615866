"""Code of our own against the library that could replace it."""

import resource
import tempfile
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np
from scipy.interpolate import BSpline

import fem_price as fp
from fem_price.estimators.bayes.marginal import MarginalLikelihood
from fem_price.estimators.control.splines import bsplines
from fem_price.estimators.variational.boltzmann.assimilation import first_trials
from fem_price.estimators.variational.boltzmann.settings import BoltzmannSettings
from fem_price.inference.gaussian import conditioned
from fem_price.models.lasry_lions.ring import Ring

from .common import MARKET, monotone, python, seconds, show, with_noise
from .reading import _books, _tapes

CONTROL = "import fem_price.estimation.reconstruction, fem_price.estimators.control.estimator"


def run() -> None:
    times = [[_processor_seconds(code) for code in (CONTROL, f"{CONTROL}, scipy.interpolate")] for _ in range(7)]
    ours, theirs = np.min(times, axis=0)
    series, _ = monotone()
    whole = seconds(lambda: fp.reconstruct(MARKET, series), 20)
    show("starting the control method with SciPy's B-splines", f"{theirs / ours:.2f}× as long as with ours")
    show("  which adds", f"{(theirs - ours) / whole:.0f}× a default reconstruction")

    knots = np.arange(-3, 44) / 40
    for size in (126, 100_000):
        x = np.linspace(0, 1, size)
        ours = seconds(lambda x=x: bsplines(x, knots, 3), 20)
        theirs = seconds(lambda x=x: BSpline.design_matrix(x, knots, 3), 20)
        show(f"our B-splines at {size:,} points", f"{ours / theirs:.1f}× SciPy's time ({1e3 * ours:.2g} ms)")
    _files()
    _bands()
    _rings()
    _jacobians()


def _files() -> None:
    """Whole commands, with our own reading of ISO times and writing of long tables, and without."""

    def compare(label: str, without: str, *words: str) -> None:
        command = f"from fem_price.cli import main; main({[*words, '--quiet', '--out', f'{scratch}/out']})"
        ours, theirs = (_processor_seconds(code) for code in (command, f"{without}; {command}"))
        show(label, f"{theirs / ours:.2f}× as long as with ours", "over 1.2×")

    by_pandas = "from fem_price.reading.table import text; text._zone_length = lambda *_: None"
    by_csv = "from fem_price.storage import tables; tables.spelled_at_once = lambda _: None"
    with tempfile.TemporaryDirectory() as scratch:
        data = f"{scratch}/data.csv"
        for label, tape, _ in islice(_tapes(2_000_000), 3):
            tape.to_csv(data, index=False)
            compare(f"forecast, with times read by pandas: {label}", by_pandas, "forecast", data)
        next(_books(300_000))[1].to_csv(data, index=False)
        words = "backtest", "--book", data, "--train", "1000", "--refit", "100"
        compare("a book's backtest, with its table written by csv", by_csv, *words)


def _bands() -> None:
    """Why the method control has an expected error of its own, and takes neither α nor its band from 4D-Var."""
    exact, _ = monotone()
    for label, series in (("exact", exact), ("noisy", with_noise(exact))):
        own, variational = (
            seconds(partial(fp.reconstruct, MARKET, series, method, test=False), 3) for method in ("control", "4dvar")
        )
        show(f"4D-Var's fit of {label} data, over all of control", f"{variational / own:.0f}×")


def _rings() -> None:
    """Why the ring's modes are stepped both in NumPy and in the compiled filter, which also has its own update."""
    series = monotone(600)[0]
    bought = replace(series, net_buying=0.1 * np.random.default_rng(0).standard_normal(len(series)))
    noise = {"price_noise": 1e-3, "rate_noise": 1e-2, "flow_noise": 0.01, "shift_noise": 0, "prior_scale": 3}
    likelihood = MarginalLikelihood.of(MARKET, bought)
    component = fp.reconstruct(MARKET, bought, "bayes", **noise).state.mixture.components[0]
    whole = seconds(lambda: component.take(component.start(likelihood.samples), likelihood.samples)) / len(series)
    ring = Ring(0.1, 0.0).after(series.step, 0.1, 1e-4)
    one = seconds(lambda: ring.after(series.step, 0.2, 2e-4).at_price, 200)
    show("one trial step of the ring in NumPy, over a whole step of the filter", f"{one / whole:.1f}×")
    row = np.random.default_rng(0).standard_normal((1, len(component.system.rates)))
    both = 2 * seconds(lambda: conditioned(row, np.zeros(1)), 200)
    show("conditioning on a price and a rate by `conditioned`, over that step", f"{both / whole:.0f}×")
    ours, theirs = (min(_processor_seconds(CONTROL + more) for _ in range(3)) for more in ("", ", numba"))
    show("starting the control method with Numba", f"{theirs / ours:.2f}× as long as without")


def _jacobians() -> None:
    """Why the Boltzmann-type model is not fitted by the filter's Fisher scoring, which takes finite differences."""
    series = fp.simulate(MARKET, "0.1 - x", 0.1, model="boltzmann", collision_rate=1e4, steps=100).series
    trial = first_trials(MARKET, series, BoltzmannSettings())[0]
    run, both = (seconds(lambda name=name: getattr(replace(trial), name)) for name in ("predicted", "derivatives"))
    show("its Jacobian by finite differences, over that by the tangent", f"{(trial.start.size + 1) * run / both:.0f}×")


def _processor_seconds(code: str) -> float:
    """Of a new Python process."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    python("-c", code)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
