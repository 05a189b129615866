"""From what a book signals to a forecast of its mid, by least squares on past snapshots. Baselines get the same fit."""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...inference.gaussian import conditioned
from ...support.arrays import Z90, Array

NEWS = 0.5 ** np.arange(1, 13)  # the weights of the snapshots before, against which a signal counts as new
RIDGE = 0.2  # of each term's own sum of squares: the terms are much alike, and markets change
PRIOR_MOVES = 20  # a term's share is about halved in a window where the mid moved only this often
ROUND_OFF = 1e-13  # of the mid: other quotes around the same mid may give another last digit


class Shares(NamedTuple):
    """Each has a row for each fit."""

    of_terms: Array
    half: Array  # of the width of the 90% band
    largest: Array  # move in the window
    moves: Array  # the number in the window that do not overlap


def trailing_mean(values: Array, length: int) -> Array:
    """Of each value and those before it, `length` at most."""
    sums = np.cumsum(values)
    sums[length:] = sums[length:] - sums[:-length]
    return sums / np.minimum(np.arange(1, len(values) + 1), length)


def terms_of(signals: Array, mid: Array) -> Array:
    """The signals, what is new in each, and the mid's last move. Indexed [snapshot, term].

    A signal that has stood without moving the price is being met by hidden orders, so its new part counts apart.
    """
    padded = np.pad(signals, [(len(NEWS), 0), (0, 0)], mode="edge")
    before = sliding_window_view(padded[:-1], len(NEWS), axis=0) @ (NEWS[::-1] / NEWS.sum())
    return np.column_stack([signals, signals - before, np.append(0, _moves(mid, 1))])


def fit(terms: Array, mid: Array, train: int, ahead: int, origins: Array) -> Shares:
    """At each origin, on the moves that begin and end within the last `train` snapshots."""
    followed = _moves(mid, ahead)
    windows = (slice(origin + 1 - train, origin + 1 - ahead) for origin in origins)
    found = [_ridge(terms[window], followed[window], ahead) for window in windows]
    return Shares(*map(np.array, zip(*found, strict=True)))


def expected_move(terms: Array, shares: Shares) -> Array:
    """Never beyond the largest in the window, as a term that was all but constant there could otherwise be."""
    return np.clip((terms * shares.of_terms).sum(axis=1), -shares.largest, shares.largest)


def rolled(terms: Array, mid: Array, train: int, ahead: int, origins: Array, every: int) -> tuple[Array, Array]:
    """The forecast from each origin and half its band, with a new fit at the first and at `every` one after it."""
    latest = np.arange(len(origins)) // every
    shares = Shares(*(part[latest] for part in fit(terms, mid, train, ahead, origins[::every])))
    return mid[origins] + expected_move(terms[origins], shares), shares.half


def _moves(mid: Array, ahead: int) -> Array:
    moves = mid[ahead:] - mid[:-ahead]
    return np.where(abs(moves) > ROUND_OFF * abs(mid[ahead:]), moves, 0.0)


def _ridge(terms: Array, followed: Array, ahead: int) -> tuple[Array, float, float, float]:
    """One row of `Shares`, from one window's terms and the moves that followed. The penalty is a normal prior."""
    moves, squares = np.count_nonzero(followed) / ahead, np.einsum("ij,ij->j", terms, terms)
    penalty = (RIDGE + PRIOR_MOVES / max(moves, 1)) * np.where(squares > 0, squares, 1)
    shares = conditioned(terms, followed, sd=penalty**-0.5).mean
    misses = followed - terms @ shares
    return shares, Z90 * math.sqrt(misses @ misses / len(misses)), float(abs(followed).max()), float(moves)
