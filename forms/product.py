"""The L² product, in which functions are projected and measured."""

from ufl import Argument, Form, dx
from ufl.core.expr import Expr


def product(f: Argument, v: Argument, x: Expr) -> Form:
    """(f, v) = ∫ f v dx."""
    return f * v * dx
