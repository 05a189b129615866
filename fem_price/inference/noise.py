"""The errors of the measurements. An array has a row for each channel, and a column for each sample."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ..residuals import OUTLIER
from ..support.arrays import Array

BULK, BULK_OF_NORMAL = 0.8, 1.2816  # a quantile that ignores a fifth of outliers, and its value for |a normal error|
LEAST = 2.0  # times the numerical error: no sample is taken to be more exact
FASTEST_FALL = 4.0  # by iteration: a noise that fell at once would make outliers of whatever is not yet fitted


@dataclass(frozen=True, eq=False)
class NoiseModel:
    """An error is the sum of the channel's own noise, which may echo the one before, and of an independent part.

    A sample's variance is (size · loudness)² + unresolved², and `size` never falls below `least`. The numerical errors
    enter only the bands and the tests, through `with_numerical_error`.

    Beyond OUTLIER standard deviations, an error's cost grows only as its logarithm.
    """

    measured: Array  # whether there is a sample
    size: Array  # the standard deviation of each channel's own noise
    least: Array  # its lower bound
    given: Array  # its known value, or NaN where it is fitted
    numerical: Array  # the error that any discretisation leaves in each channel
    unresolved: Array  # the standard deviation of the independent part: what the model cannot follow, and rounding
    correlation: Array  # of each channel's own noise, from one sample to the next
    loudness: Array  # the factor on `size` at each sample
    left_over: Array | float = 0.0  # the error that this fit's discretisation leaves, if that was measured

    @classmethod
    def first(cls, residuals: Array, given: Array, numerical: Array, unresolved: Array, scatter: Array) -> Self:
        """White, and as large as the first residuals. Even a noise that is given is reached only step by step.

        `scatter` is what the noise is known to be at the least.
        """
        least = np.maximum(LEAST * numerical, scatter)
        size = np.maximum(np.fmax([_robust_size(row[~np.isnan(row)], 0.0) for row in residuals], given), least)
        white, even = np.zeros(len(size)), np.ones(residuals.shape)
        return cls(~np.isnan(residuals), size, least, given, numerical, unresolved, white, even)

    @cached_property
    def sd(self) -> Array:
        return np.hypot(self.size[:, None] * self.loudness, self.unresolved)

    @cached_property
    def _before(self) -> Array:
        """The number of the last sample that was measured before each; −1 for none."""
        numbers = np.where(self.measured, np.arange(self.measured.shape[1]), -1)
        return np.maximum.accumulate(np.insert(numbers[:, :-1], 0, -1, axis=1), axis=1)

    @cached_property
    def _echo(self) -> Array:
        """The correlation of each error with that sample's."""
        own = self.size[:, None] * self.loudness / self.sd
        return np.where(self._before < 0, 0, self.correlation[:, None] * own * np.take_along_axis(own, self._before, 1))

    def whitened(self, values: Array) -> Array:
        """Residuals become independent standard normals, and 0 where nothing was measured. A Jacobian follows suit."""
        measured, sd, before, echo = (
            part.reshape(part.shape + (1,) * (values.ndim - 2))
            for part in (self.measured, self.sd, self._before, self._echo)
        )
        scaled = np.where(measured, values / sd, 0.0)
        if not self.correlation.any():
            return scaled
        return measured * (scaled - echo * np.take_along_axis(scaled, before, 1)) / np.sqrt(1 - echo**2)

    @property
    def log_determinants(self) -> Array:
        """Of each channel's covariance."""
        return np.sum(np.log(self.sd**2 * (1 - self._echo**2)), axis=1, where=self.measured)

    def misfit(self, residuals: Array) -> float:
        """The sum of squares, but logarithmic for outliers."""
        z = abs(self.whitened(residuals))
        return float(np.sum(np.minimum(z, OUTLIER) ** 2 + 2 * OUTLIER**2 * np.log(np.maximum(z / OUTLIER, 1))))

    def weights(self, residuals: Array) -> Array:
        """Times the whitened residuals, they give a sum of squares that has the gradient of `misfit`."""
        return OUTLIER / np.maximum(abs(self.whitened(residuals)), OUTLIER)

    def refitted(self, residuals: Array, leverages: Array) -> Self:
        """The leverages of a channel's samples add up to the number of them that the fit has used up."""
        white, found = self.whitened(residuals), []
        for size, row, measured, used in zip(self.size, white, self.measured, leverages.sum(axis=1), strict=True):
            found.append(size * _robust_size(row[measured], used))
        wanted = np.where(np.isnan(self.given), found, self.given)
        return replace(self, size=np.maximum.reduce([wanted, self.size / FASTEST_FALL, self.least]))

    def without_outliers(self, residuals: Array) -> Self:
        return replace(self, measured=self.measured & (abs(residuals) <= OUTLIER * self.sd))

    def with_numerical_error(self, times: float = 1.0) -> Self:
        """That error is the same from one sample to the next, so all samples together count as one for it."""
        lasting = times * np.sqrt(self.measured.sum(axis=1)) * np.maximum(self.numerical, self.left_over)
        return replace(self, unresolved=np.hypot(self.unresolved, lasting[:, None]))


def _robust_size(residuals: Array, used: float) -> float:
    if not residuals.size:
        return 0.0
    sizes = abs(residuals)
    kept = sizes[sizes <= OUTLIER * np.quantile(sizes, BULK) / BULK_OF_NORMAL]
    return float(np.sqrt((kept**2).sum() / max(len(kept) - used, 1)))
