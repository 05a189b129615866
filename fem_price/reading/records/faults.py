"""Which rows can be used. A bad cell stops the reading, unless the user lets such rows be skipped."""

from typing import NamedTuple

import numpy as np

from ...support.arrays import Array
from ...support.text import counted, quoted
from ..cells.times import Times
from ..table.grid import Grid


class Fault(NamedTuple):
    rows: Array  # True where a row has it
    columns: list[int]
    message: str  # with {} for the cell


def bad_times(times: Times, columns: list[int]) -> Fault:
    counts = " (if its last part counts from midnight, give --time-unit)" if len(columns) > 1 else ""
    return Fault(times.bad, columns, "time {} is not a date or a number, or its zone is not known" + counts)


def usable_rows(grid: Grid, data: Array, filled: Array, faults: list[Fault], skip_bad_rows: bool) -> tuple[Array, int]:
    """And how many were skipped. `data` marks the rows of data, and `filled` those that lack nothing essential."""
    bad = np.logical_or.reduce([fault.rows for fault in faults]) & data
    if bad.any() and not skip_bad_rows:
        row = int(bad.argmax())
        _, columns, message = next(fault for fault in faults if fault.rows[row])
        cell = quoted(" ".join(str(grid.cells[i].iloc[row]) for i in columns))
        raise grid.error_at(
            row, f"{message.replace('{}', cell)}. Correct it, or leave such rows out with --skip-bad-rows"
        )
    usable = filled & data & ~bad
    skipped = np.flatnonzero(~usable)[~grid.blank(~usable)]
    if len(skipped):
        count = counted(len(skipped), "row")
        grid.note("rows-skipped", f"skipped {count} that could not be used, from {grid.line(skipped[0])}")
    return usable, len(skipped)
