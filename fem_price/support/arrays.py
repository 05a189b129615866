"""The array type of the project, and what every module does with one."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError

Array = NDArray[Any]

Z90 = 1.6448536269514722  # a normal variable is within this many standard deviations nine times in ten


def numbers(name: str, values: object) -> Array:
    """One number, or an array of any shape."""
    try:
        if values is not None:
            return np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name} must be a number or an array of numbers, not {type(values).__name__}")


def column(name: str, values: object, *, missing: bool = False) -> Array:
    """A read-only copy as a vector of finite floats. With `missing`, NaN is allowed too."""
    try:
        if getattr(getattr(values, "dtype", None), "kind", None) in ("M", "m") or np.asarray(values).dtype.kind in "Mm":
            raise TypeError("give dates and durations as seconds, or pass a DataFrame to read_series")
        masked = isinstance(values, np.ma.MaskedArray)
        array = (
            np.ma.filled(np.ma.array(values, dtype=float), np.nan).copy() if masked else np.array(values, dtype=float)
        )
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers: {error}") from None
    if array.ndim != 1:
        raise InputError(f"{name} must be one-dimensional, not of shape {array.shape}")
    bad = np.isinf(array) if missing else ~np.isfinite(array)
    if bad.any():
        raise InputError(f"{name}[{bad.argmax()}] is {array[bad][0]}, not a finite number")
    array.flags.writeable = False
    return array


def running_integral(x: Array, y: Array) -> Array:
    """∫y dx from x[0] to each x, with straight lines between the points."""
    return np.concatenate([[0.0], np.cumsum(np.diff(x) * (y[1:] + y[:-1]) / 2)])
