"""From what a book signals to a forecast of its mid, by least squares on past snapshots. Baselines get the same fit."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...support.arrays import Z90, Array

NEWS = 0.5 ** np.arange(1, 13)  # the weights of the snapshots before, against which a signal counts as new
RIDGE = 0.2  # of each term's own sum of squares: the terms are much alike, and markets change
PRIOR_MOVES = 20  # a term's share is about halved in a window where the mid moved only this often
ROUND_OFF = 1e-13  # of the mid: other quotes around the same mid may give another last digit
ROWS_AT_ONCE = 50_000  # of windows, so that they stay in the processor's cache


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
    table = np.vstack([terms[:-ahead].T, _moves(mid, ahead)])
    windows = sliding_window_view(table, train - ahead, axis=1).swapaxes(0, 1)
    batches = np.array_split(origins + 1 - train, min(len(origins), len(origins) * train // ROWS_AT_ONCE + 1))
    found = [_least_squares(windows[starts], ahead) for starts in batches]
    return Shares(*map(np.concatenate, zip(*found, strict=True)))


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


def _least_squares(windows: Array, ahead: int) -> Shares:
    """`windows` is indexed [fit, term, snapshot], and its last term is the move that followed."""
    products, followed = windows @ windows.swapaxes(1, 2), windows[:, -1]
    gram, right = products[:, :-1, :-1], products[:, :-1, -1:]
    moves, squares = np.count_nonzero(followed, axis=1) / ahead, np.einsum("fii->fi", gram)
    penalty = (RIDGE + PRIOR_MOVES / np.maximum(moves, 1))[:, None] * np.where(squares > 0, squares, 1)
    shares = np.linalg.solve(gram + penalty[:, None] * np.eye(gram.shape[1]), right)
    left = products[:, -1, -1] - (shares * (2 * right - gram @ shares)).sum(axis=(1, 2))
    return Shares(shares[..., 0], Z90 * np.sqrt(left / followed.shape[1]), abs(followed).max(axis=1), moves)
