"""The stretch of time that a sample sums up."""

import numpy as np

from .arrays import Array

GAP = 1.75  # a step this many times the usual one holds a time in which nothing was recorded


def spans(time: Array, bin: float | None, before: float = -np.inf) -> Array:
    """For each sample, the length of the bin that ends at it; 0 if samples are of single moments.

    `before` is the time of the sample before the first.
    """
    steps = np.diff(time, prepend=before)
    return np.where(steps > GAP * bin, bin, steps) if bin else np.zeros(len(time))
