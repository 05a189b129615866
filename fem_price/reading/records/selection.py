"""Which rows are wanted: those that `--where` keeps, and among orders, quotes and trades, the trades.

Rows are dropped, or a file refused, only on firm evidence. Anything less is a doubt, which `--where` settles.
"""

import re
from decimal import Decimal, InvalidOperation

import numpy as np
import pandas as pd

from ...errors import InputError
from ...support.arrays import Array
from ...support.text import counted, quoted
from ..cells.numbers import bare
from ..columns.layouts import event_column
from ..table.grid import MOST_LABELS, Grid, examples
from ..vocabulary import BOOK_SIDES, CONDITIONS, SIDES, WORDS, Layout, is_exact, words_of

MOST_RESTATED = 0.4  # official prints are a smaller share of the rows, even of a few around the open
BOOK_ROWS, BOOK_LIKE = 5000, 0.9  # of the times in these first rows, a larger share must look like a book's


def conditions_that_apply(grid: Grid, conditions: tuple[str, ...], but: list[int]) -> tuple[str, ...]:
    """Of those that were given for another file: the ones whose column and one of whose values this file holds."""
    kept = []
    for name, _, values in (condition.partition("=") for condition in conditions):
        for column, own in enumerate(grid.names):
            if own.casefold() == name.removesuffix("!").strip().casefold() and column not in but:
                present = set(map(_comparable, grid.commonest(column)))
                listed = [values] if _comparable(values) in present else values.split(",")
                if held := [value for value in listed if _comparable(value) in present]:
                    kept.append(f"{name}={','.join(held)}")
    return tuple(kept)


def keep_where(grid: Grid, conditions: tuple[str, ...]) -> set[int]:
    """Drops the other rows. Returns the columns that the conditions name."""
    columns = set()
    for condition in conditions:
        name, _, values = condition.partition("=")
        excludes = name.endswith("!") and name not in grid.names
        columns.add(column := grid.find(name[:-1] if excludes else name, "--where"))
        codes, words = grid.words(column)
        present = [_comparable(word) for word in words]
        listed = [values] if _comparable(values) in present else values.split(",")  # a value may hold a comma
        wanted = set(map(_comparable, listed))
        kept = np.array([(word in wanted) != excludes for word in present])[codes]
        if not kept.any():
            seen = examples(grid.commonest(column))
            raise InputError(f"{grid.name}: --where {quoted(condition)} keeps no row; the values are {seen}")
        if absent := [value for value in listed if _comparable(value) not in present]:
            grid.note("input-ignored", f"no row has {examples(absent)} in {grid.label(column)}")
        grid.cells = grid.cells[kept]
    return columns


def _comparable(text: str) -> Decimal | str:
    """000001 equals 1, and case does not count."""
    try:
        number = Decimal(bare(text))
    except InvalidOperation:
        return bare(text).casefold()
    return number if number.is_finite() else bare(text).casefold()


def trade_rows(grid: Grid, timed: Array, layout: Layout, settled: set[int]) -> Array:
    """False for orders, quotes and restated prices. The columns that `--where` named are `settled`."""
    kept = np.ones(len(timed), dtype=bool)
    own = event_column(grid, layout) if layout.trades or layout.trade_bits else None
    named = [i for i in grid.having("event") if is_exact(grid.names[i])]
    unnamed = [
        i
        for i, words in grid.labels().items()
        if "trade" in map(_event, words) and grid.roles[i] not in ("symbol", "side")
    ]
    for column in dict.fromkeys(i for i in (own, *named, *unnamed) if i is not None):
        seen = grid.commonest(column, np.flatnonzero(timed & kept))
        events = {word: _event(word) for word in seen}
        if column == own:
            events = {word: "trade" if layout.is_trade(word) else "no trade" for word in seen if word}
        if others := _no_trades(grid, column, events, column == own or column in named, column in settled):
            codes, words = grid.words(column)
            dropped = np.isin(words, others)[codes] & kept
            rows = counted(int(dropped.sum()), "row")
            grid.note("rows-left-out", f"left out {rows} of orders or quotes: {grid.label(column)} {examples(others)}")
            kept &= ~dropped
    for column in grid.having("conditions"):
        kept &= ~_restated(grid, column)
    return kept


def _event(word: str) -> str | None:
    words = set(words_of(word))
    if words & WORDS["trade"]:
        return "trade" if words <= WORDS["trade"] | {"order", "agg", "hidden", "visible", "all"} else None
    if words & WORDS["no_trade"]:
        return "no trade"
    return "perhaps" if words & WORDS["perhaps_no_trade"] or words == {"q"} else "trade" if words == {"t"} else None


