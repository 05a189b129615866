"""Nonlinear markets: closed forms, the orders of the forward solver, its time, and that of its check of the terms."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from unittest import mock

import numpy as np

import fem_price as fp
from fem_price.models.lasry_lions import simulation
from fem_price.support.powers import fitted_power

from .common import MARKET, show

CROWDING = replace(MARKET, cancellation="3200 * f", deposition=800, reentry=0)  # F = 1/2, κ² = 800
AT_REST = {
    "crowding": (CROWDING, lambda d: (3 * np.tanh(np.sqrt(800) * d + np.arctanh(np.sqrt(2 / 3))) ** 2 - 2) / 2),
    "D = 1 + f": (replace(MARKET, diffusivity="1 + f"), lambda d: np.sqrt(1 + 30 * np.minimum(d, 0.1)) - 1),
    "re-entry at any distance": (
        replace(MARKET, deposition="40 * rate * exp(-40 * abs(x - p))", reentry=0),
        lambda d: -np.expm1(-40 * d),
    ),
}
CUBIC = "(x+0.75)*(x-0.65)*(x-0.05)"
NONLINEAR = {
    "crowding": {"cancellation": "100 * f"},
    "nonlinear diffusion": {"diffusivity": "1 + 10 * f"},
    "re-entry at any distance": {"deposition": "10 * rate * exp(-10 * abs(x - p))", "reentry": 0},
}
LINEAR = {
    "crowding": {"cancellation": "20 * abs(x - p)"},
    "nonlinear diffusion": {"diffusivity": "1 + 2 * abs(x - p)"},
    "re-entry at any distance": {"deposition": "4 * exp(-10 * abs(x - p))", "reentry": 0},
}


def run() -> None:
    _closed_forms()
    _orders()
    _times()


def _closed_forms() -> None:
    x = np.linspace(-0.5, 0.5, 40_001)
    for label, (market, shape) in AT_REST.items():
        rest = fp.Density(x, shape(abs(x)) * np.sign(-x))
        show(
            f"{label}, at rest: density's error",
            f"{fp.simulate(market, rest, 0.01).density.distance(rest):.1e}",
            "2e-5",
        )


def _orders() -> None:
    """Against much finer runs. The start is the end of another run, so that it fits the equation and has no layers."""
    market = replace(MARKET, diffusivity="1 + 10 * f", cancellation="100 * f", deposition="rate * exp(-10*abs(x - p))")
    start = fp.simulate(market, CUBIC, 0.02, step_tolerance=1e-9).density
    simulated = partial(fp.simulate, market, start, 0.05)
    true = simulated(steps=20, cells=120, degree=5, step_tolerance=1e-11)
    for degree, cells in ((1, (80, 160, 320)), (2, (40, 80, 160)), (3, (20, 40, 80))):
        runs = [simulated(steps=20, cells=n, degree=degree, step_tolerance=1e-10) for n in cells]
        order = -fitted_power(cells, [run.density.distance(true.density) for run in runs])
        show(f"order in space of the density, degree {degree}", f"{order:.2f}", f"{degree + 1} ± 0.3")
    steps = (40, 80, 160)
    errors = [
        abs(simulated(steps=n, cells=120, degree=5, equal_steps=True).density.price - true.density.price) for n in steps
    ]
    show("order in time of the price, in equal steps", f"{-fitted_power(steps, errors):.2f}", "at least 2")


def _times() -> None:
    for label in NONLINEAR:
        runs = [partial(fp.simulate, replace(MARKET, **it[label]), CUBIC, 0.1, cells=50) for it in (NONLINEAR, LINEAR)]
        nonlinear, linear = _cpu_seconds(*runs)
        show(f"{label}, over a linear market of that size", f"{nonlinear / linear:.2f}× ({nonlinear:.2f} s)", "2.5×")
    for label, drift in (("formula", "(p - x) * cos(20*t)"), ("function", lambda x, t, p: (p - x) * np.cos(20 * t))):
        checked = partial(fp.simulate, replace(MARKET, drift=drift), CUBIC, 0.1)
        whole, bare = _cpu_seconds(checked, mock.patch.object(simulation, "sampling_doubts", lambda *_: ())(checked))
        show(f"what the check of the sampling adds, with a {label}", f"{whole / bare - 1:.0%}", "20%")


def _cpu_seconds(*works: Callable[[], object]) -> list[float]:
    """The least of several rounds, in each of which all take their turn."""

    def once(work: Callable[[], object]) -> float:
        start = time.process_time()
        work()
        return time.process_time() - start

    return np.min([[once(work) for work in works] for _ in range(5)], axis=0).tolist()
