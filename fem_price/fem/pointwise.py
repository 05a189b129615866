"""A user's form at many points, in NumPy. That takes no mesh and compiles nothing."""

import operator
from collections.abc import Callable, Mapping
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np

from ..coefficients import NAMES, Point
from ..parameters import Parameters
from ..support.arrays import Array
from .backend import ufl
from .written import WrittenForm


def _special(name: str) -> Callable[..., Any]:
    return lambda *operands: getattr(import_module("scipy.special"), name)(*operands)  # which is slow to import


_OPERATORS: dict[str, Callable[..., Any]] = {
    "Sum": operator.add,
    "Product": operator.mul,
    "Division": np.divide,
    "Power": np.float_power,
    "Conditional": np.where,
    "MinValue": np.minimum,
    "MaxValue": np.maximum,
    "AndCondition": np.logical_and,
    "OrCondition": np.logical_or,
    "NotCondition": np.logical_not,
    "Ln": np.log,
    "Erf": _special("erf"),
    "Atan2": np.arctan2,
    **{f"Bessel{kind.upper()}": _special(f"{kind}v") for kind in "jyik"},
    **{name.upper(): getattr(operator, name) for name in ("eq", "ne", "le", "ge", "lt", "gt")},
    **{name.title(): getattr(np, name) for name in ("abs", "sqrt", "exp", "cos", "sin", "tan", "cosh", "sinh", "tanh")},
    **{f"A{name}": getattr(np, f"arc{name}") for name in ("cos", "sin", "tan")},
}


def coefficients_of(
    form: WrittenForm, point: Point, market: Mapping[str, Any], parameters: Parameters, length: float, boundary: Array
) -> dict[str, Any]:
    """The D, b, ν and λ with which the plain equation would act as this form does, on a density of one size.

    `market` has the market's own four, `length` is that over which the density changes, and `boundary` the weight of
    a term in ds at each x.
    """
    symbols, side, size = form.symbols, form.symbols.side, point.f.item()
    values = {symbol: market[name] for name, symbol in zip(NAMES, symbols.market, strict=True)}
    values |= {symbols.parameter(name): parameters.value(name) for name in form.parameters}
    values |= {side.x: point.x, side.time: point.t, side.price: point.p, side.rate: point.rate.item()}
    terms = [(ufl.algorithms.expand_indices(it.integrand()), it.integral_type() == "cell") for it in form.terms]
    if any(side.sign is it for it in form.form.coefficients()):
        values[side.sign] = np.sign(point.p - point.x)
    if form.term_in_mesh_coordinate():
        values[ufl.SpatialCoordinate(form.form.ufl_domain())] = point.x - point.p

    def residual(f: float, f_slope: float, v: float, v_slope: float) -> Any:
        known = values | {symbols.f: f, symbols.test: v}, {symbols.f: f_slope, symbols.test: v_slope, side.x: 1.0}
        return sum(_value(term, *known) if is_inside else boundary * _value(term, *known) for term, is_inside in terms)

    slope, source, loss, flux = size / length, residual(0, 0, 1, 0), residual(size, 0, 1, 0), residual(size, 0, 0, 1)
    return {
        "diffusivity": (residual(size, slope, 0, 1) - flux) / slope,
        "drift": (residual(size, slope, 1, 0) - loss) / slope - flux / size,
        "cancellation": (loss - source) / size,
        "deposition": -source,
    }


def _value(integrand: Any, values: Mapping[Any, Any], slopes: Mapping[Any, Any]) -> Any:
    """`values` and `slopes` are those of its symbols. Whatever they leave out counts as 0."""

    @cache
    def value(part: Any) -> Any:
        operands, kind = part.ufl_operands, part._ufl_class_.__name__
        if kind == "Product" and any(np.ndim(it) == 0 and it == 0 for it in map(value, operands)):
            return 0.0  # most terms vanish so, and need no array
        if kind in _OPERATORS:
            return _OPERATORS[kind](*map(value, operands))
        if kind == "Indexed" and isinstance(operands[0], ufl.classes.Grad):
            return slopes.get(operands[0].ufl_operands[0], 0.0)
        if kind in ("Indexed", "Variable"):
            return value(operands[0])
        if isinstance(part, ufl.classes.ScalarValue):
            return float(part)
        if isinstance(part, ufl.classes.Constant):
            return float(np.mean(part.value))
        return values.get(part, 0.0)

    return value(integrand)
