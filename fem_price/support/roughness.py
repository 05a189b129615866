"""A first guess at the noise in a sampled curve, with no model of the curve but that it is smooth."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .arrays import Array

MEDIAN_OF_ABS_NORMAL = 0.6744897501960817
FEWEST_TO_WANDER, WANDERING = 12, (1.5, 6.0)
# For even noise, the log-ratio of two halves' roughness has an sd of 3.2/√samples. It must be twice that.
FEWEST_TO_GROW, GROWING = 40, 6.4
ROUND_OFF = 1e-12
TIES = 0.03  # the share of equal neighbours from which rounding matters
ON_GRID = 0.9  # the share of the moves that must be whole ticks


def roughness(time: Array, values: Array, order: int) -> Array:
    """Divided differences, scaled so that white noise gives each its own standard deviation. NaN is skipped."""
    known = ~np.isnan(values)
    order = min(order, int(known.sum()) - 1)
    t, y = (sliding_window_view(array[known], order + 1) for array in (time, values))
    t = (t - t[:, :1]) / (t[:, -1:] - t[:, :1])
    weights = np.ones_like(t)
    for shift in range(1, order + 1):
        weights /= t - np.roll(t, shift, axis=1)
    return (weights * (y - y[:, :1])).sum(axis=1) / np.linalg.norm(weights, axis=1)


def noise_level(time: Array, values: Array, order: int) -> float:
    """A standard deviation that ignores outliers and a fast start."""
    sizes = abs(roughness(time, values, order))
    # A price that moves by ticks stands still most of the time, and its median says nothing.
    return float(np.median(sizes) / MEDIAN_OF_ABS_NORMAL or np.sqrt(np.mean(sizes**2)))


def growth_of(time: Array, values: Array) -> float:
    """The logarithm of the factor by which the noise grows from the first time to the last; 0 unless it surely does."""
    sizes = abs(roughness(time, values, 4))
    if len(sizes) < FEWEST_TO_GROW:
        return 0.0
    early, late = (float(np.median(half)) for half in np.array_split(sizes, 2))
    return 2 * math.log(late / early) if late > early * math.exp(GROWING / math.sqrt(len(sizes))) > 0 else 0.0


def tick_of(values: Array) -> float:
    """The step to whose multiples the values are rounded, or 0. A few may be off that grid, as spikes are.

    Unless some neighbours are equal, rounding is one more white noise, and is not looked for.
    """
    known = values[~np.isnan(values)]
    changes = abs(np.diff(known))
    moves = changes[changes > ROUND_OFF * abs(known).max()]
    if len(changes) - len(moves) < max(2, TIES * len(changes)) or not len(moves):
        return 0.0
    for tick in np.quantile(moves, [0.5, 0.2, 0.0], method="lower"):
        if np.mean(abs(moves / tick - np.rint(moves / tick)) + (moves < tick / 2) < 1e-3) >= ON_GRID:
            return float(tick)
    return 0.0


def wanders(time: Array, values: Array) -> bool:
    """Whether every fourth sample is rougher than all are, as for a random walk: twice as rough, where white noise
    is no rougher and a smooth curve is 4⁴ times."""
    if min(np.isfinite(values[k::4]).sum() for k in range(4)) < FEWEST_TO_WANDER:
        return False
    fine = noise_level(time, values, 4)
    coarse = np.mean([noise_level(time[k::4], values[k::4], 4) for k in range(4)])
    return bool(WANDERING[0] * fine < coarse < WANDERING[1] * fine)


def variance_rate(time: Array, values: Array, largest: float = np.inf) -> float:
    """σ² of a random walk: the squared changes per unit of time. None counts for more than `largest`."""
    known = ~np.isnan(values)
    return float((np.diff(values[known]).clip(-largest, largest) ** 2).sum() / np.ptp(time[known]))
