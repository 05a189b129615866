"""Seeded markets with a known truth: crowds anywhere, five kinds of noise, three ways to get D, and misfits."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

import fem_price as fp
from fem_price.support.arrays import Array

NOISES = ("white", "correlated", "ticks", "counts", "spikes")
DIFFUSIVITIES = {"right": 1.0, "fitted": None, "too small": 0.6}  # as given; the truth is 1
HORIZON, FORECAST_STEPS, FRAMES = 0.05, 5, 5
DOMAIN = (-0.5, 0.5)
WRONG = ("wrong domain", "inflow")  # by 20 to 50%, with the right diffusivity given
RIGHT = ("long series", "growing noise")
KINDS = (*WRONG, *RIGHT, "cost and diffusivity fitted", "chosen domain")


class Draw(NamedTuple):
    kind: str
    given: dict[str, Any]  # the options of `fit_market`
    series: fp.Series
    density: fp.Density
    future: fp.Series
    cost: float
    frames: tuple[fp.Density, ...]  # at equally spaced times, from the first to the last


def draw(seed: int) -> Draw:
    """The kinds take turns, so that any fifteen seeds in a row hold each pair once."""
    rng = np.random.default_rng(seed)
    noise, given = NOISES[seed % len(NOISES)], list(DIFFUSIVITIES)[seed % len(DIFFUSIVITIES)]
    clean = _clean(rng, given, (0.016, 0.3), (60, 240))
    options = clean.given | {"diffusivity": DIFFUSIVITIES[given]}
    return clean._replace(given=options, series=measured(rng, clean.series, noise))


def draw_in_doubt(kind: str, seed: int) -> Draw:
    """With white noise. The windows are long enough for the ends of the domain to be felt at the price."""
    rng = np.random.default_rng([KINDS.index(kind), seed])
    samples = {"long series": (2000, 6000), "growing noise": (200, 600)}.get(kind, (60, 240))
    with_orders = kind == "cost and diffusivity fitted"
    truth = _clean(rng, kind, (0.05, 0.15) if with_orders else (0.1, 0.3), samples, with_orders)
    clean, given, off = truth.series, dict(truth.given), rng.uniform(0.2, 0.5)
    elapsed, loudness = clean.time / clean.duration, np.ones(len(clean))
    if kind == "wrong domain":
        narrower = abs(clean.price).max() + 2 * truth.cost + 0.02 < 0.5 / (1 + off) and seed % 2
        given["domain"] = tuple(np.multiply(DOMAIN, 1 / (1 + off) if narrower else 1 + off).tolist())
    if kind == "inflow":  # the model is linear, so traders who multiply leave the price alone
        clean = replace(clean, rate=clean.rate * (1 + off) ** elapsed)
        truth = truth._replace(density=replace(truth.density, values=(1 + off) * truth.density.values))
    if kind == "growing noise":
        factor = rng.uniform(3, 10)
        loudness = (factor**elapsed if seed % 2 else 1 + (factor - 1) * elapsed) / factor
    if with_orders:
        given |= {"cost": None, "diffusivity": None}
    if kind == "chosen domain":
        given |= {"domain": None, "diffusivity": None if seed % 2 else 1.0}
    errors = loudness * rng.standard_normal((2, len(clean)))
    price = clean.price + log_even(rng, 3e-4, 3e-3) * errors[0]
    rate = clean.rate + log_even(rng, 3e-3, 3e-2) * clean.rate.mean() * errors[1]
    return truth._replace(given=given, series=replace(clean, price=price, rate=np.maximum(rate, 0)))


def _clean(
    rng: np.random.Generator, kind: str, window: tuple[float, float], count: tuple[int, int], with_orders: bool = False
) -> Draw:
    """Exact measurements from a fine mesh, and the true market given."""
    while True:
        market = fp.Market(DOMAIN, log_even(rng, 0.01, 0.12), 1.0)
        duration, samples = log_even(rng, *window), int(rng.integers(*count))
        start, finer, orders = random_start(rng, market.cost), 4 if samples < 1000 else 1, None
        if with_orders:
            edges = np.linspace(0, duration, samples + 1)
            typical = fp.simulate(market, start, duration, steps=20).series.rate[1:].min()
            bought = 0.2 * typical * duration / samples * rng.standard_normal(samples)
            orders = list(zip(edges[:-1], edges[1:], bought, strict=True))
        run = fp.simulate(market, start, duration, steps=finer * samples, cells=300, orders=orders, frames=FRAMES)
        if run.warnings or abs(run.series.price).max() > 0.45 - market.cost:
            continue
        future = fp.simulate(market, run.density, HORIZON, steps=20 * FORECAST_STEPS, cells=200)
        if not future.warnings:
            given = {"domain": DOMAIN, "cost": market.cost, "diffusivity": 1.0}
            frames = tuple(frame.density for frame in run.frames)
            return Draw(kind, given, run.series[::finer], run.density, future.series[::20], market.cost, frames)


def clean_paper(rng: np.random.Generator) -> fp.Simulation:
    """A run of the paper's model, with the series thinned to what is measured."""
    return _run(rng, lambda: {"diffusivity": 1.0})


