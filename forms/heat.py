"""The transformed density F on the fixed price interval (−L, L): the paper's (2.2) and (2.4).

Strong form:   ∂ₜF − ∂ₓₓF = 0,   ∂ₓF(−L) = ∂ₓF(−L + a),   ∂ₓF(L) = ∂ₓF(L − a)

The boundary conditions say that ∫F over the first and the last stretch of length a is constant.
"""

from ufl import Argument, Form, dx
from ufl.core.expr import Expr

from .terms import HeatTerms


def heat(f: Argument, v: Argument, x: Expr) -> HeatTerms[Form]:
    """(∂ₜF, v) + (∂ₓF, ∂ₓv) = 0   for v that vanish at ±L.

    The diffusivity is scaled to 1. The transform holds for no other equation, so change the model in side.py.
    """
    return HeatTerms(
        mass=f * v * dx,
        diffusion=f.dx(0) * v.dx(0) * dx,
    )
