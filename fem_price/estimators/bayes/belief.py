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
    ("step", float),  # scaled: the last one between two measurements
    ("folded", float),  # 1 once the root is zero
    ("price", float),  # scaled: the latest estimate
    ("doubt", float),  # its variance
    ("gain", float),  # how far that estimate followed the last measured price, from 0 to 1
    ("agitation", float),  # the variance of recent order flow, over that of the usual one
    ("shock", float),  # the price's last innovation, in standard deviations
    ("momentum", float),  # a running mean of its product with the one before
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
FOLD = 1e6  # a covariance of this many times the errors' variance leaves them ten digits
MOST_WAVES = 512  # finer ones are taken to settle at once, which is wrong only for times below 1e-6 of a²/D


class Belief(NamedTuple):
    """All parts change in place."""

    mean: Array
    root: Array
    added: Array
    course: Any  # one record of COURSE
    ring: Array  # the transient of R, as in forward/ring.py


class View(NamedTuple):
    """The belief about one number, row · state."""

    mean: float
    variance: float
    added_variance: float
    by_root: Array  # root · row
    by_added: Array  # added · row


@kernel
def inner(left: Array, right: Array) -> float:
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total


@kernel
def view(belief: Belief, row: Array) -> View:
    by_root, by_added = row[:0] if belief.course.folded else belief.root @ row, belief.added @ row
    added_variance = max(inner(row, by_added), 0.0)
    return View(inner(row, belief.mean), inner(by_root, by_root) + added_variance, added_variance, by_root, by_added)


@kernel
def nudge(belief: Belief, seen: View, amount: float) -> None:
    """Move the mean by `amount` times the covariance of the state with what is seen."""
    from_root = _from_root(belief, seen)
    for i in range(len(belief.mean)):
        belief.mean[i] += amount * (from_root[i] + seen.by_added[i])


@kernel
def condition(belief: Belief, seen: View, measured: float, variance: float) -> None:
    """Learn that what is seen equals `measured`, but for an independent error of this variance.

    `added` takes the textbook update, and `root` Potter's, for which `added` is a part of the error.
    """
    error, total = seen.added_variance + variance, seen.variance + variance
    between, from_root = math.sqrt(error * total), _from_root(belief, seen)
    for i in range(len(belief.mean)):
        belief.mean[i] += (measured - seen.mean) / total * (from_root[i] + seen.by_added[i])
        from_root[i] = seen.by_added[i] / between + from_root[i] / (total + between)
    _subtract_outer(belief.root, 1.0, seen.by_root, from_root)
    _subtract_outer(belief.added, 1 / error, seen.by_added, seen.by_added)


@kernel
def covariance_with(belief: Belief, seen: View, place: int) -> float:
    """Of what is seen with one part of the state."""
    return inner(seen.by_root, belief.root[:, place]) + seen.by_added[place]


@kernel
def fold(belief: Belief, variance: float) -> None:
    """Move the root into `added`, if errors of this variance would survive the round-off."""
    if not belief.course.folded and inner(belief.root.ravel(), belief.root.ravel()) < FOLD * variance:
        for k in range(len(belief.root)):
            _subtract_outer(belief.added, -1.0, belief.root[k], belief.root[k])
            belief.root[k].fill(0.0)
        belief.course.folded = 1.0


@kernel
def _from_root(belief: Belief, seen: View) -> Array:
    return np.zeros(len(belief.mean)) if belief.course.folded else seen.by_root @ belief.root


@kernel
def _subtract_outer(matrix: Array, factor: float, left: Array, right: Array) -> None:
    for i in range(len(left)):
        scaled = factor * left[i]
        for j in range(len(right)):
            matrix[i, j] -= scaled * right[j]


def copy_of(belief: Belief) -> Belief:
    return Belief(belief.mean.copy(), belief.root.copy(), belief.added.copy(), belief.course.copy(), belief.ring.copy())


def whole_root(belief: Belief) -> Array:
    """Rows whose Gram matrix is the whole covariance."""
    variances, directions = np.linalg.eigh(belief.added)
    return np.vstack([belief.root, (directions * np.sqrt(np.maximum(variances, 0))).T])
