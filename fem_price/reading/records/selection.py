"""Which rows are wanted: those that `--where` keeps, and among orders, quotes and trades, the trades."""

from decimal import Decimal, InvalidOperation

import numpy as np

from ...errors import InputError
from ...support.arrays import Array
from ...support.text import counted, quoted
from ..cells.numbers import bare
from ..cells.sides import BOOK_SIDES, SIDES
from ..columns.layouts import Layout
from ..columns.names import words_of
from ..columns.unnamed import no_trades
from ..options import ReadOptions
from ..table.grid import Grid, examples

MOST_EVENTS = 20  # a column with more kinds of value than this names no events
_TRADE_WORDS = "trade trades execution execute executed exec fill filled match deal last"
_OTHER_WORDS = "quote quotes add new insert open cancel canceled cancelled delete remove modify change replace update"
_OTHER_WORDS += " snapshot snap set book depth level bbo nbbo received done"
_TRADES, _OTHERS = set(_TRADE_WORDS.split()), set(_OTHER_WORDS.split())
_HARMLESS = {"market", "limit", "m", "l", "regular", *SIDES}  # said of a trade, or of the order that started it


def keep_where(grid: Grid, conditions: tuple[str, ...]) -> set[int]:
    """Drops the other rows. Returns the columns that the conditions name."""
    columns = set()
    for condition in conditions:
        name, _, values = condition.partition("=")
        columns.add(column := grid.find(name, "--where"))
        codes, words = grid.words(column)
        present, wanted = (
            [_comparable(word) for word in words],
            {value: _comparable(value) for value in values.split(",")},
        )
        kept = np.array([word in wanted.values() for word in present])[codes]
        if not kept.any():
            raise InputError(f"{grid.name}: --where {quoted(condition)} keeps no row; the values are {examples(words)}")
        if absent := [value for value, key in wanted.items() if key not in present]:
            grid.notes.append(f"no row has {examples(absent)} in {grid.label(column)}")
        grid.cells = grid.cells[kept]
    return columns


def _comparable(text: str) -> Decimal | str:
    """000001 equals 1, and case does not count."""
    try:
        number = Decimal(bare(text))
    except InvalidOperation:
        return bare(text).casefold()
    return number if number.is_finite() else bare(text).casefold()


def trade_rows(grid: Grid, timed: Array, layout: Layout, settled: set[int], options: ReadOptions) -> Array:
    """False for orders, quotes and other events. The columns that `--where` named are `settled`."""
    kept = np.ones(len(timed), dtype=bool)
    named = grid.having("event")
    for column in named + [i for i in _columns_of_events(grid) if i not in named]:
        codes, words = grid.words(column)
        seen = [words[code] for code in np.unique(codes[timed & kept]) if words[code]]
        if not seen:
            continue
        by_layout = bool(layout.trades) and column == named[0] if named else False
        trades = [word for word in seen if (word.lower() in layout.trades if by_layout else _event(word) == "trade")]
        others = [word for word in seen if word not in trades and (by_layout or _event(word) == "other")]
        if column in settled:
            if others:
                grid.notes.append(f"{grid.label(column)} {examples(others)} marks no trade, but --where keeps it")
            continue
        unknown = [word for word in seen if word not in trades + others and word.lower() not in _HARMLESS]
        where = f"--where {grid.key(column)}=VALUE[,VALUE]"
        if len(others) == len(seen):
            what = f"orders or quotes, since {grid.label(column)} is {examples(seen)}"
            raise no_trades(grid, what, f"; if some are trades, name them with {where}")
        # Two words for a trade among a book's events may be the two sides of one.
        unclear = others and not by_layout and (len(trades) != 1 or len(seen) > len(others) + 1)
        if unclear or (unknown and len(seen) > 1):
            raise InputError(
                f"{grid.name}: {grid.label(column)} has {examples(seen)}, and it is not clear which of them are "
                f"trades; name those with {where}"
            )
        if others:
            dropped = np.isin(words, others)[codes] & kept
            grid.notes.append(
                f"left out {counted(int(dropped.sum()), 'row')} of orders or quotes, "
                f"and kept those whose {grid.label(column)} is {examples(trades)}"
            )
            kept &= ~dropped
    if options.kind is None and not layout.trades and kept.all() and not settled.intersection(named):
        _refuse_a_book(grid)
    return kept


def _event(word: str) -> str | None:
    words = set(words_of(word))
    if words & _TRADES and words <= _TRADES | {"order", "agg", "hidden", "visible", "all"}:
        return "trade"
    is_other = words & {*_OTHERS, *BOOK_SIDES} and not words & _TRADES
    return "other" if is_other or words == {"q"} else "trade" if words == {"t"} else None


def _few_words(grid: Grid) -> dict[int, set[str]]:
    """The values of each column of text that has only a few, in the sample."""
    sample, numeric = grid.sample()
    texts = {i: cells.dropna().unique() for i, cells in sample.items() if i not in numeric and cells.dtype.kind == "O"}
    return {i: {bare(str(cell)).lower() for cell in found} for i, found in texts.items() if len(found) <= MOST_EVENTS}


def _columns_of_events(grid: Grid) -> list[int]:
    """Whatever their names: two or more of the words for events, of which one is no trade."""
    return [
        column
        for column, words in _few_words(grid).items()
        if grid.roles[column] not in ("symbol", "side")
        and len(words & {*_TRADES, *_OTHERS, *BOOK_SIDES}) > 1
        and not words <= _TRADES
        and not words <= BOOK_SIDES.keys()
    ]


def _refuse_a_book(grid: Grid) -> None:
    """Some tapes call their sides bid and ask too, but they number their trades."""
    marks = [i for i, name in enumerate(grid.names) if {"snapshot", "level", "depth"}.intersection(words_of(name))]
    if not grid.having("id"):
        marks += [i for i, words in _few_words(grid).items() if words and words <= BOOK_SIDES.keys()]
    if marks and not any(_event(word) == "trade" for i in grid.having("event") for word in _few_words(grid).get(i, ())):
        what = f"the levels of an order book, to judge by {grid.label(marks[0])}"
        raise no_trades(grid, what, "; if these are trades, give --kind trades")
