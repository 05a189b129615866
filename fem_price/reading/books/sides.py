"""Each side of a book with its best level first, each price once, and its empty levels last."""

import numpy as np

from ...errors import InputError
from ...support.arrays import Array
from ...support.text import counted
from ..table.grid import Grid
from ..vocabulary import PLACEHOLDERS
from .forms import column_of
from .snapshots import Side

FAR = 10  # a sentinel is at least this many times the usual price
OFTEN = 0.1  # of the snapshots
SAMPLE = 1000  # snapshots


def in_order(grid: Grid, sides: list[Side]) -> list[Array]:
    """The bids' prices and sizes, and the asks', all to one depth. `sides` is used up, to spare the memory."""
    depth = max(price.shape[1] for price, _ in sides)
    # Such as a calendar spread's. Elsewhere 0 and −1 mark an empty level.
    may_be_negative = any(
        (negative := (price < 0) & (price != -1)).any() and (negative & ~_are_empty(price, size)).any()
        for price, size in sides
    )
    return [array for outward in (-1, 1) for array in _best_first(grid, sides.pop(0), outward, depth, may_be_negative)]


def doubt_updates(grid: Grid, sides: list[Side]) -> None:
    """An update removes a price by giving it the size 0. A book has such levels only at its end, or on an even grid."""
    for price, size in ((each[:SAMPLE] for each in side) for side in sides):
        removed = ((size[:, :-1] == 0) & (price[:, :-1] > 0) & (size[:, 1:] > 0)).any(axis=1)
        steps = np.diff(price[removed])
        if removed.mean() > OFTEN and not np.allclose(steps, steps[:, :1]):
            text = "many prices have the size 0, so the rows look like updates and not snapshots"
            grid.note("book-doubtful", f"{text}; if they are, rebuild the book from them first")
            return


def _best_first(grid: Grid, side: Side, outward: int, depth: int, may_be_negative: bool) -> Side:
    """Prices go `outward` from the best: down for bids, and up for asks."""
    price, size = side
    if price.shape[1] < depth:
        price, size = (np.pad(array, [(0, 0), (0, depth - price.shape[1])]) for array in side)
    empty = _are_empty(price, size)
    lacking = (np.isnan(price) & (size > 0)) | (np.isnan(size) & (price > 0))
    if not may_be_negative:
        lacking |= (price == 0) & (size > 0)
        empty |= price <= 0
    if lacking.any():
        count = counted(int(lacking.sum()), "level")
        grid.note("rows-skipped", f"{count} with a price or a size missing counted as empty")
    if (negative := (size < 0) & ~empty).any():
        raise InputError(
            f"{grid.name}: the size {size[negative][0]:g} is negative; give --signed-volume to drop the sign"
        )
    price[empty], size[empty] = np.nan, 0
    further = np.greater if outward > 0 else np.less
    mixed = np.flatnonzero(~(further(price[:, 1:], price[:, :-1]) | empty[:, 1:]).all(axis=1))
    price[mixed], size[mixed] = _sorted(price[mixed], size[mixed], outward)
    if (again := price[:, :-1] == price[:, 1:]).any():
        _merge(grid, size, again)
        price[:, :-1][again], size[:, :-1][again] = np.nan, 0
        price, size = _sorted(price, size, outward)
    return price, size


def _merge(grid: Grid, size: Array, again: Array) -> None:
    """Leaves the size of each price at its last place. The orders or the venues at one price add up."""
    is_named = column_of(grid, "order_id") is not None or column_of(grid, "venues") is not None
    are_copies = (size[:, :-1] == size[:, 1:])[again].all()
    if not is_named and (are_copies or again.any(axis=1).mean() <= OFTEN):
        count = counted(int(again.sum()), "price")
        grid.note("rows-skipped", f"{count} came twice in one snapshot, and the later size was kept")
        return
    for level in range(again.shape[1]):
        size[:, level + 1] += np.where(again[:, level], size[:, level], 0)
    if not is_named:
        grid.note(
            "book-doubtful", "prices often come twice in one snapshot; they were taken for single orders, and added up"
        )


def _sorted(price: Array, size: Array, outward: int) -> Side:
    order = np.argsort(outward * price, axis=1, kind="stable")
    return np.take_along_axis(price, order, 1), np.take_along_axis(size, order, 1)


def _are_empty(price: Array, size: Array) -> Array:
    empty = np.isnan(price) | np.isnan(size) | (size == 0)
    some = slice(None, None, len(price) // SAMPLE + 1)
    known = abs(price[some][~empty[some]])
    far = abs(price) > FAR * (np.quantile(known, 0.05) if known.size else 0)
    digits = 10 ** (np.log10(abs(price[far])) % 1)
    far[far] = np.isclose(digits[:, None], PLACEHOLDERS["level"], rtol=1e-11, atol=0).any(axis=1)
    return empty | far
