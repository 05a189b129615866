"""Where heat flow takes the price of a book.

Within a cost of the price F = f. So after a short time h the price is the zero p of B(p) − A(p), where each side is
Σ qᵢ exp(−(p − xᵢ)² / 2w²) over its levels xᵢ and sizes qᵢ, and w² = 2Dh.
"""

import numpy as np

from ...book import Book
from ...support.arrays import Array
from .regression import trailing_mean

FAR_LEVEL = 5  # the widest flow reaches this level, which nearly every feed has
LEAST_REACH = 9  # half-spreads: where that level lies if each tick has orders
MEMORY = 500  # snapshots: the widths follow the day, and not each flicker of the spread
SIZE_POWER = 0.5  # a large order is more often withdrawn, and moves a price about as its square root
ROWS_AT_ONCE = 1024  # so that the levels stay in the processor's cache


def widths(book: Book) -> Array:
    """Indexed [width, snapshot]: the usual half-spread, the usual reach of the first levels, and one between them."""
    lowest, highest = np.nanmin(book.bid_price[:, :FAR_LEVEL], axis=1), np.nanmax(book.ask_price[:, :FAR_LEVEL], axis=1)
    narrow = _usual(book.ask_price[:, 0] - book.bid_price[:, 0]) / 2
    wide = np.maximum(_usual(highest - lowest) / 2, LEAST_REACH * narrow)
    return np.array([narrow, np.sqrt(narrow * wide), wide])


def _usual(distance: Array) -> Array:
    """Up to each snapshot. The mean is geometric, since a thin book's gaps have spikes."""
    return np.exp(trailing_mean(np.log(distance), MEMORY))


def pulls(book: Book) -> Array:
    """The zero less the mid, indexed [snapshot, width]."""
    mid, width = book.mid, widths(book)
    parts = []
    for start in range(0, len(book), ROWS_AT_ONCE):
        rows = slice(start, start + ROWS_AT_ONCE)
        bids = mid[rows] - book.bid_price[rows].T.copy(), book.bid_size[rows].T.copy() ** SIZE_POWER
        asks = book.ask_price[rows].T.copy() - mid[rows], book.ask_size[rows].T.copy() ** SIZE_POWER
        parts.append(zero(bids, asks, width[:, rows]).T)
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
