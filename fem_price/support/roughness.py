"""A first guess at the noise in a sampled curve, with no model of the curve but that it is smooth."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .arrays import Array

MEDIAN_OF_ABS_NORMAL = 0.6744897501960817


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
