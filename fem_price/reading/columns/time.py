"""Which column holds the times, or which two hold a date and a time of day; and those times."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...support.arrays import Array
from ..cells.dates import DAY, looks_like_time, split_stamp
from ..cells.numbers import is_number
from ..cells.times import UNITS, Times, from_clock_digits, parse_times, since_midnight, with_time_of_day
from ..options import ReadOptions
from ..table.grid import Grid
from .layouts import Layout
from .names import words_of

TESTED_CELLS = 20
# A bar's other moments, and the time at which a message reached someone else.
_SECOND_CHOICE = {"close", "closetime", "end", "high", "low", "local", "recv", "received", "receive", "receipt"}


def time_columns(grid: Grid, options: ReadOptions) -> list[int]:
    if (wanted := options.time_column) is not None:
        parts = [wanted] if wanted in grid.names else str(wanted).split("+")
        return [grid.find(part, "--time-column") for part in parts[:2]]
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
    named.sort(key=lambda i: bool(_SECOND_CHOICE.intersection(words_of(grid.names[i]))))
    unnamed = [i for i in texts if i not in named and (i not in numeric or grid.roles[i] is None)]
    dated = [i for i in named if is_dated(i)] or [i for i in unnamed if (i not in numeric or not named) and is_dated(i)]
    clocks = [i for i in named + unnamed if i not in numeric and mostly(i, _is_clock)]
    if dated:
        best = min(dated, key=doubt)
        clocks += [i for i in named if i in numeric and i not in dated and _counts_within_a_day(grid, i)]
        if clocks and all(map(_is_day, texts[best])):
            return [best, clocks[0]]
        others = (i for i in named + unnamed if i != best and grid.roles[i] in (None, "time", "date") and is_dated(i))
        return [_finest(grid, options, best, list(others))]
    if len(grid.having("calendar")) > 1:
        raise grid.ask("the year, month and day are in separate columns, and must be joined in one", "--time-column")
    first = [i for i in (0,) if i in numeric and grid.roles[i] in (None, "calendar")]
    if found := clocks or named or first:
        return found[:1]
    raise grid.ask("no column holds times", "--time-column")


def read_times(grid: Grid, columns: list[int], options: ReadOptions, layout: Layout) -> Times:
    first, *rest = (grid.cells[i] for i in columns)
    unit, named_date = options.time_unit, grid.roles[columns[0]] == "date"
    try:
        if rest and (counted := _seconds_of_day(grid, columns[1], unit, layout)):
            days = parse_times(first, grid.mark, None, options.date_order, named_date)
            return replace(days, values=days.values + counted[0], bad=days.bad | counted[1])
        cells = with_time_of_day(first, rest[0]) if rest else first
        times = parse_times(cells, grid.mark, unit, options.date_order, named_date)
    except InputError as error:
        raise InputError(f"{grid.name}: {error}") from None
    if times.clock == "plain" and unit is None and layout.clock and not np.isnan(times.values).all():
        if layout.clock == "digits":
            return from_clock_digits(times.values, times.bad)
        if np.nanmax(times.values) <= DAY:
            return since_midnight(times.values, times.bad, "seconds after midnight")
    return times


def _seconds_of_day(grid: Grid, column: int, unit: str | None, layout: Layout) -> tuple[Array, Array] | None:
    """With the cells that are bad; or None, unless the column counts the time since midnight."""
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


def _finest(grid: Grid, options: ReadOptions, best: int, others: list[int]) -> int:
    """Where rows share a date, an hour or a minute, a column that tells them apart has the true times."""
    if not others:
        return best
    head = grid.cells.iloc[: len(grid.sample()[0])]

    def times(column: int) -> Array:
        try:
            return parse_times(head[column], grid.mark, None, options.date_order, False).values
        except InputError:  # these few rows leave the order of day and month open
            return parse_times(head[column], grid.mark, None, "dmy", False).values

    own = times(best)
    for column in others:
        other = times(column)
        both = ~np.isnan(own) & ~np.isnan(other)
        if both.mean() < 0.9 or _grain(other[both]) >= _grain(own[both]):
            continue
        if np.median(abs(other - own)[both]) < DAY:
            if len(set(other[both])) > len(set(own[both])) or not grid.having("open", "close"):
                best, own = column, other
        elif len(set(own[both])) < both.sum() / 2 and _grain(own[both]) == DAY and column not in grid.sample()[1]:
            problem = f"{grid.label(best)} has dates alone, and {grid.label(column)} has times that disagree with them"
            raise grid.ask(problem, "--time-column")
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