def _no_trades(grid: Grid, column: int, events: dict[str, str | None], is_named: bool, is_settled: bool) -> list[str]:
    """The values that surely mark no trade."""
    label, filled = grid.label(column), [word for word in events if word]
    trades = [word for word in filled if events[word] == "trade"]
    others = [word for word in filled if events[word] in ("no trade", "perhaps")]
    is_sure = "no trade" in events.values()
    if others and len(others) + len(trades) == len(filled) and not is_settled:
        if is_sure and is_named and not trades and "" not in events:
            advice = f"If some are trades, name them with --where {grid.key(column)}=VALUE[,VALUE]"
            raise grid.no_trades(f"orders or quotes, since {label} is {examples(others)}", advice)
        # "last" and "filled" are said of sessions and orders too. Two words for a trade may be its two sides.
        words = [word.lower() for word in trades if _event(word) == "trade"]
        is_plain = {"trade", "trades"} & {*words} or (is_named and not {"last", "filled"} & {*words})
        if trades and len(words) < 2 and (is_sure or is_plain or BOOK_SIDES.keys() & map(str.lower, others)):
            return others
    suspects = [word for word in filled if word in others or WORDS["suspect"].intersection(words_of(word))]
    suspects = [word for word in suspects if events[word] != "perhaps" or (trades and not is_settled)]
    unknown = [word for word in filled if not events[word] and word.lower() not in {*WORDS["plain_trade"], *SIDES}]
    if suspects or (is_named and not is_settled and len(events) > 1 and unknown + others):
        advice = grid.where(column, "!=", *(suspects or ["VALUE"]))
        grid.note("not-all-trades", f"{label} has {examples(list(events))}, all read as trades; see {advice}")
    return []


def _restated(grid: Grid, column: int) -> Array:
    """The rows whose sale conditions say that they repeat the official open or close."""
    codes, words = grid.words(column)
    if any(re.search(r"[@A-Z]", word) for word in words):  # each sign is a condition
        found, known = [re.sub(r"[^\w@]", "", word) for word in words], CONDITIONS["letters"]
        found = [signs if re.fullmatch(r"[@A-Z\d]{1,4}", signs) else "" for signs in found]
        marked = np.array([bool(known.intersection(signs)) for signs in found])
    else:
        marked = np.array([bool(CONDITIONS["numbers"].intersection(re.findall(r"\d+(?:\.\d+)?", w))) for w in words])
    rows = marked[codes]
    if rows.any():
        what = f"{counted(int(rows.sum()), 'row')} whose {grid.label(column)}"
        if rows.mean() < MOST_RESTATED and len(words) <= max(MOST_LABELS, len(rows) / 2):
            grid.note("rows-left-out", f"left out {what} restates the official open or close")
            return rows
        advice = grid.where(column, "!=", *np.array(words)[marked])
        grid.note("not-all-trades", f"kept {what} may restate the official open or close; see {advice}")
    return np.zeros(len(rows), dtype=bool)


def doubt_corrections(grid: Grid, rows: Array) -> None:
    for column in grid.having("correction"):
        marks = [word for word in grid.commonest(column, rows) if word.lower().strip("0") not in ("", "false", "n")]
        if marks:
            advice = grid.where(column, "!=", *marks)
            grid.note("not-all-trades", f"trades that are marked as corrected or cancelled were kept; see {advice}")


def check_not_a_book(grid: Grid, rows: Array, values: list[Array], layout: Layout, is_insisted: bool) -> None:
    """Some tapes call their sides bid and ask too. `values` are the time, the price and the volume of every row."""
    sides = [i for i, words in grid.labels().items() if words and words <= BOOK_SIDES.keys()]
    if not layout.is_book and (not sides or grid.having("id")):
        return
    what = "the levels of an order book"
    if not is_insisted and (layout.is_book or _is_book(grid, sides[0], rows[:BOOK_ROWS], values)):
        raise grid.no_trades(what, "Give a file of trades or bars, and snapshots of a book with --book")
    grid.note("not-all-trades", f"the rows were read as trades, but with their bids and asks they may be {what}")


def _is_book(grid: Grid, column: int, rows: Array, values: list[Array]) -> bool:
    """Its levels are numbered, or have the size 0 when they go, or at nearly every time the bids lie below the asks."""
    time, price, volume = (each[rows] for each in values)
    codes, words = grid.words(column, rows)
    is_bid = np.array([BOOK_SIDES.get(word.lower()) == 1 for word in words])[codes]
    best = pd.Series(price[is_bid]).groupby(time[is_bid]).max() - pd.Series(price[~is_bid]).groupby(time[~is_bid]).min()
    is_numbered = "level" in map(str.lower, grid.names) and len(best) < len(rows) / 2
    again = pd.DataFrame({"time": time, "price": price}).duplicated().any()
    return bool(is_numbered or (volume == 0).mean() > 1 - BOOK_LIKE or ((best < 0).mean() > BOOK_LIKE and not again))
