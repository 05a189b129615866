"""Our CSV files. Numbers have enough digits to read back unchanged, and text stays text."""

import csv
import math
import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from ..results import Table
from ..support.arrays import Array
from ..support.text import plain

ROWS_AT_ONCE = 20_000  # so that a long table is never held as text
MANY = 2000  # numbers: fewer are soon spelled one by one
EXACT_DIGITS = 15  # any decimal of so many digits comes back from a float
_DATES = re.compile(r"[-0-9T:.Z]*")
_FORMULA_STARTS = ("=", "+", "-", "@")  # a spreadsheet would run text that begins so


def write_table(path: Path, table: Table) -> None:
    columns = [np.asarray(values) for values in table.values()]
    with path.open("wb") as file:
        file.write(",".join(map(_cell, table)).encode() + b"\n")
        for start in range(0, max(map(len, columns)), ROWS_AT_ONCE):
            cells = [_letters(values[start : start + ROWS_AT_ONCE]) for values in columns]
            comma = np.full((len(cells[0]), 1), ord(","), np.uint8)
            letters = np.hstack([part for column in cells for part in (column, comma)])
            letters[:, -1] = ord("\n")
            file.write(letters.tobytes().translate(None, b"\0"))


def _letters(values: Array) -> Array:
    """Each cell as a row of bytes, padded with zeros. One by one, they would take most of a long run's time."""
    if (digits := _digits(values)) is not None:
        return digits
    if pd.api.types.infer_dtype(values, skipna=False) != "string":
        return _spelled(values.tolist())
    places, distinct = pd.factorize(values)
    texts = distinct.tolist()
    if _DATES.fullmatch("".join(texts)) and min(texts) >= "0":  # they need no guard
        return np.array(texts, dtype=bytes)[places, None].view(np.uint8)
    return _spelled(texts).take(places, axis=0)


def _spelled(values: list[object]) -> Array:
    return np.array([_cell(value).encode() for value in values])[:, None].view(np.uint8)


def _digits(values: Array) -> Array | None:
    """Many numbers that all end within a few decimals, spelled at once. For others, None."""
    if values.dtype not in (float, int) or len(values) < MANY or not (largest := abs(values).max()) < 10**EXACT_DIGITS:
        return None
    whole = len(str(int(largest)))
    decimals = next((n for n in range(EXACT_DIGITS - whole + 1) if (values.round(n) == values).all()), None)
    if decimals is None:
        return None
    if values.dtype == float:
        decimals = max(decimals, 1)
    left, begun, rows = np.rint(abs(values) * 10**decimals).astype(np.int64), np.zeros(len(values), bool), []
    for place in range(-decimals, whole):  # from the right
        if place == 0 and decimals:
            rows.append(np.full(len(values), ord("."), np.uint8))
        higher = left // 10
        digit = (left - 10 * higher).astype(np.uint8)
        begun |= (digit > 0) | (place >= -1)
        rows.append(np.where(left > 0 if place > 0 else begun, digit + ord("0"), 0))  # no zeros lead or trail
        left = higher
    return np.array([np.where(values < 0, ord("-"), 0), *reversed(rows)], dtype=np.uint8).T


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
