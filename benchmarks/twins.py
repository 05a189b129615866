"""Seeded twin experiments: a known truth, noisy measurements of it, and whether the 90% bands hold it."""

from typing import NamedTuple

import numpy as np

import fem_price as fp
from fem_price.forward.exact import ExactSolution
from fem_price.results import Z90

HORIZON, FORECAST_STEPS = 0.25, 10


class Twin(NamedTuple):
    market: fp.Market
    series: fp.Series
    density: fp.Density
    future: fp.Series
    stationary_price: float


def twin(seed: int) -> Twin:
    """Odd seeds are closed forms. Even ones start from a crowd somewhere, and are simulated on a fine mesh."""
    rng = np.random.default_rng(seed)
    cost = float(np.exp(rng.uniform(np.log(0.01), np.log(0.15))))
    duration, samples, price = rng.uniform(0.08, 0.4), int(rng.integers(80, 200)), rng.uniform(-0.1, 0.1)
    time, ahead = np.linspace(0, duration, samples + 1), duration + np.linspace(0, HORIZON, FORECAST_STEPS + 1)
    if seed % 2:
        k = np.arange(1, 7)
        amplitudes = rng.standard_normal(6) / k**2
        amplitudes *= rng.uniform(0.2, 0.8) / (abs(amplitudes) @ k * np.pi / (1 - cost))
        exact = ExactSolution(cost, price, tuple(amplitudes))
        market, clean, density, future = exact.market, exact.series(time), exact.density(duration), exact.series(ahead)
    else:
        market = fp.Market((-0.5, 0.5), cost, 1.0)
        crowd = f"{rng.uniform(0, 2)} * exp(-((x - {rng.uniform(-0.4, 0.4)}) / {rng.uniform(0.08, 0.2)})^2)"
        run = fp.simulate(
            market, f"-tanh((x - {price}) / {cost}) * (1 + {crowd})", duration, steps=8 * samples, cells=400
        )
        clean, density, price = run.series[::8], run.density, run.stationary_price
        future = fp.simulate(market, density, HORIZON, steps=40 * FORECAST_STEPS).series[::40]
    # From 0.01% to 1% of the domain for the price, and from 0.1% to 5% for the rate.
    sizes = np.exp(rng.uniform(np.log([1e-4, 1e-3]), np.log([1e-2, 5e-2]))) * [1, clean.rate.mean()]
    noise = sizes[:, None] * rng.standard_normal((2, len(clean)))
    return Twin(market, fp.Series(clean.time, clean.price + noise[0], clean.rate + noise[1]), density, future, price)


def coverage(seed: int) -> dict[str, tuple[float, float]]:
    """For each quantity, the share of the truth that is inside its band, and the band's relative width."""
    truth = twin(seed)
    estimate = fp.reconstruct(truth.market, truth.series, "bayes")
    future, found = fp.forecast(estimate, HORIZON, steps=FORECAST_STEPS), estimate.density
    x = np.linspace(-0.5, 0.5, 201)
    f, half = truth.density(x), Z90 * np.interp(x, found.x, found.sd)
    buyers, stationary = (estimate.posterior.intervals[name] for name in ("buyers", "stationary_price"))
    bands = {
        "density": (f, found(x) - half, found(x) + half, abs(f).mean()),
        "forecast price": (truth.future.price[1:], future.price_low[1:], future.price_high[1:], 1.0),
        "forecast rate": (truth.future.rate[1:], future.rate_low[1:], future.rate_high[1:], truth.future.rate.mean()),
        "buyers' mass": (truth.density.buyers, buyers.low, buyers.high, truth.density.buyers),
        "stationary price": (truth.stationary_price, stationary.low, stationary.high, 1.0),
    }
    return {
        name: (float(np.mean((low <= true) & (true <= high))), float(np.mean(high - low) / scale))
        for name, (true, low, high, scale) in bands.items()
    }
