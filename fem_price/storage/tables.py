"""Our CSV files. Numbers have enough digits to read back unchanged, and text stays text."""

import csv
import math
from contextlib import suppress
from pathlib import Path

import numpy as np

from ..results import Table
from ..support.arrays import Array
from ..support.text import plain

_FORMULA_STARTS = ("=", "+", "-", "@")  # a spreadsheet would run text that begins so


def write_table(path: Path, table: Table) -> None:
    columns = [_cells(np.asarray(values)) for values in table.values()]
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([table.keys(), *zip(*columns, strict=True)])


def _cells(values: Array) -> list[object]:
    if values.dtype.kind in "if" and not np.isnan(values).any():
        return values.tolist()
    return [_cell(value) for value in values.tolist()]


def _cell(value: object) -> object:
    if isinstance(value, float):
        return "" if math.isnan(value) else float(value)
    if isinstance(value, str):
        return f"'{plain(value)}" if value.startswith(_FORMULA_STARTS) else plain(value)
    return value


def read_cells(path: Path) -> dict[str, list[str]]:
    """The columns as the text that `write_table` was given."""
    with path.open(encoding="utf-8", newline="") as file:
        columns = zip(*csv.reader(file), strict=True)
        return {name: [_unguarded(cell) for cell in cells] for name, *cells in columns}


def _unguarded(cell: str) -> str:
    return cell[1:] if cell[:1] == "'" and cell[1:].startswith(_FORMULA_STARTS) else cell


def numbers(cells: list[str]) -> Array:
    return np.array([float(cell or "nan") for cell in cells])


def uniform_column(cells: list[str]) -> Array:
    """Whole numbers if all cells are, or else numbers if all are, or else text."""
    with suppress(ValueError):
        return np.array([int(cell) for cell in cells])
    with suppress(ValueError):
        return numbers(cells)
    return np.array(cells)


def mixed_column(cells: list[str]) -> Array:
    """Each cell is a number, a text or None on its own account."""
    return np.array([uniform_column([cell]).item() if cell else None for cell in cells], dtype=object)
