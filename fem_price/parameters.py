"""A market's named numbers. Each is given, or has a range within which it is to be fitted."""

import keyword
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import product
from typing import Any

import numpy as np

from .errors import InputError
from .support.arrays import Array
from .support.checks import finite
from .support.formula import RESERVED

Range = tuple[float, float]

VARIABLES = ("x", "t", "p", "f", "rate")  # of a coefficient
TAKEN = (*VARIABLES, *RESERVED, "auto", "inf", "infinity", "nan")
MOST_RANGES = 20
MOST_CORNERS, INNER_POINTS = 1024, 1024  # of the box of ranges, at which a formula is tried


class Parameters(Mapping[str, Any]):
    """By name, a number or a pair (low, high). It cannot be changed."""

    def __init__(self, given: Any = None) -> None:
        if not isinstance(given, Mapping | None):
            raise InputError(f'parameters must be a dictionary, as in {{"k": 0.1, "d": (0.5, 2)}}, not {given!r}')
        self._entries = {_checked_name(name): _checked_value(name, value) for name, value in (given or {}).items()}
        if len(self.ranges) > MOST_RANGES:
            raise InputError(f"{len(self.ranges)} parameters have a range, and at most {MOST_RANGES} can be fitted")

    def __getitem__(self, name: str) -> Any:
        return self._entries[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __repr__(self) -> str:
        return repr(self._entries)

    @property
    def ranges(self) -> dict[str, Range]:
        return {name: value for name, value in self._entries.items() if isinstance(value, tuple)}

    def value(self, name: str) -> float:
        if isinstance(self[name], tuple):
            raise InputError(f"the parameter {name} has a range, and a value is needed here: use market.at({name}=...)")
        return self[name]

    def spread(self, names: Sequence[str]) -> dict[str, Array]:
        """Values of these parameters all over their ranges: at the corners of the box, and at points within it."""
        random, count = np.random.default_rng(0), len(names)
        if 2**count <= MOST_CORNERS:
            corners = np.array(list(product((0, 1), repeat=count)))
        else:
            corners = np.vstack([np.zeros(count), np.ones(count), random.integers(2, size=(MOST_CORNERS, count))])
        shares = np.vstack([corners, random.random((INNER_POINTS, count))]).T
        return {name: np.interp(at, (0, 1), np.resize(self[name], 2)) for name, at in zip(names, shares, strict=True)}


def _checked_name(name: Any) -> str:
    if not isinstance(name, str) or not name.isidentifier() or unicodedata.normalize("NFKC", name) != name:
        raise InputError(f"a parameter's name must be plain letters, digits and _, with a letter first, not {name!r}")
    if name in TAKEN or keyword.iskeyword(name):
        raise InputError(f"the name {name} is taken in formulas, so give the parameter another, such as {name}_")
    return name


def _checked_value(name: str, value: Any) -> float | Range:
    """A text is read as on the command line: VALUE, or LOW:HIGH."""
    if isinstance(value, str):
        with suppress(ValueError):
            numbers = [float(part) for part in value.replace("−", "-").split(":")]
            value = numbers if ":" in value else numbers[0]
    if not isinstance(value, tuple | list | np.ndarray):
        return finite(f"the parameter {name}, unless it is a range LOW:HIGH,", value)
    if np.shape(np.array(value, dtype=object)) != (2,):
        raise InputError(f"the range of the parameter {name} must have two ends, low and high, not {value!r}")
    low, high = (finite(f"each end of the range of the parameter {name}", end) for end in value)
    if not 0 < high - low < np.inf:
        raise InputError(f"the range of the parameter {name} must run from low to high, not from {low:g} to {high:g}")
    return low, high
