"""What a row means in each form of a book: its faults, and the prices and sizes by snapshot and level."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...errors import InputError
from ...support.arrays import Array
from ...support.text import counted
from ..cells.levels import BothSides, Levels, from_text
from ..cells.numbers import number
from ..records.faults import Fault
from ..table.grid import Grid
from ..vocabulary import WORDS
from .forms import SIGNS, Form, Pair, column_of

MOST_LEVELS = 1000  # on a side
MOST_CELLS = 2**25  # snapshots times levels, which is 1 GiB of prices and sizes
ONE_SIDED = 0.1  # with this share of the times for bids alone, and as many for asks alone, the rows are no snapshots
SHUFFLED = 0.4  # of the steps along a side go backward, or more, if its levels are in no order

Side = tuple[Array, Array]  # prices and sizes, [snapshot, level]


class Snapshots(NamedTuple):
    """Several may have one time."""

    rows: Array  # the first of each
    sides: list[Side]  # the bids and the asks


def faults_of(grid: Grid, form: Form, signed_volume: bool) -> list[Fault]:
    """Lists that are still text are packed on the way."""
    faults = [fault for column in form.lists for fault in _pack(grid, column)]
    for pair in dict.fromkeys(form.bids + form.asks):
        (_, bad_price), (size, bad_size) = (grid.numbers(column, not_available=True) for column in pair)
        negative = (size < 0) & (size != -1) & (not signed_volume)  # −1 may mark an empty level
        for rows, column, problem in (
            (bad_price, pair[0], "is not a number"),
            (bad_size, pair[1], "is not a number"),
            (negative, pair[1], "is negative (if the sign marks the side, give --signed-volume)"),
        ):
            if rows.any():
                faults.append(Fault(rows, [column], f"{grid.label(column)} {{}} {problem}"))
    if form.side is not None:
        advice = (
            f"name the bids' value with --side-column {grid.key(form.side)}=VALUE, or keep the book's rows with --where"
        )
        message = f"{grid.label(form.side)} {{}} is not bid or ask, buy or sell, b or a ({advice})"
        faults.append(Fault(_signs(grid, form) == 0, [form.side], message))
    return faults


def _pack(grid: Grid, column: int) -> list[Fault]:
    """The cells that fail stay as they are."""
    cells, problems = grid.cells[column].to_numpy(dtype=object, copy=True), dict[str, list[int]]()
    for row, cell in enumerate(cells):
        if not isinstance(cell, Levels):
            packed = Levels() if pd.isna(cell) else from_text(str(cell))
            if isinstance(packed, Levels):
                cells[row] = packed
            else:
                problems.setdefault(packed, []).append(row)
    grid.cells = grid.cells.copy(deep=False)
    grid.cells[column] = pd.Series(cells, grid.cells.index, dtype=object)
    every = np.arange(len(cells))
    return [Fault(np.isin(every, rows), [column], f"{grid.label(column)} {{}} {it}") for it, rows in problems.items()]


def _signs(grid: Grid, form: Form) -> Array:
    """For each row: 1 for a bid, −1 for an ask, and 0 if it is not known."""
    if form.side is None:
        return np.where(grid.numbers(form.bids[0][1])[0] < 0, -1, 1)
    codes, words = grid.words(form.side)

    def key(word: str) -> str:
        return word.lower() if (value := number(word, grid.mark)) is None else f"{value:g}"

    signs = SIGNS
    if form.bid_mark is not None:
        others = [key(word) for word in grid.commonest(form.side) if word and key(word) != key(form.bid_mark)]
        signs = dict.fromkeys(others[:1], -1) | {key(form.bid_mark): 1}
    return np.array([signs.get(key(word), 0) for word in words], dtype=np.int8)[codes]


def from_columns(grid: Grid, form: Form, rows: Array) -> Snapshots:
    def side(levels: list[Pair]) -> Side:
        price, size = np.empty((2, len(levels), len(rows)))
        for level, columns in enumerate(levels):
            price[level], size[level] = (grid.numbers(column)[0][rows] for column in columns)
        return price.T, size.T

    return Snapshots(rows, [side(form.bids), side(form.asks)])


def from_lists(grid: Grid, form: Form, rows: Array) -> Snapshots:
    width, counts, levels = 4 // len(form.lists), [], []
    for column in form.lists:
        cells = grid.cells[column].to_numpy()[rows]
        if any(cell and isinstance(cell, BothSides) != (width == 4) for cell in cells):
            raise InputError(f"{grid.name}: some lists in {grid.label(column)} hold both sides, and some one")
        numbers = np.frombuffer(b"".join(cells)).reshape(-1, width // 2, 2)
        counts += [np.fromiter(map(len, cells), np.int64) // (8 * width)] * (width // 2)
        levels += [(numbers[:, side, 0], numbers[:, side, 1]) for side in range(width // 2)]
    if width == 2:  # beside a whole book, an event such as "add" only says what changed it
        _refuse_events(grid)
    return Snapshots(rows, _matrices(grid, counts, levels))


def from_rows(grid: Grid, form: Form, rows: Array, time: Array) -> Snapshots:
    """`time` is that of `rows`."""
    owns = [np.ones(len(rows), dtype=bool)] * 2
    if form.is_one_sided:
        _refuse_events(grid)
        is_bid = _signs(grid, form)[rows] > 0
        owns = [is_bid, ~is_bid]
    levels = [
        (grid.numbers(price)[0][rows[own]], grid.numbers(size)[0][rows[own]])
        for own, (price, size) in zip(owns, form.bids + form.asks, strict=True)
    ]
    firsts = np.flatnonzero(np.append(True, time[1:] != time[:-1]))
    counts = [np.add.reduceat(own, firsts, dtype=np.int32) for own in owns]
    numbered = column_of(grid, "level")
    ladders = [price for price, _ in levels]
    if numbered is not None and numbered in grid.sample()[1]:
        ladders = [grid.numbers(numbered)[0][rows[own]] for own in owns]

    # Within one time, a snapshot begins wherever both sides go back to their first level.
    restarts = list(map(_restarts, ladders, counts, owns))
    times_of = [
        np.searchsorted(count.cumsum(), places, "right") for count, places in zip(counts, restarts, strict=True)
    ]
    of_bids, of_asks = (np.bincount(each, minlength=len(firsts)) for each in times_of)
    further = np.where(of_bids == of_asks, of_bids, 0)
    if further.any():
        for side, (count, places, at) in enumerate(zip(counts, restarts, times_of, strict=True)):
            counts[side] = np.diff(np.sort(np.r_[0, count.cumsum(), places[further[at] > 0]]))
        later = np.flatnonzero(owns[0])[restarts[0][further[times_of[0]] > 0]]
        firsts = np.sort(np.r_[firsts, later])
    return Snapshots(rows[firsts], _matrices(grid, counts, levels))


def _restarts(ladder: Array, counts: Array, own: Array) -> Array:
    """The places within one time where a side's prices or levels go back, or where it follows the other side again.

    `counts` are by time, and `own` marks the side's rows among all. A sign that is seen all along tells nothing.
    """
    within = np.ones(len(ladder) + 1, dtype=bool)
    within[counts.cumsum()] = False
    within = within[1:-1]
    rises, falls = (ladder[1:] > ladder[:-1]) & within, (ladder[1:] < ladder[:-1]) & within
    back, forth = sorted((falls, rises), key=np.count_nonzero)
    if not forth.any() and len(np.unique(ladder[:1000])) == 1:  # all have one level
        return np.flatnonzero(within) + 1
    resumes = np.append(False, ~own[:-1])[own][1:] & within
    found = np.zeros(len(within), dtype=bool)
    for sign, steps in ((back, back.sum() + forth.sum()), (resumes, within.sum())):
        if sign.sum() <= SHUFFLED * steps:
            found |= sign
    return np.flatnonzero(found) + 1


def _matrices(grid: Grid, counts: list[Array], levels: list[tuple[Array, Array]]) -> list[Side]:
    """For each side, `counts` say how many of its prices and sizes belong to each snapshot."""
    depth, snapshots = int(max(map(np.max, counts))), len(counts[0])
    # A snapshot lists both sides, mostly to one depth. Updates may follow one, and remove a level with the size 0.
    total = pd.Series(counts[0] + counts[1])
    removals = any(((size == 0) & (price > 0)).any() for price, size in levels)
    is_ragged = total.value_counts(normalize=True).iloc[0] <= 0.5
    alone = min(np.mean(count == 0) for count in counts)
    if alone > ONE_SIDED or (is_ragged and (removals or total[0] > 3 * total.median())):
        raise _updates(grid)
    if depth > MOST_LEVELS or depth * snapshots > MOST_CELLS:
        raise InputError(
            f"{grid.name} has {counted(snapshots, 'snapshot')} of up to {depth:,} levels a side. The limits are "
            f"{MOST_LEVELS:,} levels, and {MOST_CELLS:,} for snapshots times levels; keep those near the best"
        )
    sides = []
    for count, (price, size) in zip(counts, levels, strict=True):
        places = np.arange(max(depth, 1)) < count[:, None]
        prices, sizes = np.full(places.shape, np.nan), np.zeros(places.shape)
        prices[places], sizes[places] = price, size
        sides.append((prices, sizes))
    return sides


def _refuse_events(grid: Grid) -> None:
    flags = [i for i, name in enumerate(grid.names) if name.lower() == "is_snapshot"]
    events, marks = ({word.lower() for i in own for word in grid.words(i)[1]} for own in (grid.having("event"), flags))
    if events & WORDS["updates"] or marks & WORDS["false"]:
        raise _updates(grid)


def _updates(grid: Grid) -> InputError:
    return InputError(
        f"{grid.name} is a stream of updates or trades, and not snapshots: its rows for one time are no whole book. "
        "Rebuild the book from them first, or export snapshots; or if another column has the snapshots' times, "
        "give --time-column"
    )
