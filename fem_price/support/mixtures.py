"""Mixtures of normal distributions. The first axis of `means` and `sds` is the component."""

import numpy as np
from scipy.special import ndtr

from .arrays import Z90, Array

BISECTIONS = 14  # to 1e-4 of the distance between the components


def spread(weights: Array, means: Array, sds: Array) -> Array:
    """The root mean square distance from the first component's mean."""
    return np.sqrt(np.tensordot(weights, (means - means[0]) ** 2 + sds**2, 1))


def band(weights: Array, means: Array, sds: Array) -> tuple[Array, Array]:
    """The 5% and 95% quantiles, moved out to the first component's mean if they do not hold it."""
    ends = []
    for sign, share in ((-1, 0.05), (1, 0.95)):
        own = means + sign * Z90 * sds
        low, high = own.min(axis=0), own.max(axis=0)
        for _ in range(BISECTIONS if len(weights) > 1 else 0):
            middle = (low + high) / 2
            below = np.tensordot(weights, ndtr((middle - means) / np.maximum(sds, 1e-300)), 1) < share
            low, high = np.where(below, middle, low), np.where(below, high, middle)
        ends.append((low + high) / 2)
    return np.minimum(ends[0], means[0]), np.maximum(ends[1], means[0])
