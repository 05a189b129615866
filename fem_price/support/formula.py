"""A formula, read by walking its syntax tree. Nothing in it is ever executed as Python."""

import ast
import operator
from collections.abc import Callable
from functools import lru_cache, partial, reduce
from typing import Any

import numpy as np

from ..errors import InputError
from .arrays import Array
from .text import counted

Psi = str | Callable[[Array], Any]

LONGEST = 2000


def _erf(x: Any) -> Any:
    from scipy.special import erf  # on use, since it is slow to import

    return erf(x)


_CONSTANTS = {"pi": np.pi, "e": np.e}
_FUNCTIONS: dict[str, tuple[int, Callable[..., Any]]] = {
    **{
        name: (1, getattr(np, name))
        for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "arctan", "exp", "log", "sqrt", "abs", "sign")
    },
    "floor": (1, np.floor),
    "erf": (1, _erf),
    "min": (2, np.minimum),
    "max": (2, np.maximum),
    "where": (3, np.where),
}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
RESERVED = (*_CONSTANTS, *_FUNCTIONS)

Values = dict[str, Any]  # of the variables, by name


@lru_cache(maxsize=64)
def parse_formula(text: str, variables: tuple[str, ...] = ("x",)) -> Callable[..., Any]:
    """A function of the variables, in their order. Its caller refuses values that are not finite, and says where."""
    try:
        evaluate = _function_of(_tree(text, variables), variables)
    except (RecursionError, OverflowError):
        raise InputError("the formula is nested too deeply, or holds too large a number") from None

    def formula(*values: Any) -> Any:
        with np.errstate(all="ignore"):
            return evaluate({name: np.asarray(value, float) for name, value in zip(variables, values, strict=True)})

    return formula


@lru_cache(maxsize=64)
def variables_in(text: str, variables: tuple[str, ...]) -> tuple[str, ...]:
    """Those of them that the formula uses."""
    parse_formula(text, variables)
    names = {node.id for node in ast.walk(_tree(text, variables)) if isinstance(node, ast.Name)}
    return tuple(name for name in variables if name in names)


def _tree(text: str, variables: tuple[str, ...]) -> ast.expr:
    if len(text) > LONGEST:
        raise InputError(f"the formula has {len(text):,} characters, and the limit is {LONGEST:,}")
    try:
        return ast.parse(text.strip().replace("^", "**").replace("−", "-"), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise InputError(f"cannot read {text!r} as a formula in {', '.join(variables)}, such as -sin(2*pi*x)") from None


def _function_of(node: ast.expr, variables: tuple[str, ...]) -> Callable[[Values], Any]:
    def constant(number: float) -> Callable[[Values], Any]:
        value = np.float64(number)
        return lambda _: value

    def applied(function: Callable[..., Any], *operands: ast.expr) -> Callable[[Values], Any]:
        parts = [_function_of(operand, variables) for operand in operands]
        return lambda values: function(*[part(values) for part in parts])

    match node:
        case ast.Constant(value=int() | float() as number):
            return constant(number)
        case ast.Name(id=name) if name in variables:
            return operator.itemgetter(name)
        case ast.Name(id=name) if name in _CONSTANTS:
            return constant(_CONSTANTS[name])
        case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
            return applied(_OPERATORS[type(op)], operand)
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            return applied(_OPERATORS[type(op)], left, right)
        case ast.Compare(left=left, ops=ops, comparators=rest) if all(type(op) in _OPERATORS for op in ops):
            return applied(partial(_all_hold, ops), left, *rest)
        case ast.Call(func=ast.Name(id=name), args=args, keywords=[]) if name in _FUNCTIONS:
            arity, function = _FUNCTIONS[name]
            if len(args) != arity:
                raise InputError(f"{name} takes {counted(arity, 'argument')} in a formula, not {len(args)}")
            return applied(function, *args)
    raise InputError(
        f"{ast.unparse(node)!r} is not allowed in a formula. Use {', '.join(variables)}, pi, e, numbers, "
        f"+ - * / % ^ < >, and {', '.join(_FUNCTIONS)}; write every product with *"
    )


def _all_hold(comparisons: list[ast.cmpop], *sides: Any) -> Any:
    """A chain such as 0 < x < 1, as 1 or 0."""
    return reduce(operator.mul, (1.0 * _OPERATORS[type(op)](*sides[i : i + 2]) for i, op in enumerate(comparisons)))


def psi_at(name: str, psi: Psi, x: Array, price: float) -> Array:
    """The values of a user's Ψ, which is a formula in x and the price p, or a function of x."""
    if not isinstance(psi, str) and not callable(psi):
        raise InputError(f"{name} must be a formula in x and p, or a function of x, not {psi!r}")
    values = np.empty(x.shape)
    try:
        values[:] = parse_formula(psi, ("x", "p"))(x, price) if isinstance(psi, str) else psi(x.copy())
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must give a number for each price in an array x: {error}") from None
    if (bad := ~np.isfinite(values)).any():
        raise InputError(f"{name} is {values[bad][0]} at x = {x[bad][0]:.10g}")
    return values
