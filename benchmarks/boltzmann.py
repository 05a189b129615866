"""The Boltzmann-type model against SciPy's Radau on finite volumes, at the same error; and its estimates."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

import fem_price as fp
from fem_price.support.arrays import Array

from .common import MARKET, in_new_process, seconds, show, with_noise
from .finite_volumes import finite_volumes

K, DURATION, SAMPLES = 1e4, 0.25, 125
TIMES = np.linspace(0, DURATION, SAMPLES + 1)
CELLS = (100, 140, 200, 280, 400, 560, 800, 1100, 1600, 2200, 3200)
TOLERANCES = (1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8)
TITLES = {"defaults": {}, "125 steps, 20 cells": {"steps": SAMPLES, "cells": 20}}
MARKETS, WITHOUT_SPREAD = 30, 12


def ours(start: fp.Density, **sizes: int) -> fp.Simulation:
    return fp.simulate(MARKET, start, DURATION, model="boltzmann", collision_rate=K, **sizes)


def reference() -> tuple[fp.Density, fp.Simulation]:
    """The first cubic once it has run for 0.02, and its continuation on a much finer discretisation."""
    fine = {"model": "boltzmann", "collision_rate": K, "cells": 100}
    start = fp.simulate(MARKET, "(x+0.75)*(x-0.65)*(x-0.05)", 0.02, **fine).density
    return start, fp.simulate(MARKET, start, DURATION, steps=16 * SAMPLES, **fine)


def measurements(noisy: bool) -> fp.Series:
    series = reference()[1].series[::16]
    if not noisy:
        return series
    return replace(
        with_noise(series), spread=series.spread + 2e-3 * np.random.default_rng(1).standard_normal(len(series))
    )


def _path(run: fp.Simulation) -> Array:
    return np.array([run.series.price, run.series.rate, run.series.spread])[:, :: (len(run.series) - 1) // SAMPLES]


def _error(path: Array, true: Array) -> float:
    """The largest after the start: the price's over the domain, and the rate's and the spread's over their means."""
    return float((abs(path - true)[:, 1:].max(axis=1) / [1, *true[1:].mean(axis=1)]).max())


def _cheapest(theirs: Callable[[int, float], Array], true: Array, error: float) -> tuple[int, float]:
    """The fewest cells, and then the loosest tolerance, with which Radau is as accurate; or the finest tried."""
    cells = next((cells for cells in CELLS if _error(theirs(cells, error / 10), true) <= error), CELLS[-1])
    return cells, next((each for each in TOLERANCES if _error(theirs(cells, each), true) <= error), error / 10)


def drawn(seed: int) -> tuple[fp.Market, fp.Series, float, Array, Array]:
    """A random market, its noisy measurements, k, and the true buyers and vendors at points."""
    rng = np.random.default_rng(seed)
    cost, duration, k = rng.choice([0.02, 0.05, 0.1, 0.15]), rng.choice([0.06, 0.25, 1.0]), 10 ** rng.uniform(3, 6)
    price, waves = rng.uniform(-0.15, 0.15), rng.normal(0, 0.5, 4)

    def start(x: Array) -> Array:
        signed = cost * np.tanh((price - x) / 0.15) * np.exp(waves @ np.cos(np.outer(np.pi * np.arange(1, 5), x + 0.5)))
        return np.maximum([signed, -signed], 0)

    time = 0.02 + np.linspace(0, duration, SAMPLES + 1)
    x, path, true = finite_volumes(start, cost, k, time, 800, 1e-6)
    path += rng.standard_normal(path.shape) * [[1e-3], [0.01 * path[1].mean()], [0.03 * path[2].mean()]]
    return replace(MARKET, cost=cost), fp.Series(time, path[0], abs(path[1]), spread=path[2]), k, x, true


