"""The path that real data take: the likelihood, a forecast with nothing given, and a long backtest."""

import io
import itertools
import json
import math
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np
from statsmodels.tsa.statespace.kalman_filter import KalmanFilter

import fem_price as fp
from fem_price.calibration.choices import recent_window
from fem_price.estimators.bayes.marginal import MarginalLikelihood

from .common import MARKET, monotone, python, seconds, show, synthetic_bars, synthetic_tape

ROOT, RELEASE = Path(__file__).parents[1], "2659fab"
TRAIN, AHEAD = 200, 1  # the command's defaults
# For both versions. The first call is not timed: it fills the caches.
BACKTEST = """
import json, sys, time
import fem_price as fp

series, train, ahead = fp.read_series(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3])
fp.backtest(series[: train + ahead], train, ahead, methods=["bayes"])
start = time.perf_counter()
result = fp.backtest(series, train, ahead, methods=["bayes"])
print(json.dumps([time.perf_counter() - start, result.parameters["origins"], fp.__file__]))
"""


def run(trades: int = 11_000, bars: int = 20_000, release_bars: int = 600, repeats: int = 5) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        tape = Path(scratch) / "tape.csv"
        synthetic_tape(trades).to_csv(tape, index=False)
        _likelihood(recent_window(fp.read_series(tape)), 6 * repeats)
        _forecasts(tape, trades, repeats)
        _first_experiment(3 * repeats)
        _backtests(Path(scratch), bars, release_bars)


def _likelihood(series: fp.Series, repeats: int) -> None:
    """At the fitted diffusivity, with both kinds of order flow. Our time includes the start and the final sum."""
    market = fp.fit_market(series).market
    likelihood = MarginalLikelihood.of(market, series, diffusivity_known=True)
    point = likelihood.starts_with_process_noise(likelihood.start_without_process_noise(math.log(market.diffusivity)))[
        1
    ]
    samples, states = len(likelihood.samples), len(likelihood.component(point).system.rates)
    fresh = (point._replace(shift=point.shift + 1e-9 * k) for k in itertools.count(1))  # a repeat would not be run
    ours = seconds(lambda: likelihood.neg_log_likelihood(next(fresh)), repeats) / samples
    theirs = seconds(_their_filter(samples, states).loglike, repeats) / samples
    figures = f"{ours / theirs:.2f}× ({1e6 * ours:.1f} µs, {1e6 * theirs:.1f} µs)"
    show(f"a likelihood's step over that of statsmodels, {states} states", figures, "0.9×")


def _their_filter(samples: int, states: int) -> KalmanFilter:
    """A design that changes at each step keeps it from the shortcut of a steady state, which we cannot take either."""
    rng, identity = np.random.default_rng(0), np.eye(states)
    model = KalmanFilter(k_endog=2, k_states=states)
    model.bind(rng.standard_normal((samples, 2)))
    model["design"], model["obs_cov"] = rng.standard_normal((2, states, samples)), np.eye(2)
    model["transition"], model["selection"] = np.diag(np.linspace(0.5, 1, states)), identity
    model["state_cov"] = 0.01 * identity
    model.initialize_known(np.zeros(states), identity)
    return model


def _forecasts(tape: Path, trades: int, repeats: int) -> None:
    """The commands take turns, and the shortest time of each counts, which is one with warm caches."""
    forecast = ["-m", "fem_price", "forecast", tape, "--horizon", "10min", "--no-plot", "--out", tape.parent / "out"]
    methods = ("control", "bayes")
    runs = [["-c", "import mpi4py.MPI, dolfinx.fem.petsc"], *([*forecast, "--method", method] for method in methods)]
    runs.append([*forecast[:2], "impact", tape, "--quantity", 500, "--over", *forecast[5:]])
    times = [[seconds(lambda w=words: python(*w), 1) for words in runs] for _ in range(repeats)]
    bare, *whole, impact = np.min(times, axis=0)
    for method, took in zip(methods, whole, strict=True):
        show(f"forecast by {method}, {trades:,} trades, over a bare import", f"{took / bare:.2f}× ({took:.2f} s)", "3×")
    with tempfile.TemporaryDirectory() as cache, mock.patch.dict(os.environ, FEM_PRICE_CACHE=cache):
        first = seconds(lambda: python(*runs[2]), 1)
    show("that forecast by bayes, with an empty cache", f"{first / bare:.1f}× ({first:.1f} s)", "20×")
    show("impact over that forecast by bayes", f"{impact / whole[-1]:.2f}× ({impact:.2f} s)", "2×")


def _first_experiment(repeats: int) -> None:
    series, _ = monotone()
    control = seconds(lambda: fp.reconstruct(MARKET, series), repeats)
    bayes = seconds(lambda: fp.reconstruct(MARKET, series, "bayes"), repeats)
    show("bayes over control, the paper's first experiment", f"{bayes / control:.1f}× ({bayes:.3g} s)", "4×")


def _backtests(folder: Path, bars: int, release_bars: int) -> None:
    whole, start = folder / "bars.csv", folder / "first-bars.csv"
    table = synthetic_bars(bars)
    table.to_csv(whole, index=False)
    table[:release_bars].to_csv(start, index=False)
    ours, origins = _backtest(ROOT, whole)
    label = f"backtest by bayes, {bars:,} hourly bars"
    if (release := _unpacked_release(folder)) is None:
        show(label, f"{ours:.0f} s; no ratio, as git cannot give the release {RELEASE}")
        return
    took, timed = _backtest(release, start)
    theirs = took * origins / timed
    show(f"{label}, against {RELEASE}", f"{theirs / ours:.1f}× faster ({ours:.1f} s)", "10×")
    show(f"  that release: {timed:,} origins timed, and scaled to {origins:,}", f"{took:.1f} s, so {theirs:,.0f} s")


def _unpacked_release(folder: Path) -> Path | None:
    """None without git, or in a copy that lacks the history."""
    try:
        archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, check=True, capture_output=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return None
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extraction_filter = getattr(tarfile, "data_filter", None)
        files.extractall(folder / "release")
    return folder / "release"


def _backtest(tree: Path, data: Path) -> tuple[float, int]:
    """The seconds and the number of origins, with the package in that tree."""
    words = [sys.executable, "-c", BACKTEST, str(data), str(TRAIN), str(AHEAD)]
    environment = os.environ | {"PYTHONPATH": str(tree)}
    printed = subprocess.run(words, cwd=tree, env=environment, check=True, stdout=subprocess.PIPE, text=True).stdout
    took, origins, source = json.loads(printed.splitlines()[-1])
    if not Path(source).resolve().is_relative_to(tree.resolve()):
        raise RuntimeError(f"the backtest imported {source}, and not the package in {tree}")
    return took, origins
