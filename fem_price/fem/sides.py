"""Assembling the equation of one side of the price, for many placements of it in one call of DOLFINx.

The market's coefficients enter as functions that NumPy fills at the quadrature points. So one compiled form serves
every market, and no text of a user's reaches the C compiler. Each coefficient enters as its tangent c₀ + c′(f − f₀)
about the present density f₀, so `ufl.derivative` gives the whole Jacobian even if it depends on f.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..coefficients import NAMES, Point, StateError, allowed, evaluated
from ..errors import ComputationError
from ..forms import side as side_form
from ..market import Market
from ..parameters import Parameters
from ..support.arrays import Array
from ..support.threads import exclusive
from .backend import compile_form, ufl
from .cache import compiled
from .intervals import Intervals, intervals
from .written import Symbols, WrittenForm, refused, written

NUDGE = 1e-5  # of the density, for a coefficient's slope in f by central differences


class Placements(NamedTuple):
    """Sides in the data's units, with a row for each. A side's vertices run from the end of the domain to the price."""

    time: Array
    price: Array
    sign: Array  # 1 for the buyers, −1 for the vendors
    distances: Array  # of the vertices from the price
    velocities: Array  # of the vertices, along the price axis

    def rows(self, which: Any) -> "Placements":
        return Placements(*(it[which] for it in self))


class SideAssembler:
    """R in d/dt (M f) + R(f, rate) = the trades. Results have a row for each placement.

    `density` is the unknowns of f ≥ 0, from the end of the domain to the price, and `rate` the other side's. Matrices
    are their entries, on the pattern of `Space.mass`. A `market` may differ from the first in all but its form.
    """

    def __init__(self, market: Market, cells: int, degree: int) -> None:
        self._equation, self._parameters = market.equation or side_form.equation, tuple(market.parameters or ())
        self._cells, self._degree = cells, degree
        self._batches: dict[int, _Batch] = {}

    @exclusive
    def residual(self, market: Market, placements: Placements, density: Array, rate: Array) -> Array:
        return self._placed(market, placements, density, rate).assembled("residual")

    @exclusive
    def linearised(self, market: Market, placements: Placements, density: Array, rate: Array) -> tuple[Array, Array]:
        """R and ∂R/∂f."""
        batch = self._placed(market, placements, density, rate, slopes=True)
        return batch.assembled("residual"), batch.assembled("jacobian")

    def operator(self, market: Market, placements: Placements) -> tuple[Array, Array]:
        """K and L of a linear equation, where R = K f − L. That of G has K alone."""
        residual, jacobian = self.linearised(market, placements, *self._nobody(placements))
        return jacobian, -residual

    @exclusive
    def adjoint(self, market: Market, placements: Placements) -> Array:
        """The K of Φ."""
        return self._placed(market, placements, *self._nobody(placements), slopes=True).assembled("adjoint")

    @exclusive
    def mass(self, placements: Placements) -> Array:
        """M."""
        mesh = intervals(len(placements.distances), self._cells, self._degree)
        mesh.move(placements.distances)
        return mesh.mass()

    def _nobody(self, placements: Placements) -> tuple[Array, Array]:
        count = len(placements.time)
        return np.zeros((count, self._cells * self._degree + 1)), np.zeros(count)

    def _placed(
        self, market: Market, placements: Placements, density: Array, rate: Array, slopes: bool = False
    ) -> "_Batch":
        count = len(placements.time)
        if count not in self._batches:
            mesh = intervals(count, self._cells, self._degree)
            self._batches[count] = _batch(mesh, written(self._equation, self._parameters))
        self._batches[count].place(market, placements, np.asarray(density, float), np.asarray(rate, float), slopes)
        return self._batches[count]


class _Batch:
    """One form on one mesh of intervals, with the functions that its symbols stand for."""

    def __init__(self, mesh: Intervals, form: WrittenForm) -> None:
        self._mesh, self._form, self._compiled = mesh, form, dict[str, Any]()
        self._f, self._f0, self._velocity = mesh.field("nodes"), mesh.field("nodes"), mesh.field("vertices")
        self._uniform = {name: mesh.field("intervals") for name in ("time", "price", "sign", "rate")}
        self._parameters = {name: mesh.field("intervals") for name in form.parameters}
        self._values, self._slopes = ({name: mesh.field("samples") for name in NAMES} for _ in range(2))
        self._is_end = mesh.field("cells")
        self._is_end.fill(np.tile(1.0 * (np.arange(mesh.cells) == 0), mesh.count))

    def place(self, market: Market, placements: Placements, density: Array, rate: Array, slopes: bool) -> None:
        mesh, named = self._mesh, market.named
        time, price, sign, distances, velocities = (np.asarray(it, float) for it in placements)
        offsets, t = -sign[:, None] * distances, market.formula_time(time)
        mesh.move(offsets)
        self._f.fill(density)
        self._f0.fill(density)
        self._velocity.fill(velocities)
        for field, values in zip(self._uniform.values(), (t, price, sign, rate), strict=True):
            field.fill(values)
        for name, field in self._parameters.items():
            field.fill(named.value(name))
        self._where = t, price[:, None] + offsets

        varying = {name: it for name in NAMES if not isinstance(it := getattr(market, name), float)}
        in_f = [name for name in varying if "f" in market.uses(name)]
        x = mesh.between(offsets) + price[:, None] if varying else offsets
        f = mesh.sampled(density) if in_f else x
        point = Point(x, t[:, None], price[:, None], np.maximum(f, 0) if in_f else f, np.maximum(rate, 0)[:, None])
        for name in NAMES:
            values = allowed(name, getattr(market, name), point, named)
            mesh.fill_samples(self._values[name], values)
            if slopes:
                slope = _slope(name, varying[name], point, named) * (f >= 0) if name in in_f else 0.0
                mesh.fill_samples(self._slopes[name], slope)

    def assembled(self, kind: str) -> Array:
        if kind not in self._compiled:
            try:
                self._compiled[kind] = self._compile(kind, self._form.terms)
            except ComputationError as error:
                term = self._culprit(lambda term: self._compile(kind, [term]))
                if term is None:
                    raise
                raise refused(term, f"be one that DOLFINx can compile ({error.__cause__})") from error
        values = self._assemble(kind, self._compiled[kind])
        if not np.isfinite(values).all():
            raise self._not_finite(kind)
        return values

    def _assemble(self, kind: str, compiled_form: Any) -> Array:
        return (self._mesh.vector if kind == "residual" else self._mesh.matrix)(compiled_form)

    def _compile(self, kind: str, terms: list[Any]) -> Any:
        """None if nothing is left of the terms."""
        symbols, f = self._form.symbols, self._f.function
        meanings = {getattr(symbols.side, name): field.function for name, field in self._uniform.items()}
        meanings |= {symbols.parameter(name): field.function for name, field in self._parameters.items()}
        meanings |= {symbols.f: f, symbols.side.velocity: self._velocity.function}
        meanings[symbols.side.x] = meanings[symbols.side.price] + ufl.SpatialCoordinate(self._mesh.mesh)[0]
        for name, symbol in zip(NAMES, symbols.market, strict=True):
            meanings[symbol] = self._values[name].function
            if kind != "residual":  # in which f is f₀
                meanings[symbol] += self._slopes[name].function * (f - self._f0.function)
        form = ufl.replace(ufl.Form([self._with_rule(term) for term in terms]), meanings)
        if kind != "residual":
            form = ufl.algorithms.expand_derivatives(ufl.derivative(form, f, symbols.trial))
        if not form.integrals():
            return None
        return compiled(compile_form, ufl.adjoint(form) if kind == "adjoint" else form)

    def _with_rule(self, term: Any) -> Any:
        """Gauss's rule on the very points at which the coefficients are sampled, unless the term names its own."""
        rule, integrand = {"quadrature_degree": 2 * self._mesh.points - 1, **term.metadata()}, term.integrand()
        if term.subdomain_id() == side_form.END:
            integrand = ufl.conditional(self._is_end.function > 0.5, integrand, 0)
        return ufl.Integral(integrand, term.integral_type(), term.ufl_domain(), "everywhere", rule, None)

    def _culprit(self, attempt: Callable[[Any], Any]) -> Any:
        """The first term that cannot be compiled. If none can, the compiler is at fault."""
        failed = []
        for term in self._form.terms:
            try:
                attempt(term)
            except ComputationError:
                failed.append(term)
        return failed[0] if 0 < len(failed) < len(self._form.terms) else None

    def _not_finite(self, kind: str) -> Exception:
        t, x = self._where
        for term in self._form.terms:
            form = self._compile(kind, [term])
            if form is not None and (bad := np.argwhere(~np.isfinite(self._assemble(kind, form)))).size:
                row, share = bad[0, 0], bad[0, 1] / self._assemble(kind, form).shape[1]
                where = f"near x = {x[row, round(share * self._mesh.cells)]:.6g} at t = {t[row]:.10g}"
                what = "be a finite number" if kind == "residual" else "have a finite derivative by f"
                error = refused(term, f"{what} on both sides of the price, and so {where}")
                return error if self._form.is_linear else StateError(str(error))
        return StateError("the terms of the equation add up to more than the largest number")


@lru_cache(maxsize=16)
def _batch(mesh: Intervals, form: WrittenForm) -> _Batch:
    return _Batch(mesh, form.in_symbols(Symbols(mesh.space)))


def _slope(name: str, coefficient: Any, point: Point, parameters: Parameters) -> Array:
    """∂c/∂f, or 0 where the coefficient has none."""
    nudge = NUDGE * (point.f + 0.01 * point.f.max(axis=1, keepdims=True)) + np.finfo(float).tiny
    low, high = np.maximum(point.f - nudge, 0), point.f + nudge
    below, above = (evaluated(name, coefficient, point._replace(f=f), parameters) for f in (low, high))
    with np.errstate(all="ignore"):
        slope = (above - below) / (high - low)
    return np.where(np.isfinite(slope), slope, 0.0)
