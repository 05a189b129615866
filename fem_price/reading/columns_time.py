"""Which column holds the times, or which two hold a date and a time of day."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from ..support.arrays import Array
from .cells_dates import is_stamp, split_stamp
from .cells_numbers import is_number
from .cells_times import parse_times
from .columns_names import role_of
from .grid import Grid


def time_columns(grid: Grid, wanted: str | int | None, sample: pd.DataFrame, numeric: dict[int, Array]) -> list[int]:
    """`sample` is some of the table's rows, and `numeric` those of its columns that are numbers."""
    if wanted is not None:
        parts = [wanted] if wanted in grid.names else str(wanted).split("+")
        return [grid.find(part, "--time-column") for part in parts[:2]]
    texts = {i: [str(cell).removesuffix(".0") for cell in cells.dropna().iloc[:20]] for i, cells in sample.items()}

    def mostly(column: int, test: Callable[[str], bool]) -> bool:
        return sum(map(test, texts[column])) > len(texts[column]) / 2

    def is_dated(column: int) -> bool:
        if column not in numeric:
            return mostly(column, lambda cell: is_stamp(cell) and not _is_clock(cell))
        return parse_times(sample[column], grid.mark, None, None, False).clock != "plain"

    def doubt(column: int) -> tuple[bool, float]:
        """Times of day say more than dates alone, and a name or a text more than a large number."""
        date_alone = all(map(_is_day, texts[column])) and ":" not in texts[column][0]
        return date_alone, _unlike_times(numeric[column]) if column in numeric and column not in named else -np.inf

    named = [i for i in grid.having("time", "date") if texts[i]]
    named.sort(key=lambda i: any(word in grid.names[i].lower() for word in ("close", "high", "low")))
    unnamed = [i for i in texts if i not in named and (i not in numeric or role_of(grid.names[i]) is None)]
    dated = [i for i in named if is_dated(i)] or [i for i in unnamed if (i not in numeric or not named) and is_dated(i)]
    clocks = [i for i in named + unnamed if i not in numeric and mostly(i, _is_clock)]
    if dated:
        best = min(dated, key=doubt)
        clocks += [i for i in named if i in numeric and i not in dated and role_of(grid.names[i]) == "time"]
        return [best, *clocks[:1]] if all(map(_is_day, texts[best])) else [best]
    if len(grid.having("calendar")) > 1:
        raise grid.ask("the year, month and day are in separate columns, and must be joined in one", "--time-column")
    first = [i for i in (0,) if i in numeric and role_of(grid.names[i]) in (None, "calendar")]
    if found := clocks or named or first:
        return found[:1]
    raise grid.ask("no column holds times", "--time-column")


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
    return 100 * disorder + 0.5 * bool((steps == 1).all()) - np.log10(np.median(values)) // 3
