"""A schedule of outside orders."""

import re
from typing import Any

import numpy as np

from ..errors import InputError
from ..support.clock import Clock
from ..support.durations import parse_duration
from ..support.text import quoted
from .cells.numbers import bare, is_comment, number
from .options import ReadOptions
from .table.grid import Grid
from .table.loading import read_grid
from .vocabulary import words_of

_NAMES = {"start": {"start", "begin", "from"}, "end": {"end", "stop", "to", "until"}}
_NAMES["quantity"] = {"quantity", "qty", "size", "volume", "amount", "shares"}


def read_orders(source: Any, *, clock: Clock | None = None) -> list[tuple[float, float, float]]:
    """Rows of `start`, `end` and `quantity`. A sale is negative.

    A time is a number, or a duration such as 30min, which becomes seconds. Given the data's `clock`, a duration is
    refused where the data's times are plain numbers.
    """
    grid = read_grid(source, ReadOptions(), durations=True)
    start, end, quantity = _columns(grid)
    table = list(grid.cells.itertuples(index=False))
    blank = grid.blank(np.ones(len(table), dtype=bool))
    rows = np.flatnonzero(~blank & [not is_comment(str(cells[0])) for cells in table])
    orders = []
    for row, amount in zip(rows.tolist(), grid.sound_numbers(quantity, rows, may_lack=False), strict=True):
        cells = table[row]
        try:
            begins = _time("start", cells[start], grid.mark, clock or "utc")
            ends = _time("end", cells[end], grid.mark, clock or "utc")
            if ends <= begins:
                when = "before" if ends < begins else "when"
                raise InputError(
                    f"the order ends {when} it starts, from {quoted(cells[start])} to {quoted(cells[end])}; "
                    "give an end after the start, both counted from the start of the run"
                )
        except InputError as error:
            raise grid.error_at(row, str(error)) from None
        orders.append((begins, ends, float(amount)))
    return orders


def _columns(grid: Grid) -> list[int]:
    if grid.having("side"):
        raise InputError(f"{grid.name} has a column of sides; remove it, and write a sale as a negative quantity")
    if len(grid.names) == 3 and not any(grid.names):
        return [0, 1, 2]
    found = [[i for i, own in enumerate(grid.names) if known.intersection(words_of(own))] for known in _NAMES.values()]
    if any(len(columns) != 1 for columns in found):
        raise InputError(f"{grid.name} needs the columns start, end and quantity; {grid.listing()}")
    return [columns[0] for columns in found]


def _time(name: str, cell: Any, mark: str, clock: Clock) -> float:
    """To `number`, 30m would be thirty million, so a cell that ends in a letter is a duration or nothing."""
    text = "" if cell is None or cell != cell else bare(str(cell))
    if not text:
        raise InputError(f"{name} is missing")
    if hasattr(cell, "total_seconds"):
        text = f"{cell.total_seconds()}s"
    value = None if text[-1].isalpha() else number(text, mark if isinstance(cell, str) else ".")
    if text.startswith("-") or (value is not None and value < 0):
        raise InputError(f"{name} {quoted(text)} is negative; times count from the start of the run")
    if value is not None:
        return value
    if zero := re.fullmatch(r"0+(?:[.,]0*)?\s*([A-Za-z]+)", text):
        return 0 * parse_duration(name, f"1{zero[1]}", clock)  # a duration is positive, but an order may start at once
    return parse_duration(name, text.replace(mark, "."), clock)
