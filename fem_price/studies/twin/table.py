"""The table of a twin experiment, from the outcomes of its cases."""

from collections import defaultdict
from typing import Any

import numpy as np

from ...results import Table
from ...results.studies import ORDER_IN, observed_orders
from ...support.values import Json
from .grid import Setting

SCORES = ("status", "density_l2", "at_rest_l2", "forecast_error", "coverage", "rejected")
OF_A_PARAMETER = ("true", "fitted", "low", "high", "determined")


def table_of(grid: list[Setting], repeats: int, outcomes: dict[int, Json]) -> Table:
    numbers, axes = range(len(grid) * repeats), list(grid[0].labels)
    columns = {name: [grid[number // repeats].labels[name] for number in numbers] for name in axes}
    columns["repeat"] = [number % repeats for number in numbers]
    fitted = dict.fromkeys(name for setting in grid for name in setting.fitted)
    for name in (*SCORES, "reason", *(f"{name}_{what}" for name in fitted for what in OF_A_PARAMETER)):
        columns[name] = [outcomes[number].get(name) for number in numbers]
    for axis in axes:
        if all(isinstance(it, int | float) for it in columns[axis]) and len({it for it in columns[axis] if it > 0}) > 1:
            columns[ORDER_IN + axis] = _orders(columns, axis, [name for name in (*axes, "repeat") if name != axis])
    return {name: np.array(cells, dtype=object) for name, cells in columns.items()}


def _orders(columns: dict[str, list[Any]], axis: str, others: list[str]) -> list[float | None]:
    """Each row is compared with the one that has the next lower value on this axis, and is otherwise the same."""
    values, errors = columns[axis], columns["density_l2"]
    lines: dict[tuple[Any, ...], dict[float, int]] = defaultdict(dict)
    for row, rest in enumerate(zip(*(columns[name] for name in others), strict=True)):
        if values[row] > 0 and errors[row]:
            lines[rest][values[row]] = row
    orders: dict[int, float] = {}
    for line in lines.values():
        x, rows = zip(*sorted(line.items()), strict=True)
        found = observed_orders(axis, np.array(x), np.array([errors[row] for row in rows]))
        orders |= zip(rows[1:], found.tolist(), strict=True)
    return [orders.get(row) for row in range(len(values))]
