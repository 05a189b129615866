"""The coefficients of a market's equation. Each is a number, a formula, or a Python function of (x, t, p).

A formula may use x, t, p, f, rate and the market's parameters. A function gets the last three kinds by name.
"""

import inspect
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import wraps
from typing import Any, NamedTuple, NoReturn, Self

import numpy as np

from .errors import FemPriceError, InputError
from .parameters import VARIABLES, Parameters
from .support.arrays import Array
from .support.checks import finite, positive
from .support.formula import parse_formula, variables_in

Coefficient = float | str | Callable[..., Any]

NAMES = ("diffusivity", "drift", "cancellation", "deposition")  # those that may vary
NUMBERS = ("cost", "reentry")  # those that may depend on parameters alone

_NOT_NEGATIVE = ("zero or positive, and finite", lambda it: (it >= 0) & (it < np.inf))
_POSITIVE = ("positive and finite", lambda it: (it > 0) & (it < np.inf))
RULES: dict[str, tuple[str, Callable[[Any], Any]]] = {
    "diffusivity": _POSITIVE,
    "drift": ("a finite number", np.isfinite),
    "cancellation": _NOT_NEGATIVE,
    "deposition": _NOT_NEGATIVE,
    "cost": _POSITIVE,
    "reentry": ("from 0 to 1", lambda it: (it >= 0) & (it <= 1)),
}


class Point(NamedTuple):
    """Where a coefficient is wanted. x and f have a row for each time; t, p and rate are columns."""

    x: Array
    t: Array
    p: Array
    f: Array
    rate: Array


class Resolved(float):
    """The number that a formula of given parameters is. It remembers the formula, for other values of them."""

    formula: str

    @classmethod
    def of(cls, number: float, formula: str) -> Self:
        resolved = cls(number)
        resolved.formula = formula
        return resolved

    def __reduce__(self) -> tuple[Any, ...]:
        return float, (float(self),)


@dataclass(frozen=True)
class Unsaved:
    """Stands for a Python function in a market that was loaded from a folder."""

    option: str
    name: str
    arguments: tuple[str, ...] = ()  # those that it took by name

    def __call__(self, /, *arguments: Any, **named: Any) -> NoReturn:
        raise InputError(
            f"the market's {self.option} was the Python function {self.name}, which was not saved. Put it back with "
            f"dataclasses.replace(estimate, market=dataclasses.replace(estimate.market, {self.option}=...))"
        )


def as_written(coefficient: Any) -> Any:
    return coefficient.formula if isinstance(coefficient, Resolved) else coefficient


def checked(name: str, coefficient: Any, parameters: Parameters) -> Coefficient:
    """All that can be checked before x, t and p are known. A text that is a number becomes one."""
    if isinstance(coefficient, Resolved):  # from another market, whose parameters may not have come with it
        with suppress(InputError):
            uses(name, coefficient, parameters)
            coefficient = coefficient.formula
    if isinstance(coefficient, str):
        with suppress(ValueError):
            coefficient = float(coefficient)
    if not isinstance(coefficient, str) and not (callable(coefficient) and name in NAMES):
        return _checked_number(name, coefficient)
    used = uses(name, coefficient, parameters)
    if varying := [it for it in used if it in VARIABLES and name in NUMBERS]:
        raise InputError(f"{name} must be a number or a formula of parameters, and cannot depend on {varying[0]}")
    is_given = all(it in parameters and it not in parameters.ranges for it in used)
    if isinstance(coefficient, str) and is_given and (used or name in NUMBERS):
        number = float(parse_formula(coefficient, used)(*(parameters[it] for it in used)))
        return Resolved.of(_checked_number(name, number, f"{name}, which is {coefficient},"), coefficient)
    return coefficient


def _checked_number(name: str, number: Any, called: str | None = None) -> float:
    if name in ("drift", "reentry"):
        number = finite(called or name, number)
        if name == "reentry" and not 0 <= number <= 1:
            raise InputError(f"{called or name} is a share, and must be from 0 to 1, not {number:g}")
        return number
    return positive(called or name, number, or_zero=name in ("cancellation", "deposition"))


