"""A formula in x, read by walking its syntax tree. Nothing in it is ever executed as Python."""

import ast
import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from ..errors import InputError
from ..support.arrays import Array
from ..support.text import counted

LONGEST = 2000

_CONSTANTS = {"pi": np.pi, "e": np.e}
_FUNCTIONS: dict[str, tuple[int, Callable[..., Any]]] = {
    **{
        name: (1, getattr(np, name))
        for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "arctan", "exp", "log", "sqrt", "abs", "sign")
    },
    "min": (2, np.minimum),
    "max": (2, np.maximum),
    "where": (3, np.where),
}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}


def parse_formula(text: str) -> Callable[[Array], Array]:
    if len(text) > LONGEST:
        raise InputError(f"the formula has {len(text):,} characters, and the limit is {LONGEST:,}; use a file")
    try:
        tree = ast.parse(text.strip().replace("^", "**").replace("−", "-"), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise InputError(f"cannot read {text!r} as a formula in x, such as -sin(2*pi*x)") from None

    def formula(x: Array) -> Array:
        try:
            with np.errstate(all="ignore"):  # the caller refuses values that are not finite, and says where
                return _value(tree, np.asarray(x, dtype=float))
        except (RecursionError, OverflowError):
            raise InputError("the formula is nested too deeply, or holds too large a number") from None

    formula(np.zeros(1))
    return formula


def _value(node: ast.expr, x: Array) -> Any:
    match node:
        case ast.Constant(value=int() | float() as number):
            return np.float64(number)
        case ast.Name(id="x"):
            return x
        case ast.Name(id=name) if name in _CONSTANTS:
            return np.float64(_CONSTANTS[name])
        case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](_value(operand, x))
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](_value(left, x), _value(right, x))
        case ast.Compare(left=left, ops=ops, comparators=rest) if all(type(op) in _OPERATORS for op in ops):
            sides = [_value(side, x) for side in (left, *rest)]
            return reduce(operator.mul, (1.0 * _OPERATORS[type(op)](*sides[i : i + 2]) for i, op in enumerate(ops)))
        case ast.Call(func=ast.Name(id=name), args=args, keywords=[]) if name in _FUNCTIONS:
            arity, function = _FUNCTIONS[name]
            if len(args) != arity:
                raise InputError(f"{name} takes {counted(arity, 'argument')} in a formula, not {len(args)}")
            return function(*(_value(argument, x) for argument in args))
    raise InputError(
        f"{ast.unparse(node)!r} is not allowed in a formula. Use x, pi, e, numbers, + - * / ^ < >, and "
        f"{', '.join(_FUNCTIONS)}; write every product with *"
    )
