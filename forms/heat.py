"""The transformed density F on the fixed price interval (−L, L).

Strong form:   ∂ₜF − ∂ₓₓF = 0,   ∂ₓF(−L) = ∂ₓF(−L + a),   ∂ₓF(L) = ∂ₓF(L − a)
Weak form:     (∂ₜF, v) + (∂ₓF, ∂ₓv) = 0   for v that vanish at ±L

The boundary conditions say that ∫F over the first and the last stretch of length a is constant.
"""

from ufl import Argument, Form, dx
from ufl.core.expr import Expr


def mass(f: Argument, v: Argument, x: Expr) -> Form:
    """(F, v). Φ and G share it."""
    return f * v * dx


def stiffness(f: Argument, v: Argument, x: Expr) -> Form:
    """(∂ₓF, ∂ₓv). Φ and G share it."""
    return f.dx(0) * v.dx(0) * dx
