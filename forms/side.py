"""The equation of one side of the price: of the buyers, or of the vendors. This is the one place where it stands.

Here f ≥ 0 is the density of that side's traders, on the interval from an end of the domain to the price p(t).
All is in the data's own units.

Strong form:   ∂ₜf = ∂ₓ(D ∂ₓf − b f) − ν f + λ + θ Λ_other δ(at the distance a from p)
               f(p) = 0,     D ∂ₓf − b f = 0 at the end of the domain

Weak form:     d/dt (f, v) + equation(f, v) = θ Λ_other v(at the distance a from p) − Λ_own v(p)

Λ_own and Λ_other are the rates at which this side and the other trade. The test functions v move with the mesh.

The solvers assemble this form as it stands, and `ufl.derivative` of it for Newton's method and for the tangent. If it
is linear in f, that derivative is the form of the dual G, and `ufl.adjoint` of it that of the adjoint Φ. So a term that
is added here reaches them all.

The method `bayes` and the fit of a market rest on the paper's equation, and refuse to run once this form is changed.
To change it for one market alone, give `Market(equation=...)` a function like the one below.
"""

from collections import namedtuple
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, Self

from ufl import Argument, Form, Measure, dx

END = 1_000_003  # the mark of `MovingSide.ds`; no other is defined


class _WithKeywords:
    """Gives a named tuple more attributes, which do not count when it is unpacked."""

    _fields: Any

    def __init_subclass__(cls) -> None:
        """Each field gets its line of the docstring as its own help."""
        for line in (cls.__doc__ or "").splitlines():
            name, _, meaning = line.strip().partition("  ")
            if name in cls._fields:
                getattr(cls, name).__doc__ = meaning.strip()

    def __new__(cls, *entries: Any, **named: Any) -> Self:
        keywords = {name: named.pop(name) for name in list(named) if name not in cls._fields and hasattr(cls, name)}
        self = super().__new__(cls, *entries, **named)
        vars(self).update(keywords)
        return self

    def _replace(self, **changes: Any) -> Self:
        return type(self)(**{name: getattr(self, name) for name in self._fields} | vars(self) | changes)


class MovingSide(_WithKeywords, namedtuple("MovingSide", "x time price sign velocity")):
    """Where the side is. Each entry is a UFL expression, which has no value that Python could read.

    x         the price axis. Take it from here: the mesh's own coordinate is x − p
    time      t, as in a formula
    price     p(t)
    sign      1 for the buyers, −1 for the vendors
    velocity  of the mesh, which follows the price
    rate      at which the other side trades: those are the traders who come back on this one
    ds        the measure of the domain's end alone. `ufl.ds` covers the price too

    It unpacks into the first five. The last two are given by keyword.
    """

    rate: Any = None
    ds: Any = Measure("ds", subdomain_id=END)


class Coefficients(_WithKeywords, namedtuple("Coefficients", "diffusivity drift cancellation deposition")):
    """Those of the `Market`, at the present time and density. Each is a UFL expression.

    diffusivity   D
    drift         b
    cancellation  ν
    deposition    λ
    parameters    the market's named numbers, as in `parameters["k"]`. A new value compiles nothing

    It unpacks into the first four. The last is given by keyword.
    """

    parameters: Mapping[str, Any] = MappingProxyType({})


def equation(f: Argument, v: Argument, side: MovingSide, market: Coefficients) -> Form:
    """All that moves, removes or adds traders away from the price. Each term is linear in v; f may stand anywhere."""
    flux = market.diffusivity * f.dx(0) - (market.drift - side.velocity) * f
    return flux * v.dx(0) * dx + market.cancellation * f * v * dx - market.deposition * v * dx
