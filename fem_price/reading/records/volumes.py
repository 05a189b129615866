"""Volumes that are not what was traded in a row: placeholders, running totals, and totals of the last 24 hours."""

import numpy as np

from ...errors import InputError
from ...support.arrays import Array
from ...support.clock import DAY
from ..columns.stamps import stamp_of
from ..table.grid import Grid
from ..vocabulary import MISLEADING, PLACEHOLDERS

ENOUGH_ROWS = 20  # for a pattern to be no accident
PATTERN_ROWS = 10_000
RUNNING = 0.9  # of ENOUGH_ROWS steps in a row. True volumes rise so often once in a billion times
SMOOTH = 0.01  # a rolling total changes by less than this share from row to row


def without_placeholder_volumes(grid: Grid, column: int, volume: Array, kind: str) -> Array:
    """In bars, one negative value such as −1 means that the volume is not known."""
    if not (volume > 0).any():
        values = np.unique(volume[~np.isnan(volume)])
        if np.isin(values, (0, *PLACEHOLDERS["volume"])).all():
            held = " or ".join(f"{value:g}" for value in values) or "empty or not a number"
            problem = f"there is no volume, since {grid.label(column)} is {held} throughout, and the method needs one"
            raise grid.ask(problem, "a file of trades, or --volume-column")
    negative = np.unique(volume[volume < 0])
    if kind == "bars" and len(negative) == 1 and negative[0] in PLACEHOLDERS["volume"]:
        return np.where(volume < 0, np.nan, volume)
    return volume


def refuse_rolling(grid: Grid, column: int, time: Array, spans: tuple[Array, Array] | None, is_dated: bool) -> None:
    """Rows that cover the same time cannot be summed. `spans` are their starts and ends, if the file has both."""
    overlap = False
    if len(time) > 1 and is_dated and MISLEADING["rolling"].search(grid.names[column]):
        overlap = np.median(np.diff(time)) < DAY / 2
    elif spans and len(time) > 2 and {"start", "end"} <= {stamp_of(grid, i) for i in grid.having("time", "date", None)}:
        # A window of one length that moves on with each row.
        lengths, steps = spans[1] - spans[0], np.diff(time)
        is_steady = np.median(abs(lengths - np.median(lengths))) < SMOOTH * np.median(lengths)
        moves = all(np.median(np.diff(each)) > 0 for each in spans)
        overlap = is_steady and moves and np.median(lengths) >= 2 * np.median(steps)
    if overlap:
        raise _rolling(grid, column)


def _rolling(grid: Grid, column: int) -> InputError:
    return InputError(
        f"{grid.name}: {grid.label(column)} is a rolling total, as of the last 24 hours, so it does not tell what was "
        "traded from row to row. Give a file of trades, or of bars that do not overlap"
    )


def doubt_volumes(grid: Grid, column: int, time: Array, price: Array, volume: Array) -> bool:
    """Whether they are in doubt. True volumes fall as often as they rise, and a running total seldom does."""
    if (unsized := np.isnan(volume)).any():
        time, price, volume = time[~unsized], price[~unsized], volume[~unsized]
    steps = np.diff(volume)
    rises, falls = int((steps > 0).sum()), int((steps < 0).sum())
    is_long, some = len(volume) >= ENOUGH_ROWS, slice(PATTERN_ROWS)
    doubt = None
    if len(steps) >= 4 and (rises > len(steps) / 2 or rises >= ENOUGH_ROWS) and falls < 0.02 * rises:
        doubt = "the volume only rises, so it looks cumulative; if it is, take its differences first"
    elif rises >= max(ENOUGH_ROWS / 2, 2.5 * falls) and falls <= 2 * len(np.unique(time // DAY)) <= rises:
        doubt = "the volume rises through each day, so it looks cumulative; if it is, take its differences first"
    elif is_long and (volume == 1).all():
        doubt = "the volume is 1 throughout; if that is a placeholder, there is no volume and the rate counts rows"
    elif is_long and rises + falls > len(steps) / 2 and _wanders(volume[some], time[some]):
        if grid.having("quote") or any(map(MISLEADING["rolling"].search, grid.names)):  # a ticker
            raise _rolling(grid, column)
        doubt = "the volume hardly changes from row to row; if it is a rolling total, use a file of trades"
    elif is_long and grid.having("quote") and ((np.diff(price) == 0) & (steps == 0)).mean() > 0.5:
        doubt = "most rows repeat the last price and size; if they are updates of the quote, the volume is too large"
    if doubt:
        grid.note("volume-doubtful", doubt)
    return doubt is not None


def doubt_auction(grid: Grid, rows: Array, time: Array, volume: Array) -> None:
    """Before an auction, some feeds print the volume that would be matched so far. It grows, and nothing is traded."""
    rises = np.r_[0, ((np.diff(volume) > 0) & (np.diff(time) > 0)).cumsum(dtype=np.int32)]
    starts = np.flatnonzero(rises[ENOUGH_ROWS:] - rises[:-ENOUGH_ROWS] >= RUNNING * ENOUGH_ROWS)
    if starts.size:
        last = starts[np.append(np.diff(starts) > ENOUGH_ROWS, True).argmax()] + ENOUGH_ROWS
        text = f"from about {grid.line(rows[starts[0]])} to {grid.line(rows[last])} the volume keeps growing"
        grid.note("not-all-trades", f"{text}, as an auction's running match does; remove the rows that are no trades")


def _wanders(volume: Array, time: Array) -> bool:
    """Like a random walk of small steps. Bars of equal volume stray no further over ten rows than over one."""
    step, stray = (np.median(abs(volume[lag:] - volume[:-lag])) for lag in (1, 10))
    turns = (np.diff(np.sign(np.diff(volume))) != 0).mean()  # a computed volume is smooth, and seldom turns
    is_within_days = np.median(np.diff(time)) < DAY / 2
    return bool(step < SMOOTH * np.median(volume) and stray > 1.5 * step and turns > 0.2 and is_within_days)
