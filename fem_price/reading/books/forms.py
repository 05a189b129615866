"""Where a table keeps a book's levels: in a column for each, in a list in one cell, or in a row for each."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ...errors import InputError
from ...support.arrays import Array
from ..cells.levels import BothSides, looks_like_levels, looks_like_numbers, zipped
from ..columns.clocks import Rows
from ..options import ReadOptions
from ..table.grid import SAMPLE_ROWS, Grid
from ..vocabulary import BOOK_SIDES, SIDES, WORDS, level_name, squeezed, words_of

SIGNS = SIDES | BOOK_SIDES | {"a": -1}
OUTWARD = 0.6  # of the steps between rows of one time. Both quotes seldom move outward at once, and levels always do

Pair = tuple[int, int]  # the columns of a price and of its size


@dataclass(frozen=True)
class Form:
    """It has either `lists`, or `bids` and `asks`. If those two are the same, each row is a level of one side."""

    bids: list[Pair] = field(default_factory=list)
    asks: list[Pair] = field(default_factory=list)
    lists: list[int] = field(default_factory=list)  # of the bids and of the asks, or one of both
    side: int | None = None
    bid_mark: str | None = None  # the value of that column which the user says marks a bid

    @property
    def is_one_sided(self) -> bool:
        return not self.lists and self.bids == self.asks

    @property
    def rows(self) -> Rows:
        return "levels" if self.is_one_sided else "snapshots"

    @property
    def used(self) -> set[int]:
        return {*np.ravel(self.bids + self.asks).tolist(), *self.lists, *([] if self.side is None else [self.side])}


def form_of(grid: Grid, options: ReadOptions) -> Form:
    if options.level_columns is not None:
        return _with_lists_zipped(grid, _as_named(grid, options.level_columns))
    if options.price_column is None and options.volume_column is None and (form := _lists(grid) or _columns(grid)):
        return _with_lists_zipped(grid, form)
    return _rows(grid, options)


def column_of(grid: Grid, what: str) -> int | None:
    """The one that gives each row's "level", its "order_id" or one of the "venues"."""
    return next((i for i, name in enumerate(grid.names) if squeezed(name) in WORDS[what]), None)


def has_row_for_each_level(grid: Grid, form: Form, time: Array) -> bool:
    """A row with one bid and one ask may be a whole quote, or one level of a deeper book."""
    if form.is_one_sided or len(form.bids) != 1:
        return form.is_one_sided
    if "level" in map(str.lower, grid.names):
        return True
    head = slice(5 * SAMPLE_ROWS)
    bids, asks = (
        np.diff(grid.numbers(side[0][0])[0][head])[np.diff(time[head]) == 0] for side in (form.bids, form.asks)
    )
    return max(((bids < 0) & (asks > 0)).sum(), ((bids > 0) & (asks < 0)).sum()) > OUTWARD * max(len(bids), 2)


def _with_lists_zipped(grid: Grid, form: Form) -> Form:
    """A side's list of prices and its list of sizes become one list of levels, in the column of the former."""
    pairs = form.bids + form.asks
    if len(pairs) != 2 or not any(map(looks_like_numbers, grid.sample()[0][pairs[0][0]])):
        return form
    grid.cells = grid.cells.copy(deep=False)
    for price, size in pairs:
        levels = list(map(zipped, grid.cells[price], grid.cells[size]))
        grid.cells[price], grid.cells[size] = pd.Series(levels, grid.cells.index, dtype=object), None
    return Form(lists=[price for price, _ in pairs])


def _as_named(grid: Grid, given: str) -> Form:
    names = [name.strip() for name in given.split(",")]
    if len(names) == 2:
        return Form(lists=[grid.find(name, "--level-columns") for name in names])
    if len(names) != 4:
        raise InputError("--level-columns needs four names, BID,BID_SIZE,ASK,ASK_SIZE, with * for the level's number")
    found = []
    for name in names:
        pattern = re.compile(re.escape(name).replace(r"\*", r"(\d{0,9})"), re.IGNORECASE)
        matches = {i: match for i, own in enumerate(grid.names) if "*" in name and (match := pattern.fullmatch(own))}
        found.append(
            {int(match[1] or -1): i for i, match in matches.items()} or {0: grid.find(name, "--level-columns")}
        )
    return Form(_paired(grid, *found[:2]), _paired(grid, *found[2:]))


