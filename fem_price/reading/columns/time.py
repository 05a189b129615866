"""Which column holds the times, or which two hold a date and a time of day; and those times."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import takewhile

import numpy as np
import pandas as pd

from ...errors import InputError
from ...support.arrays import Array
from ..cells.dates import DAY, looks_like_time, split_stamp
from ..cells.numbers import is_number
from ..cells.times import UNITS, Times, from_clock_digits, parse_times, since_midnight, with_time_of_day
from ..options import ReadOptions
from ..table.grid import Grid
from ..vocabulary import PARTS, WORDS, Layout, squeezed, words_of

TESTED_CELLS = 20
ROUNDED_TO = 1000  # seconds, or ten times that, when an epoch time is cut to seven or six digits
_CLOCK = {
    "hour": (3600, 24),
    "minute": (60, 59),
    "second": (1, 61),
    "millisecond": (1e-3, 1000),
}  # seconds, and the most
_CALENDAR = ["year", "month", "day"]


def time_columns(grid: Grid, options: ReadOptions) -> list[int]:
    if (wanted := options.time_column) is not None:
        names = [wanted] if wanted in grid.names else str(wanted).split("+")
        return [grid.find(name, "--time-column") for name in names]
    sample, numeric = grid.sample()
    texts = {
        i: [str(cell).removesuffix(".0") for cell in cells.dropna().iloc[:TESTED_CELLS]] for i, cells in sample.items()
    }

    def mostly(column: int, test: Callable[[str], bool]) -> bool:
        return sum(map(test, texts[column])) > len(texts[column]) / 2

    def is_dated(column: int) -> bool:
        if column not in numeric:
            return mostly(column, lambda cell: looks_like_time(cell) and not _is_clock(cell))
        return parse_times(sample[column], grid.mark, None, None, False).clock != "plain"

    def doubt(column: int) -> tuple[bool, float]:
        """Times of day say more than dates alone, and a name or a text more than a large number."""
        date_alone = all(map(_is_day, texts[column])) and ":" not in texts[column][0]
        return date_alone, _unlike_times(numeric[column]) if column in numeric and column not in named else -np.inf

    named = [i for i in grid.having("time", "date") if texts[i]]
    named.sort(key=lambda i: bool(WORDS["other_times"].intersection(words_of(grid.names[i]))))
    unnamed = [i for i in texts if i not in named and (i not in numeric or grid.roles[i] is None)]
    dated = [i for i in named if is_dated(i)]
    if not dated:
        dated = [i for i in unnamed if (i not in numeric or not named) and is_dated(i)]
        # A column called "time" yields only to its date, or to the same times with their dates.
        for plain in [i for i in numeric if squeezed(grid.names[i]) in ("time", "t")][:1]:
            days = [] if grid.having("rate") else [i for i in dated if all(map(_is_day, texts[i]))]
            dated = [i for i in dated if i in days or _in_step(_some_times(grid, sample[i], options), numeric[plain])]
    clocks = [i for i in named + unnamed if i not in numeric and mostly(i, _is_clock)]
    bounds = grid.having("high")[-1:] + grid.having("low")[-1:] if grid.having("open", "close") else []  # h and min
    parts = {PARTS.get(squeezed(grid.names[i])): i for i in numeric if i not in bounds}
    digits = [i for i in named if i in numeric and i not in dated and _counts_within_a_day(grid, i)]
    clock = clocks[:1] or digits[:1]
    if not clocks and {"hour", "minute"} <= parts.keys() and set(digits) <= set(parts.values()):
        clock = [parts[part] for part in takewhile(lambda part: _fits(numeric, parts, part), _CLOCK)] or clock
    if dated:
        best = min(dated, key=doubt)
        if clock and all(map(_is_day, texts[best])):
            return [best, *clock]
        others = (i for i in named + unnamed if i != best and grid.roles[i] in (None, "time", "date") and is_dated(i))
        return [_finest(grid, options, best, list(others))]
    if parts.keys() >= set(_CALENDAR):
        return [parts[part] for part in _CALENDAR] + clock
    if len(grid.having("calendar")) > 1:
        raise grid.ask("the date is in separate columns, and has no day or no year", "--time-column")
    if len(clock) > 1:
        return clock
    first = [i for i in (0,) if i in numeric and grid.roles[i] in (None, "calendar")]
    if found := clocks or named or first:
        return found[:1]
    raise grid.ask("no column holds times", "--time-column")


def _fits(numeric: dict[int, Array], parts: dict[str | None, int], part: str) -> bool:
    return part in parts and bool(np.nanmedian(numeric[parts[part]]) <= _CLOCK[part][1])


def read_times(grid: Grid, columns: list[int], options: ReadOptions, layout: Layout) -> Times:
    """The columns are a time; or a date, or its three parts, and then a time of day or its parts; or those alone."""
    unit, named_date = options.time_unit, grid.roles[columns[0]] == "date"
    first, rest, part = grid.cells[columns[0]], columns[1:], PARTS.get(squeezed(grid.names[columns[0]]))
    if part == "hour" and rest:
        return since_midnight(*_sum_of_parts(grid, columns), "parts of the time of day")
    if part == "year" and len(columns) >= len(_CALENDAR):
        year, month, day = (pd.Series(grid.numbers(i)[0], first.index).map("{:02.0f}".format) for i in columns[:3])
        first, rest = (year + "-" + month + "-" + day).where(first.notna()), columns[3:]
    try:
        if counted := _sum_of_parts(grid, rest) if len(rest) > 1 else rest and _since(grid, rest[0], unit, layout):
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


def _sum_of_parts(grid: Grid, columns: list[int]) -> tuple[Array, Array]:
    """The seconds since midnight, from the hour, the minute and so on; and the rows in which one is bad."""
    if len(columns) > len(_CLOCK):
        raise InputError("--time-column joins at most a date, an hour, a minute, a second and a millisecond")
    total, faulty = np.zeros(len(grid.cells)), np.zeros(len(grid.cells), dtype=bool)
    for column, (seconds, most) in zip(columns, _CLOCK.values(), strict=False):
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


def _since(grid: Grid, column: int, unit: str | None, layout: Layout) -> tuple[Array, Array] | None:
    """Seconds since midnight, and the cells that are bad; or None, unless the column counts that time."""
    cells, words = grid.cells[column], set(words_of(grid.names[column]))
    if cells.dtype.kind == "m":
        return cells.dt.total_seconds().to_numpy(), np.zeros(len(cells), dtype=bool)
    unit = unit or next(iter(words & UNITS.keys()), "s" if "seconds" in words or layout.clock == "seconds" else None)
    if unit not in UNITS or column not in grid.sample()[1]:
        return None
    values, bad = grid.numbers(column)
    return values / UNITS[unit], bad | (values < 0) | (values > DAY * UNITS[unit])


def _counts_within_a_day(grid: Grid, column: int) -> bool:
    return grid.roles[column] == "time" or bool(UNITS.keys() & words_of(grid.names[column]))


def _some_times(grid: Grid, cells: pd.Series, options: ReadOptions) -> Array:
    """A few rows may leave the order of day and month open, and a column that is not used may hold anything."""
    for order in (options.date_order, "dmy"):
        with suppress(InputError):
            return parse_times(cells, grid.mark, None, order, False).values
    return np.full(len(cells), np.nan)


def _in_step(one: Array, other: Array) -> bool:
    with np.errstate(all="ignore"):
        logs = np.log(np.diff(one) / np.diff(other))
    logs = logs[np.isfinite(logs)]
    return bool(logs.size and np.median(abs(logs - np.median(logs))) < 0.05)


def _finest(grid: Grid, options: ReadOptions, best: int, others: list[int]) -> int:
    """Where rows share a date, an hour or a minute, a column that tells them apart has the true times."""
    head = grid.cells.iloc[: len(grid.sample()[0])]
    own = _some_times(grid, head[best], options)
    for column in others:
        other = _some_times(grid, head[column], options)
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


def _is_clock(cell: str) -> bool:
    stamp = split_stamp(cell)
    return stamp is not None and not stamp.day


def _is_day(cell: str) -> bool:
    return len(cell) == 8 if is_number(cell) else not getattr(split_stamp(cell), "seconds", 0)


def _unlike_times(values: Array) -> float:
    """Times are in order, which volumes are not. Trade ids are too, but they never grow to epoch milliseconds."""
    values = values[np.isfinite(values)]
    steps = np.diff(values)
    disorder = min((steps < 0).sum(), (steps > 0).sum()) > 0.1 * len(steps)
    return 100 * disorder + 0.5 * bool((steps == 1).all()) - np.log10(max(np.median(values), 1)) // 3
