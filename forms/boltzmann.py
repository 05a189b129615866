"""Buyers f ≥ 0 and vendors g ≥ 0 who overlap on (−L, L), and trade at every price with the collision rate k.

Strong form:   ∂ₜf − ∂ₓₓf = −μ(x) + μ(x + a),   ∂ₜg − ∂ₓₓg = −μ(x) + μ(x − a),   μ = k f g
               ∂ₓf = ∂ₓg = 0 at ±L,   μ = 0 within a of ±L

Weak form:     (∂ₜf, v) + (∂ₓf, ∂ₓv) = (μ, w)   with   w = v(· − a) − v   on (−L + a, L − a)

and the same for g, with v(· + a). UFL has no shift, so `trades` is tested with every function w that is a polynomial on
each cell, and a fixed matrix combines those into v(· ∓ a) − v. For v = 1 that is zero, so both masses are conserved.
"""

from ufl import Argument, Coefficient, Constant, Form, derivative, dx
from ufl.core.expr import Expr

from .terms import HeatTerms


def spreading(f: Argument, v: Argument, x: Expr) -> HeatTerms[Form]:
    """(∂ₜf, v) + (∂ₓf, ∂ₓv), for either side. No flux at ±L is its natural boundary condition."""
    return HeatTerms(
        mass=f * v * dx,
        diffusion=f.dx(0) * v.dx(0) * dx,
    )


def trades(f: Coefficient, g: Coefficient, k: Constant, w: Argument) -> Form:
    """(μ, w) = ∫ k f g w dx."""
    return k * f * g * w * dx


def trades_jacobian(f: Coefficient, g: Coefficient, k: Constant, w: Argument) -> tuple[Form, Form]:
    """The derivatives of (μ, w) by f and by g."""
    form = trades(f, g, k, w)
    return derivative(form, f), derivative(form, g)
