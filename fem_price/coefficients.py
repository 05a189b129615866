"""The coefficients of a market's equation. Each is a number, a formula in x, t and p, or a function of those three."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from .errors import FemPriceError, InputError
from .support.arrays import Array
from .support.checks import finite, positive
from .support.formula import parse_formula

Coefficient = float | str | Callable[[Array, float, float], Any]

NAMES = ("diffusivity", "drift", "cancellation", "deposition")
VARIABLES = ("x", "t", "p")


@dataclass(frozen=True)
class Unsaved:
    """Stands for a Python function in a market that was loaded from a folder."""

    option: str
    name: str

    def __call__(self, *arguments: Any) -> NoReturn:
        raise InputError(
            f"the market's {self.option} was the Python function {self.name}, which was not saved. Put it back with "
            f"dataclasses.replace(estimate, market=dataclasses.replace(estimate.market, {self.option}=...))"
        )


def checked(name: str, coefficient: Any) -> Coefficient:
    """All that can be checked before x, t and p are known. A text that is a number becomes one."""
    if callable(coefficient):
        return coefficient
    if isinstance(coefficient, str):
        with suppress(ValueError):
            coefficient = float(coefficient)
    if isinstance(coefficient, str):
        try:
            parse_formula(coefficient, VARIABLES)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        return coefficient
    return finite(name, coefficient) if name == "drift" else positive(name, coefficient, or_zero=name != "diffusivity")


def evaluated(name: str, coefficient: Coefficient, x: Array, t: float, p: float) -> Array | float:
    """Its values at the prices x, or the number that it is."""
    if isinstance(coefficient, float):
        return coefficient
    function = coefficient if callable(coefficient) else parse_formula(coefficient, VARIABLES)
    values = np.empty(x.shape)
    try:
        values[:] = function(x, np.float64(t), np.float64(p))
    except FemPriceError:
        raise
    except Exception as error:
        raise InputError(
            f"{name} must take (x, t, p), where x is an array, and give a number for each x; at t = {t:.10g} it "
            f"failed with {type(error).__name__}: {error}"
        ) from error
    allowed, rule = np.isfinite(values), "a finite number"
    if name == "diffusivity":
        allowed, rule = allowed & (values > 0), "positive and finite"
    elif name != "drift":
        allowed, rule = allowed & (values >= 0), "zero or positive, and finite"
    if not allowed.all():
        at = allowed.argmin()
        raise InputError(f"{name} is {values[at]:.6g} at x = {x[at]:.10g}, t = {t:.10g}; it must be {rule}")
    return values
