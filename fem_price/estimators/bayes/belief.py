"""A Gaussian belief about the filter's state, and the Kalman update. Plain algebra: no policy is here.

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
    ("agitation", float),  # the variance of recent order flow, over that of the usual one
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


class Belief(NamedTuple):
    """All parts change in place."""

    mean: Array
    root: Array
    added: Array
    course: Course
    ring: Array  # the transient of R, as in models/lasry_lions/ring.py


class View(NamedTuple):
    """The belief about one number, row · state. It holds until `view` is given the same products again."""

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
def view(belief: Belief, row: Array, products: Array) -> View:
    root_variance = 0.0
    clear(products[FROM_ROOT])
    if not belief.course.folded:
        for k in range(len(belief.root)):
            products[BY_ROOT, k] = inner(belief.root[k], row)
            add(products[FROM_ROOT], products[BY_ROOT, k], belief.root[k])
            root_variance += products[BY_ROOT, k] ** 2
    times(belief.added, row, products[BY_ADDED])
    added_variance = max(inner(row, products[BY_ADDED]), 0.0)
    return View(inner(row, belief.mean), root_variance + added_variance, added_variance, products)


@kernel
def covariance_with(seen: View, place: int) -> float:
    """Of what is seen with one part of the state."""
    return seen.products[FROM_ROOT, place] + seen.products[BY_ADDED, place]


@kernel
def nudge(belief: Belief, seen: View, amount: float) -> None:
    """Move the mean by `amount` times the covariance of the state with what is seen."""
    for i in range(len(belief.mean)):
        belief.mean[i] += amount * covariance_with(seen, i)


@kernel
def condition(belief: Belief, seen: View, measured: float, variance: float) -> None:
    """Learn that what is seen equals `measured`, but for an independent error of this variance.

    `added` takes the textbook update, and `root` Potter's, for which `added` is a part of the error.
    """
    error, total = seen.added_variance + variance, seen.variance + variance
    between, by_added = math.sqrt(error * total), seen.products[BY_ADDED]
    nudge(belief, seen, (measured - seen.mean) / total)
    if not belief.course.folded:
        for k in range(len(belief.root)):
            add(belief.root[k], -seen.products[BY_ROOT, k] / between, by_added)
            add(belief.root[k], -seen.products[BY_ROOT, k] / (total + between), seen.products[FROM_ROOT])
    for i in range(len(by_added)):
        add(belief.added[i], -by_added[i] / error, by_added)


@kernel
def fold(belief: Belief, variance: float) -> None:
    """Move the root into `added`, if errors of this variance would survive the round-off."""
    if belief.course.folded:
        return
    root, size = belief.root, 0.0
    for k in range(len(root)):
        size += inner(root[k], root[k])
    if size < FOLD * variance:
        for k in range(len(root)):
            for i in range(len(belief.added)):
                add(belief.added[i], root[k, i], root[k])
            clear(root[k])
        belief.course.folded = 1.0


def copy_of(belief: Belief) -> Belief:
    return Belief(belief.mean.copy(), belief.root.copy(), belief.added.copy(), belief.course.copy(), belief.ring.copy())


def whole_root(belief: Belief) -> Array:
    """Rows whose Gram matrix is the whole covariance."""
    if not belief.added.any():
        return belief.root
    variances, directions = np.linalg.eigh(belief.added)
    return np.vstack([belief.root, (directions * np.sqrt(np.maximum(variances, 0))).T])
