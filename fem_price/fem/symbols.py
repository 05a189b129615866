"""What a side's form is written in: named UFL symbols, on which Python's own functions and tests are refused.

UFL answers `side.sign == 1` with False and `if side.time:` with True, and `math.exp(side.time)` never returns. So
while a form is written, those operators raise an error on any expression that holds a symbol.
"""

import sys
from collections.abc import Callable
from contextlib import ExitStack
from contextvars import ContextVar, copy_context
from typing import Any

from ..errors import InputError
from .backend import ufl

_CHOOSE = "ufl.conditional(ufl.eq(a, b), then, otherwise), or the same with ufl.ne, <, or >"
_COMPUTE = "UFL's own functions, such as ufl.exp, ufl.sin and ufl.sqrt, in the place of float and math"
_OPERATORS = {
    "__eq__": ("compare", _CHOOSE),
    "__ne__": ("compare", _CHOOSE),
    "__bool__": ("branch on", f"{_CHOOSE}; ufl.And, ufl.Or, ufl.max_value and ufl.min_value"),
    "__float__": ("make a number of", _COMPUTE),
    "__complex__": ("make a number of", _COMPUTE),
}
_is_writing = ContextVar("is_writing", default=False)


class Symbol(ufl.Coefficient):
    """It holds no values, and prints as the name by which a form reaches it."""

    def __init__(self, space: Any, name: str) -> None:
        super().__init__(space)
        self.name = name

    def __str__(self) -> str:
        return self.name


class Sign(Symbol):
    """The one symbol that a user may take for a key, as in `{1: a}.get(side.sign, b)`. No key would ever match."""

    def __hash__(self) -> int:
        if _is_writing.get() and not _is_called_by("ufl.", "fem_price."):
            raise _refusal("look up", self, _CHOOSE)
        return super().__hash__()


def spelled(expression: Any) -> str:
    """Much as the user wrote it."""
    return str(expression).replace("v_0", "v").replace("v_1", "f")


def guarded(write: Callable[..., Any], *arguments: Any) -> Any:
    """`write(*arguments)`. UFL's classes are as they were afterwards, and other threads notice nothing meanwhile."""
    context = copy_context()
    context.run(_is_writing.set, True)
    with ExitStack() as stack:
        for kind, name, own in _UFL_OPERATORS:
            stack.callback(setattr, kind, name, own)
            setattr(kind, name, _refusing(name, own))
        return context.run(write, *arguments)


def _refusing(name: str, own: Callable[..., Any]) -> Callable[..., Any]:
    action, advice = _OPERATORS[name]

    def operator(*operands: Any) -> Any:
        is_ufls = advice != _COMPUTE and _is_called_by("ufl.")
        if _is_writing.get() and not is_ufls and (symbolic := [it for it in operands if _is_symbolic(it)]):
            raise _refusal(action, symbolic[0], advice)
        return own(*operands)

    return operator


def _is_called_by(*packages: str) -> bool:
    """Of the function that asks."""
    return sys._getframe(2).f_globals.get("__name__", "").startswith(packages)


def _refusal(action: str, expression: Any, advice: str) -> InputError:
    return InputError(
        f"the equation has Python {action} {spelled(expression)}, which is a UFL expression and has no value while the "
        f"form is written. Use {advice}"
    )


def _is_symbolic(operand: Any) -> bool:
    terminals = ufl.corealg.traversal.traverse_unique_terminals
    return isinstance(operand, ufl.classes.Expr) and any(
        isinstance(it, ufl.classes.FormArgument | ufl.classes.GeometricQuantity) for it in terminals(operand)
    )


_UFL_OPERATORS = [
    (kind, name, vars(kind)[name])
    for kind in {ufl.classes.Expr, *ufl.classes.all_ufl_classes}
    for name in _OPERATORS
    if issubclass(kind, ufl.classes.Expr) and name in vars(kind)
]
