"""Of several columns with times, the one that stamps the row."""

from contextlib import suppress
from typing import Literal

import numpy as np
import pandas as pd

from ...errors import InputError
from ...support.arrays import Array
from ...support.clock import DAY
from ..cells.times import parse_times, with_time_of_day
from ..options import ReadOptions
from ..table.grid import SAMPLE_ROWS, Grid

Rows = Literal["trades", "snapshots", "levels"]  # what a row is. Bars and samples count as trades

DAYTIME = (6 * 3600, 17 * 3600)  # a night session lies outside it
LONGEST_HOLIDAY = 14 * DAY
DISORDER = 0.1  # the share of the steps that go the other way
STALE = 1.25  # a clock with this many times fewer stamps than another repeats an earlier moment


def calendar_day(grid: Grid, options: ReadOptions, first: int, others: list[int], clock: int) -> int:
    """A night session counts toward the next trading day. Its true date is earlier, and differs only at night."""
    sample = grid.sample()[0]
    own = some_times(grid, sample[first], options)
    hours = some_times(grid, with_time_of_day(sample[first], sample[clock]), options) - own
    at_night = (hours < DAYTIME[0]) | (hours >= DAYTIME[1])
    for column in others:
        earlier = own - some_times(grid, sample[column], options)
        differs = (earlier != 0) & ~np.isnan(earlier + hours)
        if differs.any() and ((earlier > 0) & (earlier <= LONGEST_HOLIDAY) & at_night)[differs].all():
            return column
    return first


def stamping(grid: Grid, options: ReadOptions, first: int, others: list[int], rows: Rows) -> int:
    """A book may also give the time of each level's last change, which is in no order, or of the last trade."""
    best = _finest(grid, options, first, others)
    if rows == "trades":
        return best
    head = grid.cells.iloc[: 5 * SAMPLE_ROWS]
    own = some_times(grid, head[best], options)
    for column in dict.fromkeys([first, *others]):
        other = some_times(grid, head[column], options)
        both = ~np.isnan(own + other)
        if both.mean() < 0.9 or _grain(other[both]) == DAY or _disorder(other[both]) > DISORDER / 10:
            continue
        stamps, own_stamps = np.unique(other[both]), np.unique(own[both])
        is_even = len(stamps) > len(own_stamps) and np.ptp(np.diff(stamps)) < 1e-3 * np.diff(stamps).min()
        is_stale = rows == "snapshots" and (is_even or len(stamps) > STALE * len(own_stamps))
        if is_stale or _disorder(own[both]) > DISORDER:
            fault = "repeats itself" if is_stale else "is in no order"
            taken = f"{grid.label(column)} was taken for the snapshots' time, since {grid.label(best)} {fault}"
            grid.note("time-assumed", f"{taken}; if it is not, give --time-column")
            return column
    return best


def _disorder(times: Array) -> float:
    steps = np.diff(times)
    return float(min((steps < 0).sum(), (steps > 0).sum()) / max(len(steps), 1))


def some_times(grid: Grid, cells: pd.Series, options: ReadOptions) -> Array:
    """A few rows may leave the order of day and month open, and a column that is not used may hold anything."""
    for order in (options.date_order, "dmy"):
        with suppress(InputError):
            return parse_times(cells, grid.mark, None, order, False).values
    return np.full(len(cells), np.nan)


def _finest(grid: Grid, options: ReadOptions, best: int, others: list[int]) -> int:
    """Where rows share a date, an hour or a minute, a column that tells them apart has the true times."""
    head = grid.cells.iloc[: len(grid.sample()[0])]
    own = some_times(grid, head[best], options)
    for column in others:
        other = some_times(grid, head[column], options)
        both = ~np.isnan(own) & ~np.isnan(other)
        if both.mean() < 0.9 or _grain(other[both]) >= _grain(own[both]):
            continue
        if np.median(abs(other - own)[both]) < DAY:
            is_named = grid.roles[column] is not None or not grid.names[column]
            if len(set(other[both])) > len(set(own[both])) or (is_named and not grid.having("open", "close")):
                best, own = column, other
                if not is_named:
                    guess = f"{grid.label(column)} was taken for the time"
                    grid.note("column-guessed", f"{guess}; if it is not, give --time-column")
        elif len(set(own[both])) < both.sum() / 2 and _grain(own[both]) == DAY and column not in grid.sample()[1]:
            problem = f"the times in {grid.label(column)} disagree with {grid.label(best)}, which was used"
            grid.note("times-doubtful", f"{problem}; see --time-column")
    return best


def _grain(times: Array) -> int:
    return next((length for length in (DAY, 3600, 60) if not ((times - times[0]) % length).any()), 1)
