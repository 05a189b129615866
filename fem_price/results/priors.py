"""What a range says of a parameter before any data."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from ..support.arrays import Array

FURTHEST = 8.0  # a normal score beyond this is at the end of the range, to round-off
POINTS = 2001  # of a marginal posterior


class Marginal(NamedTuple):
    """The posterior of one parameter. Its prior is uniform in the share of the range, so this is its likelihood too."""

    shares: Array
    logs: Array  # of the likelihood there, up to a constant

    @property
    def cumulative(self) -> Array:
        """The probability below each share."""
        density = np.exp(self.logs - self.logs.max())
        below = np.r_[0, np.cumsum(np.diff(self.shares) * (density[1:] + density[:-1]))]
        return below / below[-1]

    def quantile(self, levels: Array) -> Array:
        return np.interp(levels, self.cumulative, self.shares)


class RangePrior(NamedTuple):
    """Uniform from low to high, in the logarithm if low is positive. A value's normal score is standard normal."""

    low: float
    high: float

    @property
    def is_logarithmic(self) -> bool:
        return self.low > 0

    def scaled(self, value: Array | float) -> Array:
        """In the scale in which it is uniform."""
        return np.log(value) if self.is_logarithmic else np.asarray(value)

    @property
    def span(self) -> float:
        return float(self.scaled(self.high) - self.scaled(self.low))

    def at_share(self, share: Array | float) -> Array:
        along = self.span * np.asarray(share)
        return (self.low * np.exp(along) if self.is_logarithmic else self.low + along).clip(self.low, self.high)

    def share(self, value: Array | float) -> Array:
        """Of the range, below this value."""
        return (self.scaled(value) - self.scaled(self.low)) / self.span

    def value(self, score: Array | float) -> Array:
        return self.at_share(ndtr(score))

    def score(self, value: Array | float) -> Array:
        return ndtri(self.share(np.clip(value, self.low, self.high))).clip(-FURTHEST, FURTHEST)


def marginal_about(score: float, sd: float) -> Marginal:
    """Of a parameter whose normal score has this most probable value and standard deviation.

    A run is about linear in the parameter, and near an end of the range not in its score. So the likelihood is taken
    to be Gaussian in the parameter, and the range cuts it off.
    """
    slope, middle = normal_density(score), float(ndtr(score))
    widest = np.arcsinh(1 / (slope * sd))  # the points are dense about the peak, and reach both ends
    shares = np.unique(np.clip(middle + slope * sd * np.sinh(np.linspace(-widest, widest, POINTS)), 0, 1))
    apart = (shares - middle) / slope
    return Marginal(shares, score * apart - max(1 / sd**2 - 1, 0) * apart**2 / 2)  # the posterior over the prior


def normal_density(score: float) -> float:
    return math.exp(-(score**2) / 2) / math.sqrt(2 * math.pi)