def _paired(grid: Grid, prices: dict[int, int], sizes: dict[int, int]) -> list[Pair]:
    """Both give a column for each level's number."""
    if lacking := prices.keys() - sizes.keys():
        raise grid.ask(f"there are no sizes for the prices in {grid.label(prices[min(lacking)])}", "--level-columns")
    return [(prices[level], sizes[level]) for level in sorted(prices)]


def _lists(grid: Grid) -> Form | None:
    found: dict[str | None, int] = {}
    for column, cells in grid.sample()[0].items():
        if any(map(looks_like_levels, cells := cells.dropna().iloc[:20].tolist())):
            sides = [level_name(word).side for word in words_of(grid.names[column])]
            is_both = any(
                isinstance(cell, BothSides) or re.search("(?i)bid.*ask|ask.*bid", str(cell)[:300]) for cell in cells
            )
            found.setdefault("both" if is_both else next(filter(None, reversed(sides)), None), column)
    if "bid" in found and "ask" in found:
        return Form(lists=[found["bid"], found["ask"]])
    return Form(lists=[found["both"]]) if "both" in found else None


def _columns(grid: Grid) -> Form | None:
    found: dict[tuple[str, str], dict[int, int]] = {
        (side, what): {} for side in ("bid", "ask") for what in ("price", "size")
    }
    for column, (side, what, number) in enumerate(map(level_name, grid.names)):
        if side is not None:
            found[side, what or "price"].setdefault(-1 if number is None else number, column)
    numbered = any(level >= 0 for columns in found.values() for level in columns)
    if numbered and not all(_is_best(grid, found[side, "price"], sign) for side, sign in (("bid", 1), ("ask", -1))):
        found = {key: {level: i for level, i in columns.items() if level >= 0} for key, columns in found.items()}
    if not (found["bid", "price"] and found["ask", "price"]):
        return None
    bids, asks = (_paired(grid, found[side, "price"], found[side, "size"]) for side in ("bid", "ask"))
    return Form(bids, asks)


def _is_best(grid: Grid, prices: dict[int, int], sign: int) -> bool:
    """Whether a price without a number is a level ahead of the numbered ones, and no copy of their first."""
    numeric, levels = grid.sample()[1], sorted(prices)
    if len(levels) < 2 or levels[0] != -1 or not all(prices[level] in numeric for level in levels[:2]):
        return False
    return bool((sign * (numeric[prices[-1]] - numeric[prices[levels[1]]]) > 0).mean() > 0.5)


def _rows(grid: Grid, options: ReadOptions) -> Form:
    prices, sizes = (
        grid.having(*roles) if wanted is None else [grid.find(wanted, option)]
        for wanted, option, roles in (
            (options.price_column, "--price-column", ["price"]),
            (options.volume_column, "--volume-column", ["volume", "amount"]),
        )
    )
    if (wanted := options.side_column) is None:
        by_values = [i for i, words in grid.labels().items() if len(words) > 1 and words <= SIGNS.keys()]
        sides, mark = grid.having("side") or by_values or grid.having("event"), None
    else:
        column, mark = grid.find_with_value(wanted, "--side-column")
        sides = [column]
    if sides and not (prices and sizes):
        raise grid.ask(
            "it is not clear which columns hold the levels' prices and sizes", "--price-column and --volume-column"
        )
    if not (prices and sizes and (sides or options.signed_volume)):
        raise grid.ask(
            "this is no order book with the columns time, side, price and size, with columns such as bid_price_1 and "
            "bid_size_1, or with lists in bids and asks",
            "--side-column, or --signed-volume, if a row is one level; else --level-columns",
        )
    level = [(prices[0], sizes[0])]
    return Form(level, level, side=sides[0] if sides else None, bid_mark=mark)
