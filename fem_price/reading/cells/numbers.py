"""Numbers as people and spreadsheets write them."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np
import pandas as pd

from ...support.arrays import Array

MISSING = {"", "-", "--", "–", "—", "null", "NULL", "Null", "None", "none"}
NOT_AVAILABLE = {"na", "n/a", "#n/a", "nan", "n.a.", "."}  # missing in a bar; anywhere else, a sign of a fault

_CURRENCY = r"(?:[A-Z]{0,2}[$€£¥₹₽₩₺₿¢]|USDT?|EUR|GBP|CHF|JPY|PLN|SEK|NOK|DKK|CZK|CAD|AUD|BTC|zł|Kč|kr\.?|Fr\.?|руб\.?)"
_POWERS = {"k": 3, "tsd": 3, "m": 6, "mio": 6, "mln": 6, "b": 9, "bn": 9, "mrd": 9, "mld": 9}
_PLAIN = re.compile(r"-?[0-9]{1,20}(?:\.[0-9]+)?")  # most are, and need none of the rules
_NUMBER = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+−])?\s*{_CURRENCY}?\s*(?P<late>[-−])?(?P<digits>[.,]?\d(?:[\d.,'’\s]*\d)?[.,]?)"
    rf"(?:[eE](?P<exponent>[-+]?\d{{1,3}}))?\s*(?P<suffix>(?i:{'|'.join(_POWERS)})\.?)?\s*{_CURRENCY}?"
    r"(?P<last>-)?(?(open)\))"
)
# Groups are of three digits, or of two before the last three, as in India.
_WRITTEN_WITH = {
    mark: re.compile(rf"(?P<whole>\d*|[1-9]\d{{0,2}}(?:{group}\d{{2,3}})*{group}\d{{3}})(?:\{mark}(?P<part>\d*))?")
    for mark, group in ((".", r"[,'’\s]"), (",", r"[.'’\s]"))
}


def bare(cell: str) -> str:
    """Without padding, or the quotes that keep a spreadsheet from changing it."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell)  # full-width digits
    return cell.strip().removeprefix("=").strip("\"'“”\u200b\u200e\u200f\ufeff").strip()


def is_comment(text: str) -> bool:
    """A spreadsheet's errors, such as #DIV/0! and #N/A, begin in the same way."""
    return text.startswith("#") and not re.match(r"#([A-Z/0]+[!?]|N/?[AV]\b)", text)


def number(cell: str, mark: str) -> float | None:
    """The value, if `cell` is a number with this decimal mark."""
    outer = _NUMBER.fullmatch(bare(cell)) if len(cell) < 200 else None
    inner = outer and _WRITTEN_WITH[mark].fullmatch(outer["digits"])
    if not outer or not inner:
        return None
    power = int(outer["exponent"] or 0) + _POWERS.get((outer["suffix"] or "").lower().rstrip("."), 0)
    whole = re.sub(r"\D", "", inner["whole"])
    negative = outer["open"] or outer["late"] or outer["last"] or outer["sign"] in ("-", "−")
    return float(f"{'-' if negative else ''}0{whole}.{inner['part'] or 0}e{power}")


def is_number(cell: str) -> bool:
    return bool(_PLAIN.fullmatch(cell)) or number(cell, ".") is not None or number(cell, ",") is not None


def decimal_mark(cells: Iterable[str]) -> tuple[str | None, str | None]:
    """The mark that most cells prove, if any does; and a cell such as 1.234, whose value depends on it."""
    votes, doubtful = {".": 0, ",": 0}, None
    for cell in cells:
        if "." in cell or "," in cell:
            point, comma = number(cell, "."), number(cell, ",")
            if (point is None) != (comma is None):
                votes["." if comma is None else ","] += 1
            elif point != comma:
                doubtful = doubtful or cell
    return (max(votes, key=votes.__getitem__) if any(votes.values()) else None), doubtful


def parse_numbers(cells: pd.Series, mark: str) -> tuple[Array, Array]:
    """The values, with NaN where there is none; and which cells hold something that is not a number."""
    if pd.api.types.is_bool_dtype(cells) or cells.dtype.kind in "mM":
        return np.full(len(cells), np.nan), np.ones(len(cells), dtype=bool)
    if pd.api.types.is_numeric_dtype(cells):
        values = cells.to_numpy(dtype=float, na_value=np.nan)
    else:
        codes, distinct = pd.factorize(cells)
        values = np.array([*(_cell_value(cell, mark) for cell in distinct.tolist()), np.nan])[codes]
    bad = np.isinf(values)
    return (np.where(bad, np.nan, values) if bad.any() else values), bad


def _cell_value(cell: object, mark: str) -> float:
    """Infinity marks a cell that is neither a number nor missing."""
    if isinstance(cell, float):
        return cell
    if mark == "." and isinstance(cell, str) and _PLAIN.fullmatch(cell):
        return float(cell)
    if bare(str(cell)) in MISSING:
        return np.nan
    value = number(str(cell), mark if isinstance(cell, str) else ".")
    return np.inf if value is None else value
