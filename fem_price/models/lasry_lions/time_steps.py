"""Time steps that are fixed before a run, so that all of them can be assembled at once.

After the start, and after each change of the net buying, the price moves as √t. So each stretch with one net buying is
cut into equal steps of s = √(time since the stretch began), and differences and interpolation are taken in s.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_matrix

from ...support.arrays import Array

# Backward differences of the orders 1 to 3, on equal steps. The present value's weight comes first.
DIFFERENCES = np.array([[1, -1, 0, 0], [3 / 2, -2, 1 / 2, 0], [11 / 6, -3, 3 / 2, -1 / 3]])
LAGS = DIFFERENCES.shape[1]
FEWEST = 4  # steps in a stretch: values between them are read off a cubic


@dataclass(frozen=True, eq=False)
class TimeSteps:
    """In the data's units. State 0 is the start, and step n leads to state n + 1."""

    origin: float  # the data's time at the start
    breaks: Array  # the times since then between which the net buying is constant, with both ends
    net_buying: Array  # in each stretch
    counts: Array  # of the steps in each stretch

    @classmethod
    def of(cls, origin: float, breaks: Array, net_buying: Array, steps: int) -> "TimeSteps":
        """Each stretch begins with as short a step as a single one would, if that had so many `steps`."""
        counts = np.ceil(steps * np.sqrt(np.diff(breaks) / breaks[-1]) - 1e-9).astype(int)
        return cls(origin, breaks, net_buying, np.maximum(counts, FEWEST))

    def halved(self) -> "TimeSteps":
        return replace(self, counts=2 * self.counts)

    def __len__(self) -> int:
        return int(self.counts.sum())

    @cached_property
    def _firsts(self) -> Array:
        """The state with which each stretch begins."""
        return self.counts.cumsum() - self.counts

    @cached_property
    def _places(self) -> Array:
        """Of each step in its stretch, from 1."""
        return np.arange(1, len(self) + 1) - self._firsts.repeat(self.counts)

    @cached_property
    def elapsed(self) -> Array:
        """At each state."""
        begin, length = self.breaks[:-1].repeat(self.counts), np.diff(self.breaks).repeat(self.counts)
        return np.r_[0, begin + length * (self._places / self.counts.repeat(self.counts)) ** 2]

    @cached_property
    def buying(self) -> Array:
        """In each step."""
        return self.net_buying.repeat(self.counts)

    @cached_property
    def weights(self) -> Array:
        """For each step, of its new state and the three before in the derivative by time.

        dt/ds is taken by the same differences as the states, so the masses change by exactly what is bought.
        """
        by_s = DIFFERENCES[np.minimum(self._places, len(DIFFERENCES)) - 1]
        times = self.elapsed[self._lagged] - self.elapsed[1:, None]
        return by_s / (by_s * times).sum(axis=1, keepdims=True)

    @cached_property
    def _lagged(self) -> Array:
        return np.maximum(np.arange(1, len(self) + 1)[:, None] - np.arange(LAGS), 0)

    def derivative(self, values: Array) -> Array:
        """By time, in each step, of values that have a row for each state."""
        return np.einsum("nk,nk...->n...", self.weights, values[self._lagged])

    def reading(self, elapsed: Array) -> csr_matrix:
        """The matrix that takes values at the states to those at these times. At a break, it reads what came before."""
        stretch = np.clip(self.breaks.searchsorted(elapsed - 1e-12 * self.breaks[-1]) - 1, 0, len(self.counts) - 1)
        share = (elapsed - self.breaks[stretch]) / np.diff(self.breaks)[stretch]
        place = self.counts[stretch] * np.sqrt(share.clip(0, 1))
        first = np.clip(np.floor(place).astype(int) - 1, 1, self.counts[stretch] - FEWEST + 1)
        offsets = (place - first)[:, None] - np.arange(FEWEST)
        weights = [
            np.prod([offsets[:, other] / (node - other) for other in range(FEWEST) if other != node], axis=0)
            for node in range(FEWEST)
        ]
        columns = (self._firsts[stretch] + first)[:, None] + np.arange(FEWEST)
        starts = FEWEST * np.arange(len(elapsed) + 1)
        return csr_matrix((np.transpose(weights).ravel(), columns.ravel(), starts), (len(elapsed), len(self) + 1))
