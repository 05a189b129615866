"""A Gaussian state about the filter's state, and the Kalman update. Plain algebra: no policy is here.

The covariance is rootᵀ·root + added. The first part is what is left of the prior. Exact data shrink it by more than
the sixteen digits that a covariance could hold, so it is kept as a square root. The second is what order flow and
errors have added since. Each step renews it, so it needs no such care. No update then costs more than n² operations.
Where the data are noisy, the first part is soon small enough to be folded into the second, which halves the work.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ...support.arrays import Array
from .compiled import UNCOMPILED, kernel

_FIELDS = [
    ("start", float),  # the time of the first measurement
    ("time", float),
    ("folded", float),  # 1 once the root is zero
    ("price", float),  # scaled: the latest estimate
    ("gain", float),  # how far that estimate followed the last measured price, from 0 to 1
    ("volatility", float),  # the variance of recent order flow, over that of the usual one
    ("surprise", float),  # how many of the last prices were outliers to one side, with that side's sign
    # Of the part R of F that outside orders have added:
    ("bought", float),  # its mean, times the cost
    ("buying", float),  # the net buying in the last piece of the path
    ("speed", float),  # and the price's speed there
    ("waves", float),  # how many modes of `ring` have not yet decayed
    ("lift", float),  # R at the price
    ("extra_rate", float),  # what R and the outsiders add to the rate
]
# Plain Python has the fields as attributes only in a record, which Numba is slower to take as an argument.
COURSE = np.dtype((np.record, _FIELDS) if UNCOMPILED else _FIELDS)
Course = Any  # one record of COURSE
FOLD = 1e6  # a covariance of this many times the errors' variance leaves them ten digits
MOST_WAVES = 512  # finer ones are taken to settle at once, which is wrong only for times below 1e-6 of a²/D


class GaussianState(NamedTuple):
    """All parts change in place."""

    mean: Array
    root: Array
    added: Array
    course: Course
    ring: Array  # the transient of R, as in models/lasry_lions/ring.py


class Projection(NamedTuple):
    """The state about one number, row · state. It holds until `project` is given the same products again."""

    mean: float
    variance: float
    added_variance: float
    products: Array


BY_ROOT, BY_ADDED, FROM_ROOT = range(3)  # the products: root · row, added · row, and rootᵀ · root · row


@kernel
def inner(left: Array, right: Array) -> float:
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total


@kernel
def add(target: Array, factor: float, source: Array) -> None:
    for i in range(len(target)):
        target[i] += factor * source[i]


@kernel
def clear(target: Array) -> None:
    for i in range(len(target)):
        target[i] = 0.0


@kernel
def times(symmetric: Array, row: Array, result: Array) -> None:
    """As a sum of the matrix's rows, which vectorises where inner products would not."""
    clear(result)
    for i in range(len(symmetric)):
        add(result, row[i], symmetric[i])


@kernel
def project(state: GaussianState, row: Array, products: Array) -> Projection:
    root_variance = 0.0
    clear(products[FROM_ROOT])
    if not state.course.folded:
        for k in range(len(state.root)):
            products[BY_ROOT, k] = inner(state.root[k], row)
            add(products[FROM_ROOT], products[BY_ROOT, k], state.root[k])
            root_variance += products[BY_ROOT, k] ** 2
    times(state.added, row, products[BY_ADDED])
    added_variance = max(inner(row, products[BY_ADDED]), 0.0)
    return Projection(inner(row, state.mean), root_variance + added_variance, added_variance, products)


@kernel
def covariance_with(projection: Projection, place: int) -> float:
    """Of the projected number with one part of the state."""
    return projection.products[FROM_ROOT, place] + projection.products[BY_ADDED, place]


@kernel
def shift_mean(state: GaussianState, projection: Projection, amount: float) -> None:
    """Move the mean by `amount` times the covariance of the state with the projected number."""
    for i in range(len(state.mean)):
        state.mean[i] += amount * covariance_with(projection, i)


@kernel
def update(state: GaussianState, projection: Projection, measured: float, variance: float) -> None:
    """Learn that the projected number equals `measured`, but for an independent error of this variance.

    `added` takes the textbook update, and `root` Potter's, for which `added` is a part of the error.
    """
    error, total = projection.added_variance + variance, projection.variance + variance
    between, by_added = math.sqrt(error * total), projection.products[BY_ADDED]
    shift_mean(state, projection, (measured - projection.mean) / total)
    if not state.course.folded:
        for k in range(len(state.root)):
            add(state.root[k], -projection.products[BY_ROOT, k] / between, by_added)
            add(state.root[k], -projection.products[BY_ROOT, k] / (total + between), projection.products[FROM_ROOT])
    for i in range(len(by_added)):
        add(state.added[i], -by_added[i] / error, by_added)


@kernel
def fold(state: GaussianState, variance: float) -> None:
    """Move the root into `added`, if errors of this variance would survive the round-off."""
    if state.course.folded:
        return
    root, size = state.root, 0.0
    for k in range(len(root)):
        size += inner(root[k], root[k])
    if size < FOLD * variance:
        for k in range(len(root)):
            for i in range(len(state.added)):
                add(state.added[i], root[k, i], root[k])
            clear(root[k])
        state.course.folded = 1.0


def copy_of(state: GaussianState) -> GaussianState:
    return GaussianState(
        state.mean.copy(), state.root.copy(), state.added.copy(), state.course.copy(), state.ring.copy()
    )


def whole_root(state: GaussianState) -> Array:
    """Rows whose Gram matrix is the whole covariance."""
    if not state.added.any():
        return state.root
    variances, directions = np.linalg.eigh(state.added)
    return np.vstack([state.root, (directions * np.sqrt(np.maximum(variances, 0))).T])
