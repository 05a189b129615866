"""The rows of a long CSV file, spelled a column at a time.

The backtest of a book has millions of rows of rounded prices, for which the standard writer takes ten times as long.
A column is spelled as a matrix of bytes: a row for each cell, padded with zeros.
"""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..support.arrays import Array

MANY = 2000  # rows: fewer are soon spelled one by one
EXACT_DIGITS = 15  # any decimal of so many digits comes back from a float
_WORDS = re.compile(r"(\w[-\w:.]*\n)*", re.ASCII)  # names and dates, a line for each. They need no quotes or guard


def spelled_at_once(columns: Sequence[Array]) -> bytes | None:
    """None unless there are many rows, and they hold only rounded numbers, names and dates."""
    rows = len(columns[0])
    if rows < MANY:
        return None
    comma, parts = np.full((rows, 1), ord(","), np.uint8), []
    for values in columns:
        cells = _digits(values) if values.dtype in (float, int) else _words(values)
        if cells is None:
            return None
        parts += [cells, comma]
    letters = np.hstack(parts)
    letters[:, -1] = ord("\n")
    return letters.tobytes().translate(None, b"\0")


def _words(values: Array) -> Array | None:
    if pd.api.types.infer_dtype(values, skipna=False) != "string":
        return None
    places, distinct = pd.factorize(values)
    lines = "\n".join(distinct.tolist()) + "\n"
    if lines.count("\n") != len(distinct) or not _WORDS.fullmatch(lines):
        return None
    return np.array(distinct.tolist(), dtype=bytes)[places, None].view(np.uint8)


def _digits(values: Array) -> Array | None:
    """None unless all the numbers end within a few decimals."""
    largest = abs(values).max()
    if not largest < 10**EXACT_DIGITS:
        return None
    whole = len(str(int(largest)))
    decimals = next((n for n in range(EXACT_DIGITS - whole + 1) if (values.round(n) == values).all()), None)
    if decimals is None:
        return None
    if values.dtype == float:
        decimals = max(decimals, 1)
    remaining = np.rint(abs(values) * 10**decimals).astype(np.int64)
    past_trailing_zeros = np.zeros(len(values), bool)
    letters = []
    for place in range(-decimals, whole):  # from the right
        if place == 0 and decimals:
            letters.append(np.full(len(values), ord("."), np.uint8))
        higher = remaining // 10
        digit = (remaining - 10 * higher).astype(np.uint8)
        past_trailing_zeros |= (digit > 0) | (place >= -1)
        written = remaining > 0 if place > 0 else past_trailing_zeros
        letters.append(np.where(written, digit + ord("0"), 0))
        remaining = higher
    sign = np.where(np.signbit(values), ord("-"), 0)
    return np.array([sign, *reversed(letters)], dtype=np.uint8).T