def without_spread(market: fp.Market, series: fp.Series, _: float, x: Array, true: Array) -> list[float]:
    """The share of the density outside its band, the same within two costs of the price, and the interval score."""
    density, signed = fp.reconstruct(market, replace(series, spread=None), model="boltzmann").density, true[0] - true[1]
    low, high = (np.interp(x, density.x, end) for end in (density.low, density.high))
    beyond = np.maximum(low - signed, 0) + np.maximum(signed - high, 0)
    near = abs(x - density.price) < 2 * market.cost
    return [np.mean(beyond > 0), np.mean(beyond[near] > 0), np.mean(high - low + 20 * beyond) / abs(signed).mean()]


def _with_spread(
    market: fp.Market, series: fp.Series, k: float, x: Array, true: Array
) -> tuple[float, float, bool | None, bool]:
    """The densities' error, and that over their sd; whether k's interval holds it; and whether there is a warning."""
    estimate = fp.reconstruct(market, series, model="boltzmann")
    density, interval = estimate.density, estimate.intervals.get("collision_rate")
    found, sd = (
        np.array([np.interp(x, density.x, side) for side in sides])
        for sides in ((density.buyer_density, density.vendor_density), (density.buyer_sd, density.vendor_sd))
    )
    miss, held = np.linalg.norm(found - true), interval and interval.low <= k <= interval.high
    return miss / np.linalg.norm(true), miss / np.linalg.norm(sd), held, bool(estimate.warnings)


def run() -> None:
    start, finest = reference()
    true, took = _path(finest), {}

    def sides(x: Array) -> Array:
        return np.array([np.interp(x, start.x, side) for side in (start.buyer_density, start.vendor_density)])

    def theirs(cells: int, tolerance: float) -> Array:
        return finite_volumes(sides, MARKET.cost, K, TIMES, cells, tolerance)[1]

    for title, sizes in TITLES.items():
        error = _error(_path(ours(start, **sizes)), true)
        cells, tolerance = _cheapest(theirs, true, error)
        took[title] = seconds(lambda sizes=sizes: ours(start, **sizes))
        slower = seconds(lambda cells=cells, tolerance=tolerance: theirs(cells, tolerance), 3)
        show(f"simulate, {title}: error {error:.1e}", f"{slower / took[title]:.1f}× faster ({took[title]:.3g} s)", "3×")
        told = f"{cells} cells, tolerance {tolerance:.0e}: error {_error(theirs(cells, tolerance), true):.1e}"
        show(f"  Radau, {told}", f"{slower:.3g} s")
    for noisy in (False, True):
        setup = f"from benchmarks.boltzmann import *\nseries = measurements({noisy})"
        cost, peak = in_new_process(setup, 'fp.reconstruct(MARKET, series, model="boltzmann")', 3)
        label = f"reconstruct {SAMPLES + 1} {'noisy' if noisy else 'exact'} samples, with k fitted"
        show(label, f"{cost / took['defaults']:.0f} simulations, {peak:.0f} MB", "100, and 1,000 MB")
    markets = [drawn(seed) for seed in range(MARKETS)]
    errors, ratios, held, warned = zip(*(_with_spread(*market) for market in markets), strict=True)
    show(f"{MARKETS} random markets: densities' error, median and worst", f"{np.median(errors):.1e}, {max(errors):.1e}")
    show(
        "  over their sd: root mean square and worst",
        f"{np.sqrt(np.mean(np.square(ratios))):.2f}, {max(ratios):.1f}",
        "1",
    )
    show("  k's 90% interval holds it", f"{held.count(True)} of {MARKETS - held.count(None)} that have one")
    quiet = max(error for error, warning in zip(errors, warned, strict=True) if not warning)
    show("  with a warning; the worst error without one", f"{sum(warned)}; {quiet:.1e}")
    outside, near, score = np.mean([without_spread(*market) for market in markets[-WITHOUT_SPREAD:]], axis=0)
    label = f"{WITHOUT_SPREAD} of them with no spread: outside the band; near the price"
    show(label, f"{outside:.0%}; {near:.0%} (interval score {score:.2f})", "20%")
