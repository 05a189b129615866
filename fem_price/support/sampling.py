"""The stretch of time that a sample sums up, and the times at which the market was closed."""

import numpy as np

from .arrays import Array

GAP = 1.75  # a step this many times the usual one holds a time in which nothing was recorded
# A closure is longer than so many bins, which the weekend between daily bars is not. Samples of single moments may come
# at very uneven times, and need a longer silence.
CLOSED_BINS, CLOSED_STEPS = 4, 20
SHORTEST_CLOSURE = 600.0  # seconds


def spans(time: Array, bin: float | None, before: float = -np.inf) -> Array:
    """For each sample, the length of the bin that ends at it; 0 if samples are of single moments.

    `before` is the time of the sample before the first.
    """
    steps = np.diff(time, prepend=before)
    return np.where(steps > GAP * bin, bin, steps) if bin else np.zeros(len(time))


def closures(time: Array, bin: float | None, dated: bool) -> Array:
    """For each step from one sample to the next, whether the market was closed during it."""
    steps = np.diff(time)
    if not steps.size or not (bin or dated):
        return np.zeros(len(steps), dtype=bool)
    longest_open = CLOSED_BINS * bin if bin else CLOSED_STEPS * np.median(steps)
    return steps > max(longest_open, SHORTEST_CLOSURE if dated else 0.0)


def even_while_open(time: Array, closed: Array, count: int) -> Array:
    """So many times from the first to the last, evenly spread over the steps that are not `closed`."""
    if not closed.any() or closed.all():
        return np.linspace(time[0], time[-1], count)
    steps = np.diff(time)
    open_time = np.r_[0, np.where(closed, 1e-9 * steps, steps).cumsum()]
    return np.interp(np.linspace(0, open_time[-1], count), open_time, time)
