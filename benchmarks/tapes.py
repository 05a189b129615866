"""Seeded tapes with a known response to net buying, of five shapes."""

from typing import NamedTuple

import numpy as np
from scipy.signal import fftconvolve, lfilter

import fem_price as fp
from fem_price.support.arrays import Array

SHAPES = ("power law", "part fades", "all lasts", "all fades", "straight fall")
EARLIER = 300  # bins that are traded before the tape begins
POINTS = 20  # in a bin, for the response's mean over it
SIZE = 1e-3  # of the response at the lag 0


class KnownTape(NamedTuple):
    shape: str
    series: fp.Series
    response: Array  # its mean over each bin of lag

    def impact(self, over: int) -> Array:
        """Of one unit that is bought evenly over so many bins, at the end of each bin."""
        return np.convolve(np.full(over, 1 / over), self.response)


def known_tape(seed: int) -> KnownTape:
    """The flow may herd and come in bursts. The price's own walk may have fat tails, and the price may bounce."""
    rng, shape = np.random.default_rng(seed), SHAPES[seed % len(SHAPES)]
    size = EARLIER + rng.choice([150, 400, 600, 1500])
    lag, fading, lasting = (np.arange(size * POINTS) + 0.5) / POINTS, 30 ** rng.uniform(), rng.uniform(0.2, 0.7)
    responses = {
        "power law": (1 + lag / rng.uniform(0.5, 3)) ** -rng.uniform(0.2, 0.7),
        "part fades": lasting + (1 - lasting) * np.exp(-lag / fading),
        "all lasts": np.ones(len(lag)),
        "all fades": np.exp(-lag / fading),
        "straight fall": lasting + (1 - lasting) * np.maximum(1 - lag / fading / 2, 0),
    }
    response = SIZE * responses[shape].reshape(-1, POINTS).mean(axis=1)

    def correlated(kept: float) -> Array:
        return np.asarray(lfilter([np.sqrt(1 - kept**2)], [1, -kept], rng.standard_normal(size)))

    busy = np.exp(rng.choice([0, 0.5]) * correlated(0.9))
    bought = busy * correlated(rng.choice([0, 0.3, 0.7]))
    impact = fftconvolve(bought, response)[:size]
    shocks = rng.standard_t(4, size) / np.sqrt(2) if rng.random() < 0.5 else rng.standard_normal(size)
    noise = (busy * shocks).cumsum() / np.sqrt(np.mean(busy**2)) + rng.choice([0, 0, 1, 3]) * rng.standard_normal(size)
    price = 100 + impact + noise * 0.4 * 5 ** rng.uniform() * np.diff(impact).std() / np.diff(noise).std()
    volume = abs(bought) + 3 * busy * rng.lognormal(0, 0.2, size)
    series = fp.Series(np.arange(size), price, volume, bin=1, net_buying=bought)
    return KnownTape(shape, series[EARLIER:], response)
