"""The adjoint Φ on one side, of width w(t), mapped to y in (0, 1) with the price at y = 1.

Strong form:   −∂ₜΦ − ∂ₓₓΦ = 0,   ∂ₓΦ = 0 at the domain's end,   Φ(p) = u,   Φ(T) = Ψ
Weak form:     −w (∂ₜΦ, v) + (1/w)(∂ᵧΦ, ∂ᵧv) + w′ (y ∂ᵧΦ, v) = 0
"""

from ufl import Argument, Form, dx
from ufl.core.expr import Expr

from .heat import mass, stiffness


def convection(phi: Argument, v: Argument, y: Expr) -> Form:
    """(y ∂ᵧΦ, v): the drift that the moving map adds."""
    return y * phi.dx(0) * v * dx


TERMS = (mass, stiffness, convection)
