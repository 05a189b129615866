"""Our CSV files. Numbers have enough digits to read back unchanged, and text stays text."""

import csv
import math
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from ..results import Table
from ..support.arrays import Array
from ..support.text import plain

ROWS_AT_ONCE = 20_000  # so that a long table is never held as text
_FORMULA_STARTS = ("=", "+", "-", "@")  # a spreadsheet would run text that begins so


def write_table(path: Path, table: Table) -> None:
    columns = [np.asarray(values) for values in table.values()]
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(map(_cell, table)) + "\n")
        for start in range(0, max(map(len, columns)), ROWS_AT_ONCE):
            cells = [_cells(values[start : start + ROWS_AT_ONCE]) for values in columns]
            file.write("\n".join(map(",".join, zip(*cells, strict=True))) + "\n")


def _cells(values: Array) -> list[str]:
    """A value that comes again is spelled once, since spelling is most of the time that a long table takes."""
    if pd.api.types.infer_dtype(values, skipna=False) not in ("floating", "integer", "string"):
        return [_cell(value) for value in values.tolist()]
    places, distinct = pd.factorize(values)
    spelled = map(repr if values.dtype.kind in "if" else _cell, distinct.tolist())
    return np.array([*spelled, ""], dtype=object)[places].tolist()  # the place of a NaN is −1


def _cell(value: object) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if not isinstance(value, str):
        return str(value)
    text = f"'{plain(value)}" if value.startswith(_FORMULA_STARTS) else plain(value)
    return '"' + text.replace('"', '""') + '"' if "," in text or '"' in text else text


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
