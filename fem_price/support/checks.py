"""Checks on plain arguments. Each returns the value, or raises an `InputError` that names it."""

import sys
from collections.abc import Collection
from numbers import Integral, Real
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ..errors import InputError

Kind = TypeVar("Kind")

LARGEST_SQUARED = 1e100  # its square leaves room for the change of units


def native(value: Any) -> Any:
    """Products of NumPy's small integers overflow, and its short floats round all that they meet."""
    if isinstance(value, np.number) and value.dtype.kind in "iuf":
        return float(value) if value.dtype.kind == "f" else int(value)
    return value


def finite(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not abs(native(value)) <= sys.float_info.max:
        raise InputError(f"{name} must be a finite number, not {value!r}")
    return float(value)


def positive(name: str, value: object, *, or_zero: bool = False) -> float:
    number = finite(name, value)
    if number < 0 or (number == 0 and not or_zero):
        raise InputError(f"{name} must be {'zero or positive' if or_zero else 'positive'}, not {number:g}")
    return number


def squarable(name: str, value: object, *, or_zero: bool = False, most: float = LARGEST_SQUARED) -> float:
    """For a standard deviation, and whatever else is squared."""
    number = positive(name, value, or_zero=or_zero)
    if number > most:
        raise InputError(f"{name} must be at most {most:.3g}, not {number:g}; check its unit")
    return number


def whole_number(name: str, value: object, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{name} must be a whole number from {least:,} to {most:,}, not {value!r}")
    return int(value)


def instance(name: str, value: object, kind: type[Kind]) -> Kind:
    if not isinstance(value, kind):
        raise InputError(f"{name} must be of the type {kind.__name__}, not {type(value).__name__}")
    return value


def flag(name: str, value: object) -> bool:
    if not isinstance(value, Integral | np.bool_ | None):
        raise InputError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def path(name: str, value: object) -> Path:
    if not isinstance(value, str | PathLike):
        raise InputError(f"{name} must be a path, not {value!r}")
    return Path(value)


def several(name: str, values: object) -> list[Any]:
    if isinstance(values, str) or not isinstance(values, Collection) or not len(values):
        raise InputError(f"{name} must be a list of at least one value, not {values!r}")
    return list(values)


def one_of(name: str, value: object, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    return value
