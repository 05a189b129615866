"""Seeded markets of seven families, each with named numbers, measured under six kinds of noise."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

import fem_price as fp

from .population import DOMAIN, log_even, random_start

NOISES = ("white", "correlated", "rounding", "outliers", "gaps", "uneven")
FINE = 6  # steps of the truth for each sample
# Each family's formulas; and for each of its numbers, the range of the truths and the range that a fit is given.
FAMILIES = {
    "drift": ({"drift": "k * (p - x)"}, {"k": ((2, 8), (-4, 12))}),
    "cancellation": ({"cancellation": "nu"}, {"nu": ((2, 12), (0, 30))}),
    "latent book": (
        {"diffusivity": "d", "cancellation": "nu", "deposition": "lam", "reentry": 0},
        {"d": ((0.6, 1.6), (0.25, 4)), "nu": ((6, 30), (2, 100)), "lam": ((6, 30), (2, 100))},
    ),
    "diffusivity": ({"diffusivity": "d * exp(s * x)"}, {"d": ((0.6, 1.6), (0.25, 4)), "s": ((0.8, 2), (-3, 3))}),
    "re-entry": ({"reentry": "theta"}, {"theta": ((0.5, 0.9), (0, 1))}),
    "cycle": (
        {"drift": "b * sin(w * t)", "cancellation": 1},
        {"b": ((0.5, 2), (0, 4)), "w": ((60, 200), (30, 300))},
    ),
    "crowding": ({"cancellation": "c * f", "deposition": 2}, {"c": ((1, 5), (0, 10))}),
}


class Case(NamedTuple):
    family: str
    market: fp.Market  # the true one
    ranges: dict[str, tuple[float, float]]
    series: fp.Series  # exact, at FINE times the samples
    density: fp.Density
    future: fp.Series


def case(seed: int) -> Case:
    """The families take turns. Every other start has crowds, and the others are cubics like the paper's."""
    rng, family = np.random.default_rng([2, seed]), list(FAMILIES)[seed % len(FAMILIES)]
    formulas, numbers = FAMILIES[family]
    while True:
        values = {name: float(rng.uniform(*truths)) for name, (truths, _) in numbers.items()}
        market = fp.Market(DOMAIN, log_even(rng, 0.03, 0.12), **{"diffusivity": 1.0} | formulas, parameters=values)
        low, price, high = rng.uniform(0.55, 1), rng.uniform(-0.12, 0.12), rng.uniform(0.55, 1)
        cubic = f"{rng.uniform(3, 10)} * (x + {low}) * (x - {high}) * (x - {price})"
        start = random_start(rng, market.cost) if seed % 2 else cubic
        duration, samples = rng.uniform(0.08, 0.2), int(rng.integers(80, 161))
        run = fp.simulate(market, start, 1.5 * duration, steps=3 * FINE * (samples // 2), frames=4)
        if not run.warnings and abs(run.series.price).max() < 0.45 - market.cost:
            last, ranges = 2 * FINE * (samples // 2), {name: given for name, (_, given) in numbers.items()}
            return Case(family, market, ranges, run.series[: last + 1], run.frames[2].density, run.series[last:])


def measured(rng: np.random.Generator, exact: fp.Series, kind: str) -> fp.Series:
    """From 0.02% to 0.1% of the domain on the price, and from 0.3% to 2% on the rate."""
    rows = np.arange(0, len(exact), FINE)
    if kind == "uneven":
        rows = np.r_[0, np.sort(rng.choice(np.arange(1, len(exact) - 1), len(rows) - 2, replace=False)), len(exact) - 1]
    if kind == "gaps":
        gaps = rng.integers(5, len(rows) - 20, size=3)[:, None] + np.arange(rng.integers(5, 15))
        rows = np.delete(rows, gaps.ravel())
    clean, errors = exact[rows], rng.standard_normal((2, len(rows)))
    if kind == "correlated":
        correlation = rng.uniform(0.3, 0.9)
        for k in range(1, len(rows)):
            errors[:, k] = correlation * errors[:, k - 1] + np.sqrt(1 - correlation**2) * errors[:, k]
    if kind == "outliers":
        errors *= np.where(rng.random(errors.shape) < 0.03, rng.uniform(5, 30), 1)
    price_noise, rate_noise = log_even(rng, 2e-4, 1e-3), log_even(rng, 3e-3, 2e-2) * clean.rate.mean()
    price, rate = clean.price + price_noise * errors[0], np.maximum(clean.rate + rate_noise * errors[1], 0)
    if kind == "rounding":
        tick = log_even(rng, 1e-3, 5e-3)
        price = tick * np.rint((clean.price + rng.choice([0, 0.3]) * tick * errors[0]) / tick)
    return replace(clean, price=price, rate=rate)
