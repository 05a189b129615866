"""The likelihood of a series under one component, from its innovations.

An innovation is normal but for a small share of gross errors, which have Cauchy's tails. So a spike costs little,
and does not inflate the fitted noise. A rounded price has the probability of its whole tick.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...residuals import OUTLIER
from ...support.arrays import Array
from .compiled import entry, kernel
from .rounding import FINE, within

GROSS = 0.02  # the share of gross errors; with it, they take over from the normal ones at about OUTLIER
LEAST_BEND = 0.05  # of its usual curvature in log sd: the loss is never taken to be straighter


class Terms(NamedTuple):
    """What each measurement adds to the likelihood and to its derivatives, indexed as the innovations are.

    Its miss is the measurement less its prediction, and is counted in units of the present sd.
    """

    loss: Array  # −log density
    pull: Array  # the loss's derivative by the miss
    square: Array  # 1 less its derivative by log sd; for a plain normal error it is z²
    miss_information: Array  # Fisher's, about the miss
    sd_information: Array  # and about log sd
    residual: Array


class Explanation(NamedTuple):
    """One measurement's density and terms, if its error is normal, or if it is gross."""

    density: float
    pull: float
    square: float
    miss_information: float
    sd_information: float


@dataclass(frozen=True, eq=False)
class Innovations:
    """Arrays have a row for each sample, a column for the price and one for the rate, and NaN for what is missing."""

    z: Array
    sd: Array
    tick: float

    @cached_property
    def _terms(self) -> Terms:
        terms = Terms(*np.zeros((len(Terms._fields), len(self.z), 2)))
        _fill_terms(np.ascontiguousarray(self.z), np.ascontiguousarray(self.sd), self.tick, terms)
        return terms

    @cached_property
    def neg_log_likelihood(self) -> float:
        return float(self._terms.loss.sum())

    @property
    def residuals(self) -> Array:
        """z, or for a rounded price what z is expected to have been before the rounding."""
        return np.where(np.isnan(self.z), np.nan, self._terms.residual)

    def score(self, nudged: list["Innovations"], nudge: Array) -> tuple[Array, Array]:
        """The gradient of the negative log-likelihood and the Fisher information, by a nudge of each parameter."""
        known = ~np.isnan(self.z)
        terms = Terms(*(term[known] for term in self._terms))

        # The derivatives of log sd and of the miss, with a row for each parameter.
        d_sd = np.log(np.array([other.sd for other in nudged])[:, known] / self.sd[known]) / nudge
        d_z = (np.array([other.z for other in nudged])[:, known] - self.z[known]) / nudge
        d_miss = d_z + self.z[known] * d_sd

        gradient = d_miss @ terms.pull + d_sd @ (1 - terms.square)
        of_misses = (d_miss * terms.miss_information) @ d_miss.T
        of_sds = (d_sd * self._bend(known) * terms.sd_information) @ d_sd.T
        return gradient, of_misses + of_sds

    def _bend(self, known: Array) -> Array:
        """Where a noise is far too large, the loss is almost straight in its logarithm, and longer steps are due."""
        mean_squares = self._terms.square.sum(axis=0) / np.maximum(known.sum(axis=0), 1)
        return np.broadcast_to(np.sqrt(mean_squares.clip(LEAST_BEND**2, 1)), known.shape)[known]


@entry
def _fill_terms(zs: Array, sds: Array, tick: float, terms: Terms) -> None:
    """The two explanations share each term by their posterior probabilities."""
    for k in range(len(zs)):
        for column in range(2):
            z, sd = zs[k, column], sds[k, column]
            if math.isnan(z):
                continue
            half_tick = tick / 2 / sd if column == 0 else 0.0
            normal, gross = _as_normal(z, half_tick), _as_gross(z, half_tick)
            density = normal.density + gross.density
            share = normal.density / density
            terms.loss[k, column] = math.log(sd / density)
            terms.pull[k, column] = share * normal.pull + (1 - share) * gross.pull
            terms.square[k, column] = share * normal.square + (1 - share) * gross.square
            terms.miss_information[k, column] = share * normal.miss_information + (1 - share) * gross.miss_information
            terms.sd_information[k, column] = share * normal.sd_information + (1 - share) * gross.sd_information
            terms.residual[k, column] = normal.pull if abs(z) - half_tick < OUTLIER else z


@kernel
def _as_normal(z: float, half_tick: float) -> Explanation:
    """For a rounded price, z and z² give way to their means within its tick."""
    if half_tick < FINE:
        return Explanation((1 - GROSS) * math.exp(-z * z / 2) / math.sqrt(2 * math.pi), z, z * z, 1.0, 2.0)
    chance, mean, square = within(z, half_tick)
    learnt = 1 - (square - mean * mean)  # the share of the variance that knowing the tick removes
    return Explanation((1 - GROSS) * chance / (2 * half_tick), mean, square, learnt, 2 * learnt**2)


@kernel
def _as_gross(z: float, half_tick: float) -> Explanation:
    """Cauchy's density, which a tick flattens."""
    spread = 1 + half_tick * half_tick + z * z
    return Explanation(GROSS / (math.pi * spread), 2 * z / spread, 2 - 2 / spread, 2 / spread, 0.5)
