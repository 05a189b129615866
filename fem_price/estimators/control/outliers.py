"""A first search for samples that belong to no curve, made before any curve can follow them."""

import numpy as np

from ...support.arrays import Array
from ...support.roughness import noise_level

NEIGHBOURS, TRIMMED = 8, 2  # the two highest and lowest of them are left out, since they may be outliers too
FAR = 4  # times the range of the rest; a start as abrupt as 1/√t lies 2.5 of them away


def suspects(time: Array, values: Array) -> Array:
    """Which samples lie far outside the range of their neighbours, and of the noise. A lasting leap does not."""
    size = len(values)
    if size <= NEIGHBOURS + TRIMMED:
        return np.zeros(size, dtype=bool)
    own = np.arange(size)[:, None]
    near = np.clip(own - NEIGHBOURS // 2, 0, size - NEIGHBOURS - 1) + np.arange(NEIGHBOURS)
    low, high = np.sort(values[near + (near >= own)], axis=1)[:, [TRIMMED, -1 - TRIMMED]].T
    outside = np.maximum(low - values, values - high) / FAR
    far = outside > high - low
    return far & (outside > noise_level(time, values, 2)) if far.any() else far
