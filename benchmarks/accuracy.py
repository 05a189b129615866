"""Error against time for the three optimisers and the Gaussian estimator, and the two methods on the same data."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import fem_price as fp
from fem_price.models.lasry_lions.exact import ExactSolution
from fem_price.plots.style import MARKERS, look, new_figure
from fem_price.support.arrays import Array

from .common import MARKET, monotone, seconds, show, with_noise
from .population import FORECAST_STEPS, HORIZON

FIGURE = Path("out/error-against-time.png")
WINDOWS, SAMPLES = 40, np.array([50, 100, 200, 400, 800, 1600])
_MESHES = [(1, 6, 16), (1, 24, 32), (2, 16, 64), (3, 16, 125), (3, 32, 500)]
LADDERS: dict[str, list[dict[str, Any]]] = {
    "descent": [{"optimizer": "descent", "max_iterations": n} for n in (4, 16, 64, 250, 1000)],
    "cg": [{"optimizer": "cg", "degree": d, "cells": c, "steps": s} for d, c, s in _MESHES],
    "direct": [{"degree": d, "cells": c, "steps": s} for d, c, s in _MESHES],
    "bayes": [{"method": "bayes", "degree": d, "cells": c} for d, c in ((1, 96), (2, 48), (3, 48), (4, 96))],
}


class Twin(NamedTuple):
    series: fp.Series
    density: fp.Density
    future: fp.Series


def run() -> None:
    _refinement()
    _error_against_time()
    groups = {
        "exact data": [_first_cubic(0.25)],
        "exact data, a fifth of the window": [_first_cubic(0.05)],
        "0.1% and 1% noise, 30 seeds": [_first_cubic(0.25, seed) for seed in range(30)],
    }
    for label, twins in groups.items():
        for method in ("control", "bayes"):
            density, price, took = np.median([_errors(truth, method) for truth in twins], axis=0)
            show(f"{label}, {method}", f"density {density:.1e}, forecast {price:.1e}, {took:.2g} s")


def _refinement() -> None:
    errors = []
    for seed in range(WINDOWS):
        market, series, true = _exact_window(seed)
        errors.append([fp.reconstruct(market, series[::n]).density.distance(true) for n in SAMPLES[-1] // SAMPLES])
    rises = (errors / np.minimum.accumulate(errors, axis=1)).max(axis=1)
    label = f"control on {WINDOWS} exact windows: the largest rise of the error"
    show(label, f"{rises.max():.1f}×, over 3× in {np.sum(rises > 3)}", "3×")
    means = np.exp(np.log(errors).mean(axis=0))
    show(
        f"  its geometric mean, from {SAMPLES[0] + 1} to {SAMPLES[-1] + 1:,} samples",
        f"{means[0]:.1e} to {means[-1]:.1e}",
    )


def _exact_window(seed: int) -> tuple[fp.Market, fp.Series, fp.Density]:
    """Closed forms take turns with a crowd on a fine mesh. The windows last from 0.01 to 0.5."""
    rng = np.random.default_rng(seed)
    cost, duration = np.exp(rng.uniform(np.log([0.01, 0.01]), np.log([0.12, 0.5])))
    price, modes = rng.uniform(-0.1, 0.1), np.arange(1, 7)
    if seed % 2:
        shares = rng.dirichlet(1 / modes) * rng.choice([-0.8, 0.8], len(modes))  # of the slope
        exact = ExactSolution(cost, price, tuple(shares * (1 - cost) / (modes * np.pi)))
        return exact.market, exact.series(np.linspace(0, duration, SAMPLES[-1] + 1)), exact.density(duration)
    market = fp.Market(MARKET.domain, cost, 1.0)
    at, width, height = rng.uniform([-0.5, 0.03, 0.3], [0.5, 0.15, 3])

    def start(x: Array) -> Array:
        return -np.tanh((x - price) / cost) * (1 + height * np.exp(-(((x - at) / width) ** 2)))

    run = fp.simulate(market, start, duration, steps=2 * int(SAMPLES[-1]), cells=400)
    return market, run.series[::2], run.density


def _first_cubic(duration: float, seed: int | None = None) -> Twin:
    series, density = monotone(125, duration)
    run = fp.simulate(MARKET, density, HORIZON, steps=400 * FORECAST_STEPS, cells=400)
    return Twin(series if seed is None else with_noise(series, seed), density, run.series[::400])


def _errors(truth: Twin, method: str) -> tuple[float, float, float]:
    found = []
    took = seconds(lambda: found.append(fp.reconstruct(MARKET, truth.series, method)), 1)
    future = fp.forecast(found[0], HORIZON, steps=50 * FORECAST_STEPS)
    return found[0].density.distance(truth.density), abs(future.price[::50] - truth.future.price).max(), took


def _error_against_time() -> None:
    series, true = monotone()
    figure, axes = new_figure("a", (7.5, 4.6))
    for number, (name, ladder) in enumerate(LADDERS.items()):
        errors = [fp.reconstruct(MARKET, series, **options).density.distance(true) for options in ladder]
        times = [seconds(lambda o=options: fp.reconstruct(MARKET, series, **o), 2) for options in ladder]
        axes["a"].loglog(times, errors, marker=MARKERS[number], label=name, **look(number))
    axes["a"].set(xlabel="seconds", ylabel="relative L² error of the density", title="The paper's first experiment")
    axes["a"].legend()
    FIGURE.parent.mkdir(exist_ok=True)
    figure.savefig(FIGURE, dpi=110)
    show("error against time", str(FIGURE))
