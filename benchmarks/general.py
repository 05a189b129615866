"""General markets: closed forms, the order of the solver that tracks the price, and what `control` says of itself."""

import tempfile
import time
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np

import fem_price as fp
from fem_price.models.lasry_lions.exact import ExactSolution
from fem_price.models.sampling import sampling_doubts
from fem_price.support.powers import fitted_power

from .common import python, seconds, show
from .population import NOISES, clean_general, clean_paper, measured

EXACT = ExactSolution(cost=0.083, stationary_price=-0.03, amplitudes=(0.13, -0.04, 0.015))
LATENT = fp.Market((-0.5, 0.5), 0.1, 1.0, cancellation=1600, deposition=800, reentry=0)
AT_REST = "0.5 * (1 - exp(-40 * abs(x))) * sign(-x)"
TERMS = {"drift": "4 * (p - x)", "cancellation": "1 + abs(x - p)", "deposition": "0.3", "reentry": 0.7}
EVERY_TERM = fp.Market((-0.5, 0.5), 0.1, "1 + x/2", **TERMS)
DURATION, MARKETS = 0.1, 30  # of each kind


def run() -> None:
    _closed_forms()
    _orders()
    _population()
    _sampling()
    _command()


def exact_series(market: fp.Market) -> fp.Series:
    return fp.simulate(market, "(x+0.75)*(x-0.65)*(x-0.05)", 0.15).series[::4]


def _closed_forms() -> None:
    start = EXACT.density(0)
    for label, terms, clock, decay in (
        ("uniform cancellation", {"cancellation": 7}, lambda t: t, 7),
        ("D(t)", {"diffusivity": "1 + 0.8*cos(50*t)"}, lambda t: t + 0.8 * np.sin(50 * t) / 50, 0),
    ):
        run, end = fp.simulate(replace(EXACT.market, **terms), start, DURATION), EXACT.density(clock(DURATION))
        density = run.density.distance(replace(end, values=end.values * np.exp(-decay * DURATION)))
        price = abs(run.series.price - EXACT.series(clock(run.series.time)).price).max()
        show(f"{label}: error of the density, and of the price", f"{density:.1e}, {price:.1e}", "2e-5")
    run, x = fp.simulate(LATENT, AT_REST, 0.01), np.linspace(-0.5, 0.5, 20_001)
    density = run.density.distance(fp.Density(x, 0.5 * -np.expm1(-40 * abs(x)) * np.sign(-x)))
    show("the latent book at rest: likewise", f"{density:.1e}, {abs(run.series.price).max():.1e}", "2e-5")
    moved = fp.simulate(LATENT, AT_REST, 0.01, orders=[(0, 5e-4, 1e-4)]).series.price[-1]
    show("its lasting move after a small purchase, off Qν/λ", f"{moved / 2e-4 - 1:.2%}", "1%")


def _orders() -> None:
    market, start, end = replace(EXACT.market, cancellation=7), EXACT.density(0, 200_001), EXACT.density(0.02, 200_001)
    end = replace(end, values=end.values * np.exp(-7 * 0.02))
    for degree, cells in ((1, (40, 80, 160)), (2, (20, 40, 80)), (3, (10, 20, 40))):
        runs = [fp.simulate(market, start, 0.02, cells=n, degree=degree, steps=2000) for n in cells]
        order = -fitted_power(cells, [run.density.distance(end) for run in runs])
        show(f"order in space of the density, degree {degree}", f"{order:.2f}", f"{degree + 1}")
    steps, errors = (500, 1000, 2000), []
    for n in steps:
        series = fp.simulate(market, start, DURATION, steps=n, degree=5).series
        errors.append(abs(series.price - EXACT.series(series.time).price).max())
    show("order in time of the price", f"{-fitted_power(steps, errors):.2f}", "2")


def _population() -> None:
    for label, clean in (("the paper's markets", clean_paper), ("general markets", clean_general)):
        held, errors, rejected, tested, passed = [], [], 0, 0, []
        for seed in range(MARKETS):
            rng = np.random.default_rng([1, seed])
            run = clean(rng)
            right = fp.reconstruct(run.market, run.series)
            errors.append(right.density.distance(run.density))
            rejected, tested = rejected + right.rejected, tested + right.tested
            for wrong in _wrong(rng, run.market):
                estimate = fp.reconstruct(wrong, run.series)
                passed.append(estimate.tested and not estimate.rejected)
            density = fp.reconstruct(run.market, measured(rng, run.series, NOISES[seed % len(NOISES)])).density
            x = np.linspace(*run.market.domain, 1001)
            low, high = (np.interp(x, density.x, end) for end in (density.low, density.high))
            held.append(np.mean((low <= run.density(x)) & (run.density(x) <= high)))
        show(f"{label}, exact: median and largest error", f"{np.median(errors):.1e}, {max(errors):.1e}")
        show(f"{label}, exact: right ones rejected; tested", f"{rejected}; {tested} of {MARKETS}", "none rejected")
        show(f"{label}, exact: wrong ones that pass as tested", f"{sum(passed)} of {len(passed)}", "1 in 10")
        show(f"{label}, noisy: density within control's band", f"{np.mean(held):.1%}", "82 to 97%")


def _wrong(rng: np.random.Generator, market: fp.Market) -> list[fp.Market]:
    """From 30% to threefold off in D, and from 0.3 to 0.5 off in the re-entry."""
    factor, step = rng.uniform(1.3, 3) ** rng.choice([-1, 1]), rng.uniform(0.3, 0.5)
    diffusivity = market.diffusivity
    return [
        replace(
            market, diffusivity=f"{factor} * ({diffusivity})" if isinstance(diffusivity, str) else factor * diffusivity
        ),
        replace(market, reentry=market.reentry + (step if market.reentry < 0.5 else -step)),
    ]


def _sampling() -> None:
    """The two kinds of run take turns, in CPU time."""
    in_time = replace(EVERY_TERM, diffusivity="(1 + x/2) * (1 + 0.3*sin(20*t))", deposition="0.3 * exp(-t - (x - p)^2)")
    for label, market in (("every term", EVERY_TERM), ("two of them in x and t", in_time)):
        series, times = exact_series(market), []
        for check in [sampling_doubts, lambda *_: ()] * 30:
            with patch("fem_price.estimators.control.doubts.sampling_doubts", check):
                start = time.process_time()
                fp.reconstruct(market, series, test=False)
                times.append(time.process_time() - start)
        show(
            f"the check of the sampling adds to control: {label}",
            f"{min(times[::2]) / min(times[1::2]) - 1:.0%}",
            "20%",
        )


def _command() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        data = Path(scratch) / "series.csv"
        fp.to_frame(exact_series(EVERY_TERM)).to_csv(data, index=False)
        options = ["--domain", -0.5, 0.5, "--cost", 0.1, "--diffusivity=1 + x/2"]
        options += [f"--{name}={value}" for name, value in TERMS.items()]
        forecast = ["-m", "fem_price", "forecast", data, *options, "--no-plot", "--out", Path(scratch) / "out"]
        runs = [["-c", "import mpi4py.MPI, dolfinx.fem.petsc"], forecast]
        bare, whole = np.min([[seconds(lambda w=words: python(*w), 1) for words in runs] for _ in range(5)], axis=0)
    show("a forecast with every term, over a bare import of DOLFINx", f"{whole / bare:.1f}× ({whole:.2f} s)", "8×")
