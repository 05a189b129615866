"""B-splines and local interpolation.

SciPy has B-splines, but importing them takes longer than a whole reconstruction; benchmarks/libraries.py measures it.
"""

import numpy as np
from scipy.sparse import csr_matrix

from ...support.arrays import Array


def bsplines(x: Array, knots: Array, degree: int) -> csr_matrix:
    """A row for each point and a column for each B-spline, by the Cox–de Boor recurrence."""
    size = len(knots) - degree - 1
    span = np.clip(np.searchsorted(knots, x, side="right") - 1, degree, size - 1)[:, None]
    values = np.zeros((len(x), degree + 1))
    values[:, 0] = 1
    for order in range(1, degree + 1):
        right = span + 1 + np.arange(order)
        rising = values[:, :order] * (x[:, None] - knots[right - order]) / (knots[right] - knots[right - order])
        values[:, :order] -= rising
        values[:, 1 : order + 1] += rising
    columns, starts = span + np.arange(-degree, 1), np.arange(len(x) + 1) * (degree + 1)
    return csr_matrix((values.ravel(), columns.ravel(), starts), shape=(len(x), size))


def cubic_weights(at: Array, x: Array) -> tuple[Array, Array]:
    """For each point, the two samples on each side of it, and their weights in the cubic through them."""
    near = np.clip(np.searchsorted(x, at) - 2, 0, len(x) - 4)[:, None] + np.arange(4)
    weights = np.ones(near.shape)
    for shift in (1, 2, 3):
        other = x[near[:, np.arange(4) - shift]]
        weights *= (at[:, None] - other) / (x[near] - other)
    return near, weights


def interpolate(at: Array, x: Array, y: Array) -> Array:
    """By local cubics, so a bad sample spoils nothing further away."""
    near, weights = cubic_weights(at, x)
    return (weights * y[near]).sum(axis=1)
