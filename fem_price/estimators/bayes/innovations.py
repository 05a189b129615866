"""The likelihood of a series under one component, from its innovations.

An innovation is normal but for a small share of gross errors, which have Cauchy's tails. So a spike costs little,
and does not inflate the fitted noise. A rounded price has the probability of its whole tick.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...residuals import OUTLIER
from ...support.arrays import Array
from .compiled import entry, kernel
from .rounding import FINE, within

GROSS = 0.02  # the share of gross errors; with it, they take over from the normal ones at about OUTLIER
LEAST_BEND = 0.05
LOSS, PULL, SQUARE, MEAN_WEIGHT, SD_WEIGHT, RESIDUAL = range(6)


@dataclass(frozen=True, eq=False)
class Innovations:
    """Arrays have a row for each sample, a column for the price and one for the rate, and NaN for what is missing."""

    z: Array
    sd: Array
    tick: float

    @cached_property
    def _terms(self) -> Array:
        terms = np.zeros((6, len(self.z), 2))
        _fill_terms(np.ascontiguousarray(self.z), np.ascontiguousarray(self.sd), self.tick, terms)
        return terms

    @cached_property
    def neg_log_likelihood(self) -> float:
        return float(self._terms[LOSS].sum())

    @property
    def residuals(self) -> Array:
        """z, or for a rounded price what z is expected to have been before the rounding."""
        return np.where(np.isnan(self.z), np.nan, self._terms[RESIDUAL])

    def score(self, nudged: list["Innovations"], nudge: Array) -> tuple[Array, Array]:
        """The gradient of the negative log-likelihood and the Fisher information, by a nudge of each parameter."""
        known = ~np.isnan(self.z)
        z, terms = self.z[known], self._terms[:, known]
        d_sd = np.log(np.array([other.sd for other in nudged])[:, known] / self.sd[known]) / nudge
        d_miss = (np.array([other.z for other in nudged])[:, known] - z) / nudge + z * d_sd
        # Where the noise is far too large, that function is almost straight in its logarithm, and longer steps are due.
        sizes = self._terms[SQUARE].sum(axis=0) / np.maximum(known.sum(axis=0), 1)
        bend = np.broadcast_to(np.sqrt(sizes.clip(LEAST_BEND**2, 1)), known.shape)[known]
        information = (d_miss * terms[MEAN_WEIGHT]) @ d_miss.T + (d_sd * bend * terms[SD_WEIGHT]) @ d_sd.T
        return d_miss @ terms[PULL] + d_sd @ (1 - terms[SQUARE]), information


@entry
def _fill_terms(zs: Array, sds: Array, tick: float, terms: Array) -> None:
    for sample in range(len(zs)):
        for column in range(2):
            z, sd = zs[sample, column], sds[sample, column]
            if not math.isnan(z):
                half_tick = tick / 2 / sd if column == 0 else 0.0  # only the price is rounded
                _fill_measurement(z, sd, half_tick, terms[:, sample, column])


@kernel
def _fill_measurement(z: float, sd: float, half_tick: float, terms: Array) -> None:
    """z and the half tick are in standard deviations.

    Each derivative is that of a normal error and that of a gross one, weighted by how likely the error is to be each.
    """
    normal_density, mean, square = _as_normal(z, half_tick)
    spread = 1 + half_tick * half_tick + z * z  # Cauchy's density is 1/(π spread)
    density = (1 - GROSS) * normal_density + GROSS / (math.pi * spread)
    normal = (1 - GROSS) * normal_density / density
    gross = 1 - normal
    learnt = 1 - (square - mean * mean)  # the share of a normal error's variance that the measurement removes

    terms[LOSS] = math.log(sd / density)  # −log of the measurement's density
    terms[PULL] = normal * mean + gross * 2 * z / spread  # the derivative of the loss by z
    terms[SQUARE] = normal * square + gross * (2 - 2 / spread)  # 1 less its derivative by log sd
    terms[MEAN_WEIGHT] = normal * learnt + gross * 2 / spread  # the information on z
    terms[SD_WEIGHT] = normal * 2 * learnt**2 + gross / 2  # and that on log sd
    terms[RESIDUAL] = mean if abs(z) - half_tick < OUTLIER else z


@kernel
def _as_normal(z: float, half_tick: float) -> tuple[float, float, float]:
    """The density of z if the error is normal, and the mean and mean square of that error before any rounding."""
    if half_tick < FINE:
        return math.exp(-z * z / 2) / math.sqrt(2 * math.pi), z, z * z
    chance, mean, square = within(z, half_tick)
    return chance / (2 * half_tick), mean, square
