"""The snapshots of an order book, in time order, each with its best level first."""

import re
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ...book import Book
from ...errors import InputError
from ...notices import gathered
from ...support.arrays import Array
from ...support.text import counted
from ..columns.layouts import recognise
from ..columns.stamps import read_times
from ..columns.time import time_columns
from ..options import ReadOptions
from ..records.instruments import check_symbols
from ..records.selection import keep_where
from ..table.grid import Grid
from ..table.loading import read_grid
from ..vocabulary import PLACEHOLDERS
from .forms import Side, snapshots_of

FAR = 10  # a sentinel is at least this many times the usual price


def read_snapshots(source: Any, options: ReadOptions) -> Book:
    grid = read_grid(source, options)
    stamps = _lobster_messages(source, grid, options) or grid
    settled = keep_where(grid, options.where)
    layout = recognise(stamps)
    columns = time_columns(stamps, options)
    times = read_times(stamps, columns, options, layout)
    timed = ~np.isnan(times.values)
    lost = ~timed & stamps.data_rows(columns[0], ~timed, times.values)
    if lost.any() or not timed.any():
        raise stamps.error_at(int(lost.argmax()), "the time is missing, or is not a date or a number. Correct it")
    rows, time = np.flatnonzero(timed).astype(np.int32), times.values
    if not (timed.all() and (time[1:] >= time[:-1]).all()):
        rows = rows[np.argsort(time[rows], kind="stable")]
        time = time[rows]
    check_symbols(grid, rows, settled)
    time, sides = snapshots_of(grid, rows, time)
    grid.cells = grid.cells[:0].copy()  # frees them
    depth = max(price.shape[1] for price, _ in sides)
    arrays = [*_best_first(grid, sides.pop(0), -1, depth), *_best_first(grid, sides.pop(), 1, depth)]
    sound = _two_sided(grid, arrays[0][:, 0], arrays[2][:, 0])
    if not sound.all():
        time, arrays = time[sound], [array[sound] for array in arrays]
    return Book(time, *arrays, clock=times.clock, warnings=gathered(grid.notes, filter(None, [times.note])))


def _lobster_messages(source: Any, grid: Grid, options: ReadOptions) -> Grid | None:
    """LOBSTER's book has no names and no times. This gives it the former, and returns the table of the latter."""
    path = Path(source) if isinstance(source, str | PathLike) else Path()
    match = re.fullmatch(r"(.*)_orderbook_(\d+\..+)", path.name)
    if not match or len(grid.names) % 4 or grid.having("time", "date"):
        return None
    partner = path.with_name(f"{match[1]}_message_{match[2]}")
    if not partner.exists() or options.where:
        raise InputError(f"{grid.name} is a LOBSTER book: it needs its _message_ file beside it, and takes no --where")
    messages = read_grid(partner, options)
    if len(messages.cells) != len(grid.cells):
        raise InputError(f"{grid.name} has {len(grid.cells):,} rows, but its messages have {len(messages.cells):,}")
    fields = ("ask_price", "ask_size", "bid_price", "bid_size")
    grid.names = [f"{field}_{level + 1}" for level in range(len(grid.names) // 4) for field in fields]
    return messages


def _best_first(grid: Grid, side: Side, outward: int, depth: int) -> Side:
    """With `depth` levels, the empty ones last. Prices go `outward` from the best: down for bids, and up for asks."""
    price, size = side
    if price.shape[1] < depth:
        price, size = (np.pad(array, [(0, 0), (0, depth - price.shape[1])]) for array in side)
    empty = np.isnan(price) | np.isnan(size) | (size == 0)
    if halves := int(((np.isnan(price) & (size > 0)) | (np.isnan(size) & (price > 0))).sum()):
        grid.note("rows-skipped", f"{counted(halves, 'level')} with a price or a size missing counted as empty")
    empty |= _are_sentinels(price, empty)
    if not ((price < 0) & (price != -1) & ~empty).any():  # else prices may truly be zero or below
        empty |= price <= 0
    if (negative := (size < 0) & ~empty).any():
        raise InputError(f"{grid.name}: the size {size[negative][0]:g} is negative; write sizes without a sign")
    price[empty], size[empty] = np.nan, 0
    further = np.greater if outward > 0 else np.less
    mixed = np.flatnonzero(~(further(price[:, 1:], price[:, :-1]) | empty[:, 1:]).all(axis=1))
    price[mixed], size[mixed] = _sorted(price[mixed], size[mixed], outward)
    if (again := price[:, :-1] == price[:, 1:]).any():
        count = counted(int(again.sum()), "price")
        grid.note("rows-skipped", f"{count} came twice in one snapshot, and the later size was kept")
        price[:, :-1][again], size[:, :-1][again] = np.nan, 0
        price, size = _sorted(price, size, outward)
    return price, size


def _sorted(price: Array, size: Array, outward: int) -> Side:
    order = np.argsort(outward * price, axis=1, kind="stable")
    return np.take_along_axis(price, order, 1), np.take_along_axis(size, order, 1)


def _are_sentinels(price: Array, empty: Array) -> Array:
    some = slice(None, None, len(price) // 1000 + 1)
    known = abs(price[some][~empty[some]])
    far = abs(price) > FAR * (np.quantile(known, 0.05) if known.size else 0)
    digits = 10 ** (np.log10(abs(price[far])) % 1)
    far[far] = np.isclose(digits[:, None], PLACEHOLDERS["level"], rtol=1e-11, atol=0).any(axis=1)
    return far


def _two_sided(grid: Grid, bid: Array, ask: Array) -> Array:
    sound, crossed = bid < ask, int((bid >= ask).sum())
    faults = f"{crossed:,} locked or crossed, and {int((~sound).sum()) - crossed:,} with an empty side"
    if not sound.any():
        raise InputError(f"{grid.name} has no snapshot with a bid and an ask above it: {faults}")
    if not sound.all():
        grid.note("rows-left-out", f"left out {counted(int((~sound).sum()), 'snapshot')}: {faults}")
    return sound
