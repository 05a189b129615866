"""An order book passes through the stages of a tape. Only the meaning of a row differs, which snapshots.py knows."""

import re
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...book import Book
from ...errors import InputError
from ...notices import Notice, gathered
from ...support.arrays import Array
from ...support.durations import Duration, parse_duration
from ...support.text import counted
from ..bins.bins import EDGE
from ..columns.layouts import recognise
from ..columns.stamps import clock_of, read_times
from ..columns.time import time_columns
from ..options import ReadOptions
from ..records.faults import bad_times, usable_rows
from ..records.instruments import check_prices, check_symbols
from ..records.prices import doubt_prices
from ..records.repeats import check_files_follow, in_time_order
from ..records.selection import conditions_that_apply, keep_where
from ..table.grid import Grid, examples
from ..table.loading import read_grid
from ..vocabulary import Layout
from .forms import Form, column_of, form_of, has_row_for_each_level
from .sides import doubt_updates, in_order
from .snapshots import Snapshots, faults_of, from_columns, from_lists, from_rows

UNSOUND = 1 / 3  # of the snapshots. A real book is crossed or one-sided only in an auction, or at a price limit


def read_snapshots(source: Any, options: ReadOptions, where_of_data: tuple[str, ...] = ()) -> Book:
    """`where_of_data` are the conditions that were given for a tape beside it."""
    options = options.for_book(beside_data=False)
    grid, layout = _table(source, options)
    form = form_of(grid, options)
    shared = conditions_that_apply(grid, where_of_data, but=[] if form.side is None else [form.side])
    settled = keep_where(grid, options.where + shared)
    columns = time_columns(grid, options, form.rows)
    times = read_times(grid, columns, options, layout)
    time, timed = times.values, ~np.isnan(times.values)

    faults = [bad_times(times, columns), *faults_of(grid, form, options.signed_volume)]
    usable, _ = usable_rows(grid, grid.data_rows(columns[0], ~timed, time), timed, faults, options.skip_bad_rows)
    if not usable.any():
        raise grid.ask("no row has a time and sound levels", "--time-column if another column has the times")
    used = {*columns, *form.used, *(i for i in [column_of(grid, "level")] if i is not None)}
    rows, _ = in_time_order(grid, time, np.flatnonzero(usable).astype(np.int32), used)
    check_symbols(grid, rows, settled)

    rows, sides = _snapshots(grid, form, rows, time, settled)
    if options.signed_volume:
        sides = [(price, abs(size)) for price, size in sides]
    doubt_updates(grid, sides)
    arrays = in_order(grid, sides)
    bid, ask = arrays[0][:, 0], arrays[2][:, 0]
    mid = np.full(len(time), np.nan)
    mid[rows] = (bid + ask) / 2
    check_prices(grid, rows[bid < ask], time, mid, used, settled)
    kept = _last_of_each_time(grid, time[rows])
    kept[kept] = _two_sided(grid, bid[kept], ask[kept])
    rows = rows[kept]
    check_files_follow(grid, rows, time)
    doubt_prices(grid, rows, mid[rows], is_tape=True)

    grid.cells = grid.cells[:0].copy()  # frees them
    warnings = gathered(grid.notes, filter(None, [times.note]))
    arrays = arrays if kept.all() else [array[kept] for array in arrays]
    return Book(time[rows], *arrays, clock=clock_of(grid, columns, times), warnings=warnings)


def read_book_beside(source: Any, of_data: ReadOptions) -> Book:
    """The options are those of DATA. So wherever a message advises one, it must say how the book gets it."""

    def advising(text: str) -> str:
        is_own = re.search(r" --(where|[a-z]+-column\b|time-unit|sheet|signed-volume|skip-bad-rows)", text)
        return f"{text} (beside DATA, write the book's --NAME VALUE as --book-option NAME=VALUE)" if is_own else text

    try:
        book = read_snapshots(source, of_data.for_book(beside_data=True), of_data.where)
    except InputError as error:
        raise InputError(advising(str(error))) from None
    return replace(book, warnings=tuple(Notice(notice.code, advising(notice)) for notice in book.warnings))


def thinned(book: Book, bin: Duration | None) -> Book:
    """The last snapshot in each bin."""
    if bin is None:
        return book
    numbers = np.ceil(book.time / parse_duration("bin", bin, book.clock) - EDGE)
    return book[np.append(numbers[1:] != numbers[:-1], True)]


def _table(source: Any, options: ReadOptions) -> tuple[Grid, Layout]:
    """LOBSTER's book has no names and no times. It gets the former here, and the columns of its messages."""
    grid = read_grid(source, options)
    path = Path(source) if isinstance(source, str | PathLike) else Path()
    match = re.fullmatch(r"(.*)_orderbook_(\d+\..+)", path.name)
    if not match or len(grid.names) % 4 or grid.having("time", "date"):
        return grid, recognise(grid)
    partner = path.with_name(f"{match[1]}_message_{match[2]}")
    if not partner.exists():
        raise InputError(f"{grid.name} is a LOBSTER book, and needs its _message_ file beside it for the times")
    messages = read_grid(partner, options)
    if len(messages.cells) != len(grid.cells):
        raise InputError(f"{grid.name} has {len(grid.cells):,} rows, but its messages have {len(messages.cells):,}")
    layout, fields = recognise(messages), ("ask_price", "ask_size", "bid_price", "bid_size")
    names = [f"{field}_{level + 1}" for level in range(len(grid.names) // 4) for field in fields]
    cells = pd.concat([messages.cells.set_axis(grid.cells.index), grid.cells], axis=1, ignore_index=True)
    return replace(grid, names=messages.names + names, cells=cells, _sampled=None), layout


def _snapshots(grid: Grid, form: Form, rows: Array, time: Array, settled: set[int]) -> Snapshots:
    if has_row_for_each_level(grid, form, time):
        return from_rows(grid, form, rows, time[rows])
    venue = column_of(grid, "venues")
    if venue is not None and venue not in settled and len(venues := grid.commonest(venue, rows)) > 1:
        text = f"{grid.label(venue)} has {examples(venues)}, so each row may be the book of one exchange alone"
        grid.note("book-doubtful", f"{text}; keep one, as with {grid.where(venue, '=', venues[0])}")
    return from_lists(grid, form, rows) if form.lists else from_columns(grid, form, rows)


def _last_of_each_time(grid: Grid, time: Array) -> Array:
    is_last = np.append(time[1:] != time[:-1], True)
    left_out = f"left out {counted(int((~is_last).sum()), 'snapshot')} with the same time as the next"
    if (~is_last).mean() > UNSOUND:
        advice = "if a column holds the parts of a second, name it ms, us or ns"
        grid.note("times-doubtful", f"{left_out}, of {len(time):,}; {advice}")
    elif not is_last.all():
        grid.note("rows-left-out", left_out)
    return is_last


def _two_sided(grid: Grid, bid: Array, ask: Array) -> Array:
    sound, crossed = bid < ask, int((bid >= ask).sum())
    faults = f"{crossed:,} locked or crossed, and {int((~sound).sum()) - crossed:,} with an empty side"
    causes = "the rows may be a tape of trades, which belongs in DATA, or updates, or have their sides exchanged"
    if not sound.any():
        raise InputError(f"{grid.name} has no snapshot with a bid and an ask above it: {faults}; {causes}")
    left_out = f"left out {counted(int((~sound).sum()), 'snapshot')}: {faults}"
    if (~sound).mean() > UNSOUND:
        grid.note("book-doubtful", f"{left_out}; {causes}")
    elif not sound.all():
        grid.note("rows-left-out", left_out)
    return sound
