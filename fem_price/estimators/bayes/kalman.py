"""The Kalman update of a Gaussian state by one measured number. Plain algebra: no policy is here.

For a measurement y = h·x + an error of variance r, the textbook update of the mean m and the covariance P is

    s = h P hᵀ + r,      m ← m + P hᵀ (y − h·m)/s,      P ← P − P hᵀ h P/s.

Here P = RᵀR + Q. R, the `root`, is what is left of the prior. Exact data shrink it by more than the sixteen digits that
a covariance could hold, so it is kept as a square root. Q, which is `added`, is the process noise since. Each step
renews it, so it needs no such care. No update then costs more than n² operations.

This is `inference.gaussian.conditioned` for one measurement. That routine factorises anew at each call, which would
make the filter many times slower.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpstrf

from ...support.arrays import Array
from .compiled import kernel
from .scalars import Scalars
from .vectors import add, clear, inner, times

FOLD = 1e6  # a covariance of this many times the errors' variance leaves them ten digits


class GaussianState(NamedTuple):
    """Of F's coefficients, followed by the price's and the rate's measurement error. All parts change in place."""

    mean: Array
    root: Array
    added: Array
    scalars: Scalars
    ring: Array  # what outside orders have added to F and has not yet faded; see outsiders.py


class Projection(NamedTuple):
    """The distribution of one number, h·x. Its arrays hold until `project` is given the same workspace again."""

    mean: float
    variance: float  # h P hᵀ
    added_variance: float  # h Q hᵀ
    root_h: Array  # R hᵀ
    root_covariance: Array  # RᵀR hᵀ
    added_covariance: Array  # Q hᵀ


@kernel
def project(state: GaussianState, h: Array, workspace: Array) -> Projection:
    root_h, root_covariance, added_covariance, root_variance = workspace[0], workspace[1], workspace[2], 0.0
    clear(root_covariance)
    if not state.scalars.folded:
        for k in range(len(state.root)):
            root_h[k] = inner(state.root[k], h)
            add(root_covariance, root_h[k], state.root[k])
            root_variance += root_h[k] ** 2
    times(state.added, h, added_covariance)
    added_variance = max(inner(h, added_covariance), 0.0)
    variance = root_variance + added_variance
    return Projection(inner(h, state.mean), variance, added_variance, root_h, root_covariance, added_covariance)


@kernel
def update(state: GaussianState, projection: Projection, measured: float, error_variance: float) -> None:
    """Learn that the projected number equals `measured`, but for an independent error of this variance.

    The state holds the measurement noise itself. So that variance is only a floor, unless the sample is an outlier.
    """
    total = projection.variance + error_variance  # s
    shift_mean(state, projection, (measured - projection.mean) / total)

    # R takes Potter's square-root update, for which Q is a part of the measurement's error: b = h Q hᵀ + r.
    #     R ← R − R hᵀ (h Q/√(bs) + h RᵀR/(s + √(bs)))
    beside_root = projection.added_variance + error_variance  # b
    between = math.sqrt(beside_root * total)
    if not state.scalars.folded:
        for k in range(len(state.root)):
            add(state.root[k], -projection.root_h[k] / between, projection.added_covariance)
            add(state.root[k], -projection.root_h[k] / (total + between), projection.root_covariance)

    # Q takes the textbook's, Q ← Q − Q hᵀ h Q/b.
    for i in range(len(state.added)):
        add(state.added[i], -projection.added_covariance[i] / beside_root, projection.added_covariance)


@kernel
def covariance_with(projection: Projection, place: int) -> float:
    """One entry of P hᵀ."""
    return projection.root_covariance[place] + projection.added_covariance[place]


@kernel
def shift_mean(state: GaussianState, projection: Projection, amount: float) -> None:
    """m ← m + amount · P hᵀ."""
    for i in range(len(state.mean)):
        state.mean[i] += amount * covariance_with(projection, i)


@kernel
def fold(state: GaussianState, error_variance: float) -> None:
    """Add RᵀR to Q and clear R, once errors of this variance would survive the round-off. That halves the work."""
    if state.scalars.folded:
        return
    root, size = state.root, 0.0
    for k in range(len(root)):
        size += inner(root[k], root[k])
    if size < FOLD * error_variance:
        for k in range(len(root)):
            for i in range(len(state.added)):
                add(state.added[i], root[k, i], root[k])
            clear(root[k])
        state.scalars.folded = 1.0


def copy_of(state: GaussianState) -> GaussianState:
    return GaussianState(*(part.copy() for part in state))


def whole_root(state: GaussianState) -> Array:
    """Rows whose Gram matrix is P. Q's are by Cholesky's method with pivots, on its correlations.

    Its variances differ by many powers of ten, and it may be singular.
    """
    scale = np.sqrt(state.added.diagonal().clip(0))
    divisor = np.where(scale > 0, scale, np.inf)
    factor, order, rank, _ = dpstrf(state.added / divisor / divisor[:, None])
    root = np.zeros_like(factor)
    root[:rank, order - 1] = np.triu(factor)[:rank]
    return np.vstack([state.root, root * scale])
