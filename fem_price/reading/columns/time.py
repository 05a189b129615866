"""Which column holds the times, or which several hold their parts."""

from collections.abc import Callable
from itertools import takewhile

import numpy as np

from ...support.arrays import Array
from ..cells.dates import looks_like_time, split_stamp
from ..cells.numbers import is_number
from ..cells.times import UNITS, parse_times
from ..options import ReadOptions
from ..table.grid import Grid
from ..vocabulary import PARTS, WORDS, squeezed, words_of
from .clocks import Rows, calendar_day, some_times, stamping
from .stamps import CALENDAR, CLOCK, fraction_in

TESTED_CELLS = 20


def time_columns(grid: Grid, options: ReadOptions, rows: Rows = "trades") -> list[int]:
    if (wanted := options.time_column) is not None:
        names = [wanted] if wanted in grid.names else str(wanted).split("+")
        return [grid.find(name, "--time-column") for name in names]
    columns = _whole_times(grid, options, rows)
    fractions = [i for i in grid.sample()[1] if i not in columns and fraction_in(grid, i, columns[-1])]
    if fractions and not np.nansum(some_times(grid, grid.sample()[0][columns[-1]], options) % 1):
        return [*columns, fractions[0]]
    return columns


def _whole_times(grid: Grid, options: ReadOptions, rows: Rows) -> list[int]:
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
            dated = [i for i in dated if i in days or _in_step(some_times(grid, sample[i], options), numeric[plain])]
    clocks = [i for i in named + unnamed if i not in numeric and mostly(i, _is_clock)]
    bounds = grid.having("high")[-1:] + grid.having("low")[-1:] if grid.having("open", "close") else []  # h and min
    parts = {PARTS.get(squeezed(grid.names[i])): i for i in numeric if i not in bounds}
    digits = [i for i in named if i in numeric and i not in dated and _counts_within_a_day(grid, i)]
    clock = clocks[:1] or digits[:1]
    if not clocks and {"hour", "minute"} <= parts.keys() and set(digits) <= set(parts.values()):
        clock = [parts[part] for part in takewhile(lambda part: _fits(numeric, parts, part), CLOCK)] or clock
    if dated:
        best = min(dated, key=doubt)
        if clock and all(map(_is_day, texts[best])):
            days = [i for i in dated if i != best and all(map(_is_day, texts[i]))]
            return [calendar_day(grid, options, best, days, clock[0]), *clock]
        others = [i for i in named + unnamed if i != best and grid.roles[i] in (None, "time", "date") and is_dated(i)]
        return [stamping(grid, options, best, others, rows)]
    if parts.keys() >= set(CALENDAR):
        return [parts[part] for part in CALENDAR] + clock
    if len(grid.having("calendar")) > 1:
        raise grid.ask("the date is in separate columns, and has no day or no year", "--time-column")
    if len(clock) > 1:
        return clock
    first = [i for i in (0,) if i in numeric and grid.roles[i] in (None, "calendar")]
    if found := clocks or named or first:
        return found[:1]
    raise grid.ask("no column holds times", "--time-column")


def _fits(numeric: dict[int, Array], parts: dict[str | None, int], part: str) -> bool:
    return part in parts and bool(np.nanmedian(numeric[parts[part]]) <= CLOCK[part][1])


def _counts_within_a_day(grid: Grid, column: int) -> bool:
    return grid.roles[column] == "time" or bool(UNITS.keys() & words_of(grid.names[column]))


def _in_step(one: Array, other: Array) -> bool:
    with np.errstate(all="ignore"):
        logs = np.log(np.diff(one) / np.diff(other))
    logs = logs[np.isfinite(logs)]
    return bool(logs.size and np.median(abs(logs - np.median(logs))) < 0.05)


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
