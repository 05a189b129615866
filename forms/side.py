"""The equation of one side of the price: of the buyers, or of the vendors. This is the one place where it stands.

Here f ≥ 0 is the density of that side's traders, on the interval from an end of the domain to the price p(t).
All is in the data's own units.

Strong form:   ∂ₜf = ∂ₓ(D ∂ₓf − b f) − ν f + λ + θ Λ_other δ(at the distance a from p)
               f(p) = 0,     D ∂ₓf − b f = 0 at the end of the domain

Weak form:     d/dt (f, v) + equation(f, v) = θ Λ_other v(at the distance a from p) − Λ_own v(p)

Λ_own and Λ_other are the rates at which this side and the other trade. The test functions v move with the mesh.

The forward solver assembles this form as it stands. The dual G takes its part that is bilinear in f and v, and the
adjoint Φ takes `ufl.adjoint` of that part. So a term that is added to it reaches all three.

The method `bayes` and the fit of a market rest on the paper's equation, and refuse to run once this form is changed.
To change it for one market alone, give `Market(equation=...)` a function like the one below.
"""

from typing import Any, NamedTuple

from ufl import Argument, Form, dx


class MovingSide(NamedTuple):
    """Where the side is. Each entry is a UFL expression."""

    x: Any  # the price axis. Take it from here: the mesh's own coordinate is x − p
    time: Any  # t
    price: Any  # p(t)
    sign: Any  # 1 for the buyers, −1 for the vendors
    velocity: Any  # of the mesh, which follows the price


class Coefficients(NamedTuple):
    """Those of the `Market`, at the present time. Each is a UFL expression."""

    diffusivity: Any  # D
    drift: Any  # b
    cancellation: Any  # ν
    deposition: Any  # λ


def equation(f: Argument, v: Argument, side: MovingSide, market: Coefficients) -> Form:
    """All that moves, removes or adds traders away from the price. A term must be linear in f, or free of it."""
    flux = market.diffusivity * f.dx(0) - (market.drift - side.velocity) * f
    return flux * v.dx(0) * dx + market.cancellation * f * v * dx - market.deposition * v * dx
