"""Where heat flow takes the price of a book.

Within a cost of the price F = f. So after a short time h the price is the zero p of B(p) − A(p), where each side is
Σ qᵢ exp(−(p − xᵢ)² / 2w²) over its levels xᵢ and sizes qᵢ, and w² = 2Dh.
"""

import numpy as np

from ...book import Book
from ...support.arrays import Array
from .regression import trailing_mean

WIDTHS = (1, 3, 9)  # in usual half-spreads: from the best level alone to about five levels of a dense book
SPREAD_MEMORY = 500  # snapshots: the widths follow the day, and not each flicker of the spread
SIZE_POWER = 0.5  # a large order is more often withdrawn, and moves a price about as its square root
ROWS_AT_ONCE = 1024  # so that the levels stay in the processor's cache


def usual_half_spread(book: Book) -> Array:
    """Up to each snapshot. The mean is geometric, since a thin book's spread has spikes."""
    return np.exp(trailing_mean(np.log(book.ask_price[:, 0] - book.bid_price[:, 0]), SPREAD_MEMORY)) / 2


def pulls(book: Book) -> Array:
    """The zero less the mid, indexed [snapshot, width]."""
    mid, widths = book.mid, np.outer(WIDTHS, usual_half_spread(book))
    parts = []
    for start in range(0, len(book), ROWS_AT_ONCE):
        rows = slice(start, start + ROWS_AT_ONCE)
        bids = mid[rows] - book.bid_price[rows].T.copy(), book.bid_size[rows].T.copy() ** SIZE_POWER
        asks = book.ask_price[rows].T.copy() - mid[rows], book.ask_size[rows].T.copy() ** SIZE_POWER
        parts.append(zero(bids, asks, widths[:, rows]).T)
    return np.concatenate(parts)


def zero(bids: tuple[Array, Array], asks: tuple[Array, Array], width: Array) -> Array:
    """From the mid, by one step of Newton's method on log B − log A. That is linear in p for one level a side.

    A side is its levels' distances from the mid and their sizes, indexed [level, snapshot]. `width` is indexed
    [width, snapshot].
    """
    (log_bids, to_bids), (log_asks, to_asks) = _flowed(*bids, width), _flowed(*asks, width)
    return width**2 * (log_bids - log_asks) / (to_bids + to_asks)


def _flowed(distance: Array, size: Array, width: Array) -> tuple[Array, Array]:
    """The logarithm of a side at the mid, and the mean distance of what has flowed there."""
    best, spread = distance[0], 2 * width**2
    distance = np.fmax(distance, best)  # an empty level has no price, and no size
    arrived = size * np.exp((best**2 - distance**2) / spread[:, None])  # over the best level's, lest all underflow
    total = arrived.sum(axis=1)
    return np.log(total) - best**2 / spread, (arrived * distance).sum(axis=1) / total
