"""Whether the rows are trades or bars, where the names leave it open or mislead."""

import numpy as np

from ...errors import InputError
from ...support.arrays import Array
from ...support.clock import DAY
from ..cells.times import Times
from ..columns.choice import Columns
from ..options import ReadOptions
from ..table.grid import Grid

CLOCK_CHANGE = 3600  # by this much a day may be longer or shorter
SAMPLE_ROWS = 5000
_IF_BARS = "if they are bars, give --kind bars"


def kind_of(grid: Grid, columns: Columns, times: Times, options: ReadOptions) -> str:
    if options.kind or columns.kind == "series":
        return options.kind or "series"
    known = times.values[~np.isnan(times.values)]
    steps = np.diff(np.sort(known[:SAMPLE_ROWS]))
    at_midnight = not (known[:SAMPLE_ROWS] % DAY).any()
    daily = times.clock != "plain" and _are_days(steps, at_midnight)
    if columns.kind == "bars":
        if daily or not _are_ticks(grid, steps):
            return "bars"
        grid.note("kind-guessed", f"each bar has one price, so they were read as trades; {_IF_BARS}")
        return "trades"
    if times.clock == "plain" and grid.roles[columns.volume] is None and np.diff(known).all():
        raise InputError(
            f"{grid.name}: {grid.label(columns.volume)} may be a rate or the size of each trade; "
            "give --kind series or --kind trades"
        )
    if daily:
        return "bars"
    if len(steps) >= 10 and steps.all() and (steps == np.median(steps)).mean() > 0.8:
        grid.note("kind-guessed", f"the rows are evenly spaced, and were read as trades; {_IF_BARS}")
    if times.clock != "plain" and len(known) > 1 and at_midnight:
        grid.note(
            "times-doubtful", "the trades have dates but no time of day; if another column has it, give --time-column"
        )
    return "trades"


def _are_days(steps: Array, at_midnight: bool) -> bool:
    """One row for each date, at the same time of day in some zone."""
    if (steps > 0).sum() + 1 <= 0.9 * (len(steps) + 1):
        return False
    steps = steps[steps > 0]
    whole_days = np.isin(steps % DAY, (0, CLOCK_CHANGE, DAY - CLOCK_CHANGE)) & (steps >= DAY - CLOCK_CHANGE)
    return at_midnight or (len(steps) > 1 and bool(whole_days.mean() > 0.9))  # a market may close early now and then


def _are_ticks(grid: Grid, steps: Array) -> bool:
    """Some programs write each trade as a bar: with no range, or with the bid and the ask for its low and high."""
    numeric = grid.sample()[1]
    if steps.size < 2 or (steps.all() and (steps == np.median(steps)).mean() > 0.5):
        return False
    bounds = [numeric[i] for i in grid.having("high")[:1] + grid.having("low")[:1] if i in numeric]
    if not any(grid.names):
        bounds = [values for values in numeric.values() if sum(_same(values, other) for other in numeric.values()) >= 4]
    flat = len(bounds) >= 2 and _same(bounds[0], bounds[1])
    single = any(np.nanmax(numeric[i]) == 1 for i in grid.having("count") if i in numeric)
    unopened = any(not np.nansum(numeric[i]) for i in grid.having("open") if i in numeric)
    return flat or single or unopened


def _same(one: Array, other: Array) -> bool:
    return np.array_equal(one, other, equal_nan=True)
