"""A cell that holds a list of a book's levels: pairs such as [price, size], or objects with those fields.

It is packed into bytes at once. As Python's lists, a day of snapshots would take ten times the memory of its file.
"""

import json
import re
from array import array
from functools import lru_cache
from typing import Any

import numpy as np

from ..vocabulary import level_name

MOST_CHARACTERS, MOST_NESTING = 2**20, 4  # of a cell of text
_SEQUENCES = (list, tuple, np.ndarray)
_FAULTS = (TypeError, ValueError, LookupError, OverflowError)
_START = re.compile(r"\[\s*[\[({\]]")
_NUMBERS = re.compile(r"[\[{](?:np\.|Decimal|[-'\"\s]*\d)[^\[\]{}:]*[\]}]")
_TOO_DEEP = re.compile(r"[\[({][^\[\](){}]*" * (MOST_NESTING + 1))
_WRAPPED = re.compile(r"[A-Za-z][\w.]*\(([^()]*)\)")  # as in np.float64(1.5) and Decimal('1.5')
_ITEM = re.compile(r"[^\s,;'\"\[\]{}]+")
_AS_JSON = str.maketrans("'()", '"[]')


class Levels(bytes):
    """The price and the size of each level in turn, as floats."""

    __slots__ = ()

    def __str__(self) -> str:
        return "[…]" if self else "[]"


class BothSides(Levels):
    """Each level has a bid's price and size, and then an ask's."""

    __slots__ = ()


def plain_cell(value: Any) -> Levels | str:
    """For a cell that is no scalar. Whatever is no list of levels becomes text."""
    try:
        return _packed(value)
    except _FAULTS:
        return str(value.tolist() if isinstance(value, np.ndarray) else value)  # NumPy would round


def looks_like_levels(cell: object) -> bool:
    return isinstance(cell, Levels) or (isinstance(cell, str) and bool(_START.match(cell)))


def looks_like_numbers(cell: object) -> bool:
    """A list of them, such as a side's prices."""
    return isinstance(cell, str) and bool(_NUMBERS.fullmatch(cell))


def from_text(text: str) -> Levels | str:
    """JSON, or a list as Python prints it. It is parsed and never evaluated. If that fails, the reason."""
    if len(text) > MOST_CHARACTERS:
        return f"is over the limit of {MOST_CHARACTERS:,} characters"
    if _TOO_DEEP.search(text):
        return f"is nested more deeply than the limit of {MOST_NESTING}"
    if "(" in text:
        text = _WRAPPED.sub(r"\1", text)
    try:
        return _packed(json.loads(text.translate(_AS_JSON).replace("None", "null").replace("nan", "NaN")))
    except _FAULTS:
        return "is no list of levels, each with a price and a size"


def zipped(prices: object, sizes: object) -> Levels | str:
    """From a list of prices and one of sizes. If they do not pair up, both as text."""
    items = (_ITEM.findall(re.sub("None|null|<NA>", "nan", _WRAPPED.sub(r"\1", str(cell)))) for cell in (prices, sizes))
    try:
        return _packed(list(zip(*items, strict=True)))
    except _FAULTS:
        return f"{prices} with the sizes {sizes}"


def _packed(levels: Any) -> Levels:
    if not isinstance(levels, _SEQUENCES):
        raise TypeError
    if not len(levels):
        return Levels()
    if isinstance(levels[0], dict):
        keys: tuple[Any, ...] = _keys(tuple(levels[0]))
    elif isinstance(levels[0], _SEQUENCES):
        keys = (0, 1)
    else:
        raise TypeError
    values = [level[key] for level in levels for key in keys]
    try:
        numbers = array("d", values)
    except TypeError:
        numbers = array("d", [np.nan if value is None else float(value) for value in values])
    return BothSides(numbers) if len(keys) == 4 else Levels(numbers)


@lru_cache(maxsize=64)
def _keys(fields: tuple[str, ...]) -> tuple[str, ...]:
    """Of the price and the size; or of the bid's, and then the ask's."""
    named = {level_name(field)[:2]: field for field in reversed(fields)}
    if "s" in fields:  # alone it could name the sellers
        named.setdefault((None, "size"), "s")
    sides = ("bid", "ask") if ("bid", "price") in named else (None,)
    return tuple(named[side, field] for side in sides for field in ("price", "size"))
