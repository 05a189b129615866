"""The adjoint Φ on one side, of width w(t), mapped to y in (0, 1) with the price at y = 1: the paper's (2.15).

Strong form:   −∂ₜΦ − ∂ₓₓΦ = 0,   ∂ₓΦ = 0 at the domain's end,   Φ(p) = u,   Φ(T) = Ψ
"""

from ufl import Argument, Form, dx
from ufl.core.expr import Expr

from .terms import SideTerms


def adjoint(phi: Argument, v: Argument, y: Expr) -> SideTerms[Form]:
    """−w (∂ₜΦ, v) + (1/w)(∂ᵧΦ, ∂ᵧv) + w′ (y ∂ᵧΦ, v) = 0   for v that vanish at the price.

    The last term is the drift that the moving map adds.
    """
    return SideTerms(
        times_width=phi * v * dx,
        over_width=phi.dx(0) * v.dx(0) * dx,
        times_growth=y * phi.dx(0) * v * dx,
    )
