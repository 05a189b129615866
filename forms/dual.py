"""The dual G on one side, of width w(t), mapped to y in (0, 1) with the price at y = 1: the paper's (3.9).

Strong form:   ∂ₜG − ∂ₓₓG = 0,   ∂ₓG = 0 at the domain's end,   G(p) = 0,   G(ε) = −Φ(ε)

With a source Λ at the distance a from the price, the same form is the equation of that side's density.
"""

from ufl import Argument, Form, dx
from ufl.core.expr import Expr

from .terms import SideTerms


def dual(g: Argument, v: Argument, y: Expr) -> SideTerms[Form]:
    """d/dt [w (G, v)] + (1/w)(∂ᵧG, ∂ᵧv) + w′ (y G, ∂ᵧv) = flux · v(1).

    The flux is ∂ₓG at the price, with x pointing out of the side. Each term is the transpose of Φ's.
    """
    return SideTerms(
        times_width=g * v * dx,
        over_width=g.dx(0) * v.dx(0) * dx,
        times_growth=y * g * v.dx(0) * dx,
    )
