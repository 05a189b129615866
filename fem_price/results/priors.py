"""What a range says of a parameter before any data."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from ..support.arrays import Array

FURTHEST = 8.0  # a normal score beyond this is at the end of the range, to round-off


class RangePrior(NamedTuple):
    """Even from low to high; even in the logarithm if low is positive. A value's normal score is standard normal."""

    low: float
    high: float

    @property
    def is_logarithmic(self) -> bool:
        return self.low > 0

    def scaled(self, value: Array | float) -> Array:
        """In the scale in which it is even."""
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
