"""A table's prices and sizes by snapshot and level, whether it has a column for each level or a row."""

import re

import numpy as np
import pandas as pd

from ...errors import InputError
from ...support.arrays import Array
from ...support.text import counted, quoted
from ..table.grid import Grid
from ..vocabulary import BOOK_SIDES, SIDES, WORDS

MOST_LEVELS = 1000  # on a side
MOST_CELLS = 2**25  # snapshots times levels, which is 1 GiB of prices and sizes
ONE_SIDED = 0.1  # with this share of the times for bids alone, and as many for asks alone, the rows are no snapshots
_SIDE = "(?:(?P<bid>bids?|buy|b|申?买)|asks?|sell|offers?|ofr|a|s|申?卖)"
_FIELD = "(?:(?P<price>prices?|px|prc|p|价)|(?:order)?(?:size|siz|sz|qty|quantity|amount|volume|vol)s?|v|q|s|量)"
_LEVEL_NAMES = [re.compile(f"(?:best|level|l)?{name}(?:level|l)?") for name in (f"{_SIDE}{_FIELD}?", _FIELD + _SIDE)]
_NUMERALS = str.maketrans({sign: str(number) for number, sign in enumerate("一二三四五六七八九十", 1)})
_SIGNS = SIDES | BOOK_SIDES | {"a": -1}

Side = tuple[Array, Array]  # prices and sizes, [snapshot, level]


def _level_columns(grid: Grid) -> list[list[tuple[int, int]]]:
    """For the bids and the asks, each level's column of prices and of sizes. Empty unless both sides have some."""
    found: dict[tuple[bool, int, bool], int] = {}
    for column, name in enumerate(grid.names):
        text = name.lower().translate(_NUMERALS)
        letters, digits = re.sub(r"[\W\d_]", "", text), re.findall(r"\d{1,9}", text)
        for pattern in _LEVEL_NAMES:
            if match := pattern.fullmatch(letters):
                is_price = bool(match["price"] or re.fullmatch(f"(?:best)?{_SIDE}", letters))
                found.setdefault((bool(match["bid"]), int(digits[-1]) if digits else -1, is_price), column)
                break
    numbers = sorted({level for _, level, _ in found if level >= 0}) or [-1]
    sides = []
    for is_bid in (True, False):
        levels = [level for level in numbers if (is_bid, level, True) in found]
        if lacking := [found[is_bid, level, True] for level in levels if (is_bid, level, False) not in found]:
            raise InputError(f"{grid.name} has no sizes for the prices in {grid.label(lacking[0])}; {grid.listing()}")
        sides.append([(found[is_bid, level, True], found[is_bid, level, False]) for level in levels])
    return sides if all(sides) else []


def snapshots_of(grid: Grid, rows: Array, time: Array) -> tuple[Array, list[Side]]:
    """The times of the snapshots, and their bids and asks. `rows` are in the order of `time`."""
    levels = _level_columns(grid)
    if levels and (len(levels[0]) > 1 or "level" not in map(str.lower, grid.names)):
        is_last = np.append(time[1:] != time[:-1], True)
        if not is_last.all():
            count = counted(int((~is_last).sum()), "snapshot")
            grid.note("rows-left-out", f"left out {count} with the same time as the next")
        return time[is_last], [_from_columns(grid, rows[is_last], side) for side in levels]
    is_new = np.append(True, time[1:] != time[:-1])
    if levels:  # each row has one level of both sides
        every = np.ones(len(rows), dtype=bool)
        return time[is_new], _from_rows(grid, rows, is_new, [every, every], [side[0] for side in levels])
    found = [grid.having("side", "event"), grid.having("price"), grid.having("volume", "amount")]
    if not all(found):
        raise InputError(
            f"{grid.name} is no order book: that has the columns time, side, price and size, or columns such as "
            f"bid_price_1, bid_size_1, ask_price_1 and ask_size_1; {grid.listing()}"
        )
    flags = [i for i, name in enumerate(grid.names) if name.lower() == "is_snapshot"]
    events, marks = ({word.lower() for i in own for word in grid.words(i)[1]} for own in (grid.having("event"), flags))
    if events & WORDS["updates"] or marks & WORDS["false"]:
        raise _updates(grid)
    is_bid = _are_bids(grid, found[0][0], rows)
    return time[is_new], _from_rows(grid, rows, is_new, [is_bid, ~is_bid], [(found[1][0], found[2][0])] * 2)


def _from_columns(grid: Grid, rows: Array, levels: list[tuple[int, int]]) -> Side:
    price, size = np.empty((2, len(levels), len(rows)))
    for level, columns in enumerate(levels):
        price[level], size[level] = (grid.sound_numbers(column, rows) for column in columns)
    return price.T, size.T


def _from_rows(grid: Grid, rows: Array, is_new: Array, owns: list[Array], columns: list[tuple[int, int]]) -> list[Side]:
    """For each side, `owns` marks its rows, and `columns` are those of its prices and sizes."""
    counts = [np.add.reduceat(own, np.flatnonzero(is_new), dtype=np.int32) for own in owns]
    # A snapshot lists both sides, mostly to one depth. Updates may follow one, and remove a level with the size 0.
    total = pd.Series(counts[0] + counts[1])
    removals = (grid.numbers(columns[0][0])[0][grid.numbers(columns[0][1])[0] == 0] > 0).any()
    is_ragged = total.value_counts(normalize=True).iloc[0] <= 0.5
    alone = min(np.mean(count == 0) for count in counts)
    if alone > ONE_SIDED or (is_ragged and (removals or total[0] > 3 * total.median())):
        raise _updates(grid)
    levels, count = int(max(map(np.max, counts))), len(counts[0])
    if levels > MOST_LEVELS or levels * count > MOST_CELLS:
        raise InputError(
            f"{grid.name} has {counted(count, 'snapshot')} of up to {levels:,} levels a side. The limits are "
            f"{MOST_LEVELS:,} levels, and {MOST_CELLS:,} for snapshots times levels; keep those near the best"
        )
    sides = []
    for own, filled, (price, size) in zip(owns, counts, columns, strict=True):
        places = np.arange(levels) < filled[:, None]
        prices, sizes = np.full(places.shape, np.nan), np.zeros(places.shape)
        prices[places] = grid.sound_numbers(price, rows[own])
        sizes[places] = grid.sound_numbers(size, rows[own])
        sides.append((prices, sizes))
    return sides


def _are_bids(grid: Grid, column: int, rows: Array) -> Array:
    codes, words = grid.words(column, rows)
    signs = np.array([_SIGNS.get(word.lower(), 0) for word in words], dtype=np.int8)[codes]
    if not signs.all():
        at = int((signs == 0).argmax())
        problem = f"{grid.label(column)} {quoted(words[codes[at]])} is not bid or ask, buy or sell, b or a"
        raise grid.error_at(int(rows[at]), f"{problem}. Correct it, or keep the book's rows with --where")
    return signs > 0


def _updates(grid: Grid) -> InputError:
    return InputError(
        f"{grid.name} is a stream of updates or trades, and not snapshots: its rows for one time are no whole book. "
        "Rebuild the book from them first, or export snapshots"
    )