def uses(name: str, coefficient: Coefficient, parameters: Parameters) -> tuple[str, ...]:
    """The variables and the parameters that it depends on."""
    known, coefficient = (*VARIABLES, *parameters), as_written(coefficient)
    if isinstance(coefficient, str):
        try:
            return variables_in(coefficient, known)
        except InputError as error:
            raise InputError(f"{name}: {error}. Any other name needs a parameter, as in --parameter k=0.1") from None
    if not callable(coefficient):
        return ()
    named = named_arguments(coefficient)
    if unknown := [it for it in named if it not in known[3:]]:
        raise InputError(
            f"{name} must take (x, t, p), and after those only f, rate or a parameter; no parameter is named "
            f"{unknown[0]}. Add it to the market's parameters, or give the argument a default"
        )
    return (*known[:3], *named)


def named_arguments(function: Callable[..., Any]) -> tuple[str, ...]:
    """Those after the first three that have no default."""
    if isinstance(function, Unsaved):
        return function.arguments
    try:
        arguments = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):  # a compiled function
        return ()
    return tuple(
        it.name
        for place, it in enumerate(arguments)
        if it.default is it.empty
        and (it.kind == it.KEYWORD_ONLY or (it.kind == it.POSITIONAL_OR_KEYWORD and place > 2))
    )


def scaled(coefficient: Coefficient, factor: float) -> Coefficient:
    if isinstance(coefficient, str):
        return f"{float(factor)!r} * ({coefficient.strip()}\n)"  # the formula may end in a comment
    if isinstance(coefficient, Unsaved):
        return coefficient
    if callable(coefficient):
        return wraps(coefficient, updated=())(lambda *at, **named: np.multiply(factor, coefficient(*at, **named)))
    return factor * coefficient


def evaluated(name: str, coefficient: Coefficient, point: Point, parameters: Parameters) -> Any:
    """Its values, which may not be allowed, in a shape that broadcasts to that of x."""
    if isinstance(coefficient, float):
        return coefficient
    at, used = point._asdict(), uses(name, coefficient, parameters)
    if isinstance(coefficient, str):
        return parse_formula(coefficient, used)(*(at[it] if it in at else parameters.value(it) for it in used))
    values = np.empty(point.x.shape)
    named: dict[str, Any] = {it: parameters.value(it) for it in used if it in parameters}
    for row, (t, p) in enumerate(zip(point.t[:, 0], point.p[:, 0], strict=True)):
        # A function gets copies, so that it cannot change our arrays.
        if "f" in used:
            named["f"] = point.f[row].copy()
        if "rate" in used:
            named["rate"] = point.rate[row, 0]
        try:
            values[row] = coefficient(point.x[row].copy(), t, p, **named)
        except FemPriceError:
            raise
        except Exception as error:
            raise InputError(
                f"{name} must take (x, t, p), where x is an array, and give a number for each x; at t = {t:.10g} it "
                f"failed with {type(error).__name__}: {error}"
            ) from error
    return values


def allowed(name: str, coefficient: Coefficient, point: Point, parameters: Parameters) -> Any:
    """Its values, or an error that says where they are not allowed."""
    values = evaluated(name, coefficient, point, parameters)
    rule, holds = RULES[name]
    if isinstance(coefficient, float) or holds(values).all():
        return values
    values = np.broadcast_to(values, point.x.shape)
    first = np.unravel_index(holds(values).argmin(), values.shape)
    at = {it: np.broadcast_to(value, values.shape)[first] for it, value in point._asdict().items()}
    where = [f"{it} = {at[it]:.10g}" for it in "xt"]
    state = [f"{it} = {at[it]:.6g}" for it in ("f", "rate") if it in uses(name, coefficient, parameters)]
    error = StateError if state else InputError
    raise error(f"{name} is {values[first]:.6g} at {', '.join(where + state)}; it must be {rule}")


class StateError(InputError):
    """The equation cannot be evaluated at this density or rate, though it may be at others."""
