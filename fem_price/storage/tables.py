"""Our CSV files. Numbers have enough digits to read back unchanged, and text stays text."""

import csv
import math
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

import numpy as np

from ..results import Table
from ..support.arrays import Array
from ..support.text import plain
from .spelling import spelled_at_once

ROWS_AT_ONCE = 20_000  # so that a long table is never held as text
ROWS_READ_AT_ONCE = 2000
_FORMULA_STARTS = ("=", "+", "-", "@")  # a spreadsheet would run text that begins so

Conversion = Callable[[list[str]], Array]


def write_table(path: Path, table: Table) -> None:
    columns = [np.asarray(values) for values in table.values()]
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_guarded, table))
        for start in range(0, len(columns[0]), ROWS_AT_ONCE):
            part = [values[start : start + ROWS_AT_ONCE] for values in columns]
            if rows := spelled_at_once(part):
                file.write(rows.decode("ascii"))
            else:
                writer.writerows(zip(*(map(_guarded, values.tolist()) for values in part), strict=True))


def _guarded(value: object) -> object:
    if isinstance(value, float):
        return None if math.isnan(value) else float(value)
    if isinstance(value, str):
        return f"'{plain(value)}" if value.startswith(_FORMULA_STARTS) else plain(value)
    return value


def read_cells(path: Path) -> dict[str, list[str]]:
    """The columns of a short table, as the text that `write_table` was given."""
    cells: dict[str, list[str]] = {}
    for part in _parts(path):
        for name, column in part.items():
            cells.setdefault(name, []).extend(map(_unguarded, column))
    return cells


def read_table(path: Path, convert: Conversion, without: Collection[str] = ()) -> Table:
    """The columns of a table of any length, each converted as it is read."""
    pieces: dict[str, list[Array]] = {}
    for part in _parts(path):
        for name, column in part.items():
            if name not in without:
                pieces.setdefault(name, []).append(convert(column))
    return {name: np.concatenate(pieces.pop(name)) for name in list(pieces)}


def _parts(path: Path) -> Iterator[dict[str, list[str]]]:
    """The columns of a few rows at a time."""
    with path.open(encoding="utf-8", newline="") as file:
        reader = csv.reader(file)
        header = next(reader, [])
        while rows := list(islice(reader, ROWS_READ_AT_ONCE)):
            yield {name: cells for name, *cells in zip(header, *rows, strict=True)}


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
    return np.array([_unguarded(cell) for cell in cells])


def mixed_column(cells: list[str]) -> Array:
    """Each cell is a number, a text or None on its own account."""
    return np.array([uniform_column([cell]).item() if cell else None for cell in cells], dtype=object)