def clean_general(rng: np.random.Generator) -> fp.Simulation:
    """Likewise of a general market. Each term is there half of the time, and may vary in x, in t or with the price."""

    def terms() -> dict[str, Any]:
        size, wave = rng.uniform(0.2, 1), f"sin({rng.uniform(10, 60):.3g} * t)"
        choices = {
            "diffusivity": [f"exp({size:.3g} * x)", f"1 + {size / 2:.3g} * {wave}", f"1 + {2 * size:.3g} * abs(x - p)"],
            "drift": [f"{8 * size:.3g} * (p - x)", f"{3 * size:.3g} * (x - p)", f"{2 * size:.3g} * {wave}"],
            "cancellation": [log_even(rng, 0.5, 50), f"{30 * size:.3g} * abs(x - p)"],
            "deposition": [log_even(rng, 0.5, 50), f"{20 * size:.3g} * exp(-((x - p) / 0.2)^2)"],
            "reentry": [0.0, rng.uniform()],
        }
        chosen = {name: each[rng.integers(len(each))] for name, each in choices.items() if rng.random() < 0.5}
        return {"diffusivity": "1 + 0*x"} | chosen

    return _run(rng, terms)


def _run(rng: np.random.Generator, terms: Callable[[], dict[str, Any]]) -> fp.Simulation:
    while True:
        market, samples = fp.Market(DOMAIN, log_even(rng, 0.01, 0.12), **terms()), int(rng.integers(60, 240))
        run = fp.simulate(market, random_start(rng, market.cost), log_even(rng, 0.016, 0.3), steps=4 * samples)
        if not run.warnings and abs(run.series.price).max() < 0.45 - market.cost:
            return replace(run, series=run.series[::4])


def log_even(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def random_start(rng: np.random.Generator, cost: float) -> Callable[[Array], Array]:
    """A layer at the price, a tilt, and up to three crowds, bells or blocks, of up to fifteen times the rest."""
    price, layer, tilt = rng.uniform(-0.15, 0.15), cost * log_even(rng, 0.5, 3), rng.uniform(-1.5, 1.5)
    crowds = [
        (rng.uniform(-0.5, 0.5), rng.uniform(0.03, 0.15), log_even(rng, 0.3, 15), rng.choice([2, 2, 8]))
        for _ in range(rng.integers(4))
    ]

    def density(x: Array) -> Array:
        extra = sum(height * np.exp(-(((x - at) / width) ** power)) for at, width, height, power in crowds)
        return -np.tanh((x - price) / layer) * (np.exp(tilt * x) + extra)

    return density


def measured(rng: np.random.Generator, clean: fp.Series, kind: str) -> fp.Series:
    """From 0.02% to 0.5% of the domain on the price, and from 0.2% to 5% on the rate."""
    level, errors = clean.rate.mean(), rng.standard_normal((2, len(clean)))
    if kind == "correlated":
        correlation = rng.uniform(0.5, 0.9)
        for k in range(1, len(clean)):
            errors[:, k] = correlation * errors[:, k - 1] + np.sqrt(1 - correlation**2) * errors[:, k]
    price = clean.price + log_even(rng, 2e-4, 5e-3) * errors[0]
    rate = clean.rate + log_even(rng, 2e-3, 5e-2) * level * errors[1]
    if kind == "ticks":
        tick = log_even(rng, 1e-3, 1e-2)
        price = tick * np.rint((clean.price + rng.choice([0, 0.3]) * tick * errors[0]) / tick)
    if kind == "counts":
        size = level / log_even(rng, 10, 1000)
        rate = size * rng.poisson(clean.rate / size)
        price = price if rng.random() < 0.5 else clean.price
    if kind == "spikes":
        rate[rng.integers(len(clean), size=rng.integers(1, 4))] *= log_even(rng, 3, 100)
        price[rng.integers(len(clean), size=rng.integers(3))] = rng.uniform(-0.3, 0.3)
    return fp.Series(clean.time, price, np.maximum(rate, 0))
