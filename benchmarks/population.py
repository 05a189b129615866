"""A seeded population of markets with a known truth: crowds anywhere, five kinds of noise, three ways to get D."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import fem_price as fp
from fem_price.support.arrays import Array

NOISES = ("white", "correlated", "ticks", "counts", "spikes")
DIFFUSIVITIES = {"right": 1.0, "fitted": None, "too small": 0.6}  # as given; the truth is 1
HORIZON, FORECAST_STEPS = 0.05, 5
DOMAIN = (-0.5, 0.5)


class Draw(NamedTuple):
    noise: str
    diffusivity: str
    cost: float
    series: fp.Series
    density: fp.Density
    future: fp.Series


def draw(seed: int) -> Draw:
    """The kinds take turns, so that any fifteen seeds in a row hold each pair once. The truth is from a fine mesh."""
    rng = np.random.default_rng(seed)
    noise, given = NOISES[seed % len(NOISES)], list(DIFFUSIVITIES)[seed % len(DIFFUSIVITIES)]
    while True:
        market = fp.Market(DOMAIN, _log_even(rng, 0.01, 0.12), 1.0)
        duration, samples = _log_even(rng, 0.016, 0.3), int(rng.integers(60, 240))
        run = fp.simulate(market, _start(rng, market.cost), duration, steps=4 * samples, cells=300)
        if run.warnings or abs(run.series.price).max() > 0.45 - market.cost:
            continue
        future = fp.simulate(market, run.density, HORIZON, steps=20 * FORECAST_STEPS, cells=200)
        if not future.warnings:
            return Draw(
                noise, given, market.cost, _measured(rng, run.series[::4], noise), run.density, future.series[::20]
            )


def _log_even(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _start(rng: np.random.Generator, cost: float) -> Callable[[Array], Array]:
    """A layer at the price, a tilt, and up to three crowds, bells or blocks, of up to fifteen times the rest."""
    price, layer, tilt = rng.uniform(-0.15, 0.15), cost * _log_even(rng, 0.5, 3), rng.uniform(-1.5, 1.5)
    crowds = [
        (rng.uniform(-0.5, 0.5), rng.uniform(0.03, 0.15), _log_even(rng, 0.3, 15), rng.choice([2, 2, 8]))
        for _ in range(rng.integers(4))
    ]

    def density(x: Array) -> Array:
        extra = sum(height * np.exp(-(((x - at) / width) ** power)) for at, width, height, power in crowds)
        return -np.tanh((x - price) / layer) * (np.exp(tilt * x) + extra)

    return density


def _measured(rng: np.random.Generator, clean: fp.Series, kind: str) -> fp.Series:
    """From 0.02% to 0.5% of the domain on the price, and from 0.2% to 5% on the rate."""
    level, errors = clean.rate.mean(), rng.standard_normal((2, len(clean)))
    if kind == "correlated":
        correlation = rng.uniform(0.5, 0.9)
        for k in range(1, len(clean)):
            errors[:, k] = correlation * errors[:, k - 1] + np.sqrt(1 - correlation**2) * errors[:, k]
    price = clean.price + _log_even(rng, 2e-4, 5e-3) * errors[0]
    rate = clean.rate + _log_even(rng, 2e-3, 5e-2) * level * errors[1]
    if kind == "ticks":
        tick = _log_even(rng, 1e-3, 1e-2)
        price = tick * np.rint((clean.price + rng.choice([0, 0.3]) * tick * errors[0]) / tick)
    if kind == "counts":
        size = level / _log_even(rng, 10, 1000)
        rate = size * rng.poisson(clean.rate / size)
        price = price if rng.random() < 0.5 else clean.price
    if kind == "spikes":
        rate[rng.integers(len(clean), size=rng.integers(1, 4))] *= _log_even(rng, 3, 100)
        price[rng.integers(len(clean), size=rng.integers(3))] = rng.uniform(-0.3, 0.3)
    return fp.Series(clean.time, price, np.maximum(rate, 0))
