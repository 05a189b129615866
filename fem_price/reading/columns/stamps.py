"""The times in the chosen columns, which may be the parts of one; and when bars began and ended."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from ...errors import InputError
from ...support.arrays import Array
from ...support.clock import DAY, Clock
from ..cells.times import UNITS, Times, from_clock_digits, parse_times, since_midnight, with_time_of_day
from ..options import ReadOptions
from ..table.grid import Grid
from ..vocabulary import FRACTIONS, PARTS, WORDS, Layout, squeezed, words_of

ROUNDED_TO = 1000  # seconds, or ten times that, when an epoch time is cut to seven or six digits
# The seconds in each part of a time of day, and its largest value.
CLOCK = {"hour": (3600, 24), "minute": (60, 59), "second": (1, 61), "millisecond": (1e-3, 1000)}
CALENDAR = ["year", "month", "day"]


def read_times(grid: Grid, columns: list[int], options: ReadOptions, layout: Layout) -> Times:
    """The columns are a time; or a date, or its three parts, and then a time of day or its parts; or those alone.

    The last may hold the part of a second.
    """
    if len(columns) > 1 and (per_second := fraction_in(grid, columns[-1], columns[-2])):
        whole, (fraction, bad) = read_times(grid, columns[:-1], options, layout), grid.numbers(columns[-1])
        return replace(whole, values=whole.values + np.nan_to_num(fraction) / per_second, bad=whole.bad | bad)
    unit, named_date = options.time_unit, grid.roles[columns[0]] == "date"
    first, rest, part = grid.cells[columns[0]], columns[1:], PARTS.get(squeezed(grid.names[columns[0]]))
    if part == "hour" and rest:
        return since_midnight(*_sum_of_parts(grid, columns), "parts of the time of day")
    if part == "year" and len(columns) >= len(CALENDAR):
        year, month, day = (pd.Series(grid.numbers(i)[0], first.index).map("{:02.0f}".format) for i in columns[:3])
        first, rest = (year + "-" + month + "-" + day).where(first.notna()), columns[3:]
    try:
        if counted := _since(grid, rest, unit, layout):
            days = parse_times(first, grid.mark, None, options.date_order, named_date)
            return replace(days, values=days.values + counted[0], bad=days.bad | counted[1])
        cells = with_time_of_day(first, grid.cells[rest[0]]) if rest else first
        times = parse_times(cells, grid.mark, unit, options.date_order, named_date)
    except InputError as error:
        raise InputError(f"{grid.name}: {error}") from None
    if times.unit.startswith("epoch"):
        _check_digits(grid, columns[0], times.values)
    if times.clock == "plain" and unit is None and layout.clock and not np.isnan(times.values).all():
        if layout.clock == "digits":
            return from_clock_digits(times.values, times.bad)
        if np.nanmax(times.values) <= DAY:
            return since_midnight(times.values, times.bad, "seconds after midnight")
    return times


def fraction_in(grid: Grid, column: int, clock: int) -> int | None:
    """How many of the column's units make a second, if it holds that part of the times in `clock`."""
    words, values = set(words_of(grid.names[column])), grid.sample()[1].get(column)
    units, others = words & FRACTIONS.keys(), words - FRACTIONS.keys() - {*words_of(grid.names[clock]), "time"}
    if len(units) != 1 or others or values is None or grid.roles[clock] == "date":
        return None
    per_second = FRACTIONS[units.pop()]
    return per_second if np.nanmin(values) >= 0 and np.nanmax(values) < per_second else None


def clock_of(grid: Grid, columns: list[int], times: Times) -> Clock:
    """A title or the column's name may say that the times are in UTC."""
    said = f"{grid.preamble} {grid.names[columns[0]]}".replace("_", " ")
    return "utc" if times.clock == "local" and re.search(r"(?i)\b(UTC|GMT)\b(?!\s*[-+])", said) else times.clock


def _sum_of_parts(grid: Grid, columns: list[int]) -> tuple[Array, Array]:
    """The seconds since midnight, from the hour, the minute and so on; and the rows in which one is bad."""
    if len(columns) > len(CLOCK):
        raise InputError("--time-column joins at most a date, an hour, a minute, a second and a millisecond")
    total, faulty = np.zeros(len(grid.cells)), np.zeros(len(grid.cells), dtype=bool)
    for column, (seconds, most) in zip(columns, CLOCK.values(), strict=False):
        values, bad = grid.numbers(column)
        total, faulty = total + seconds * values, faulty | bad | (values < 0) | (values > most)
    return total, faulty


def _check_digits(grid: Grid, column: int, times: Array) -> None:
    """A spreadsheet shows 1710495002000 as 1.71050E+12, and saves what it shows."""
    some = times[:: len(times) // 1000 + 1]
    some = some[~np.isnan(some)]
    if len(some) >= 5 and (abs(np.rint(some / ROUNDED_TO) * ROUNDED_TO - some) < 1e-3).all():
        problem = f"{grid.label(column)} seems rounded, as a spreadsheet saves 1.71050E+12; export it again in full"
        if len(np.unique(some)) < len(some) / 2:
            raise InputError(f"{grid.name}: {problem}. The rows' own times are lost")
        if len(np.unique(np.diff(some))) > 1:
            grid.note("times-doubtful", problem)


def spans_of(grid: Grid, column: int, rows: Array, time: Array, options: ReadOptions) -> tuple[Array, Array] | None:
    """When each of these bars began and ended, if another column has the end that `time` is not."""
    for other in grid.having("time", "date", None):
        is_end = stamp_of(grid, other) == "end" and (options.stamped or stamp_of(grid, column)) != "end"
        if other != column and (is_end or stamp_of(grid, other) == "start"):
            with suppress(InputError):  # then it holds no times
                times = parse_times(grid.cells[other], grid.mark, options.time_unit, options.date_order, False)
                start, end = (time, times.values[rows]) if is_end else (times.values[rows], time)
                if (end >= start).all():
                    return start, end
    return None


def stamp_of(grid: Grid, column: int) -> str | None:
    words = set(words_of(grid.names[column]))
    return "start" if words & WORDS["starts"] else "end" if words & WORDS["ends"] else None


def _since(grid: Grid, columns: list[int], unit: str | None, layout: Layout) -> tuple[Array, Array] | None:
    """Seconds since midnight, and the cells that are bad; or None, unless the columns count that time."""
    if len(columns) != 1:
        return _sum_of_parts(grid, columns) if columns else None
    (column,) = columns
    cells, words = grid.cells[column], set(words_of(grid.names[column]))
    if cells.dtype.kind == "m":
        return cells.dt.total_seconds().to_numpy(), np.zeros(len(cells), dtype=bool)
    unit = unit or next(iter(words & UNITS.keys()), "s" if "seconds" in words or layout.clock == "seconds" else None)
    if unit not in UNITS or column not in grid.sample()[1]:
        return None
    values, bad = grid.numbers(column)
    return values / UNITS[unit], bad | (values < 0) | (values > DAY * UNITS[unit])
