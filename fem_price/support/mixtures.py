"""Mixtures of normal distributions. The first axis of `means` and `sds` is the component."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from .arrays import Z90, Array

BISECTIONS = 16  # leave a quantile within 1e-5 of the range of the components' own


def spread(weights: ArrayLike, means: Array, sds: Array) -> Array:
    """The root mean square distance from the first component's mean."""
    return np.sqrt(np.tensordot(np.asarray(weights), (means - means[0]) ** 2 + sds**2, 1))


def band(weights: ArrayLike, means: Array, sds: Array) -> tuple[Array, Array]:
    """The 5% and 95% quantiles, moved out to the first component's mean if they do not hold it."""
    own, shares = np.array([means - Z90 * sds, means + Z90 * sds]), np.reshape([0.05, 0.95], (2, *[1] * means[0].ndim))
    low, high, sds = own.min(axis=1), own.max(axis=1), sds + 1e-300
    with np.errstate(over="ignore"):
        for _ in range(BISECTIONS if len(means) > 1 else 0):
            middle = (low + high) / 2
            short = np.tensordot(ndtr((middle[:, None] - means) / sds), np.asarray(weights), (1, 0)) < shares
            low, high = np.where(short, middle, low), np.where(short, high, middle)
    ends = (low + high) / 2
    return np.minimum(ends[0], means[0]), np.maximum(ends[1], means[0])
