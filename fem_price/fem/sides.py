"""Assembling the equation of one side of the price, wherever that side is at some time.

The market's coefficients enter as functions that NumPy fills at the quadrature points. So one compiled form serves
every market, and no text of a user's reaches the C compiler.
"""

from collections.abc import Callable
from functools import cached_property, lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ..errors import FemPriceError, InputError
from ..forms import side as side_form
from ..forms.product import product
from ..forms.side import Coefficients, MovingSide
from ..market import Market
from ..support.arrays import Array
from ..support.threads import exclusive
from .assembly import assembler, unknowns_by_cell
from .backend import compile_form, dolfinx, lagrange_space, ufl
from .cache import compiled

MORE_POINTS = 2  # of quadrature, than the degree: exact for f v times a cubic coefficient


class Placement(NamedTuple):
    """One side at one time, in the data's units. Its vertices run from the end of the domain to the price."""

    time: float
    price: float
    sign: int  # 1 for the buyers, −1 for the vendors
    distances: Array  # of the vertices from the price
    velocities: Array  # of the vertices


class SideAssembler:
    """Matrices are given as their entries, on the pattern of `Space.mass`."""

    def __init__(self, equation: Callable[..., Any], cells: int, degree: int) -> None:
        self._assembler, self._points = assembler(cells, degree), degree + MORE_POINTS
        mesh, (f, v, offset) = self._assembler.mesh, self._assembler.arguments
        self._assembler.move(np.linspace(0, 1, cells + 1))
        self._sampled = _SampledFunctions(mesh, cells, self._points)
        self._velocity = self._sampled.function()
        self._coefficients = Coefficients(*(self._sampled.function() for _ in Coefficients._fields))
        self._constants = time, price, sign = [dolfinx.fem.Constant(mesh, 0.0) for _ in range(3)]
        side = MovingSide(price + offset, time, price, sign, self._velocity)
        self._bilinear, self._linear = _parts(equation, f, v, side, self._coefficients)

    @exclusive
    def operator(self, market: Market, placement: Placement) -> tuple[Array, Array]:
        """K and L, where the equation of f is d/dt (M f) + K f = L + the trades. That of G has K alone."""
        self._place(market, placement)
        return self._assembler.entries(self._operator), self._load()

    @exclusive
    def adjoint(self, market: Market, placement: Placement) -> Array:
        """The K of Φ."""
        self._place(market, placement)
        return self._assembler.entries(self._adjoint)

    def mass(self, placement: Placement) -> Array:
        """M."""
        return self._assembler.matrix(self._assembler.written(product), placement.distances).data

    @cached_property
    def _operator(self) -> Any:
        return self._compiled(self._bilinear)

    @cached_property
    def _adjoint(self) -> Any:
        return self._compiled(ufl.adjoint(self._bilinear))

    @cached_property
    def _sources(self) -> Any:
        return self._compiled(self._linear) if self._linear.integrals() else None

    def _load(self) -> Array:
        if self._sources is None:
            return np.zeros(self._assembler.size)
        return self._assembler.vector(self._sources)

    def _compiled(self, form: Any) -> Any:
        """With Gauss's rule on the very points at which the coefficients are sampled."""
        rule = {"quadrature_degree": 2 * self._points - 1}
        return compiled(compile_form, ufl.Form([integral.reconstruct(metadata=rule) for integral in form.integrals()]))

    def _place(self, market: Market, placement: Placement) -> None:
        time, price, sign, distances, velocities = placement
        self._assembler.move(-sign * distances)
        for constant, value in zip(self._constants, (market.formula_time(time), price, sign), strict=True):
            constant.value = value
        x = price - sign * self._sampled.between(distances)
        self._sampled.fill(self._velocity, self._sampled.between(velocities))
        for name, function in zip(Coefficients._fields, self._coefficients, strict=True):
            self._sampled.fill(function, market.coefficient(name, x, time, price))


_side_assembler = lru_cache(maxsize=16)(SideAssembler)


@exclusive
def side_assembler(market: Market, cells: int, degree: int) -> SideAssembler:
    return _side_assembler(market.equation or side_form.equation, cells, degree)


class _SampledFunctions:
    """Functions that are given at the Gauss points of each cell, as the polynomials through those values.

    Quadrature elements would do the same, but each version of DOLFINx names them otherwise.
    """

    def __init__(self, unit_mesh: Any, cells: int, points: int) -> None:
        self._space = compiled(partial(lagrange_space, family="DG"), unit_mesh, points - 1)
        self._unknowns = unknowns_by_cell(self._space, cells)
        nodes = 2 * cells * self._space.tabulate_dof_coordinates()[self._unknowns[0], 0] - 1
        gauss = legendre.leggauss(points)[0]
        self._fractions = (gauss + 1) / 2
        self._to_nodes = np.linalg.solve(*(legendre.legvander(at, points - 1).T for at in (gauss, nodes)))

    def function(self) -> Any:
        return dolfinx.fem.Function(self._space)

    def between(self, at_vertices: Array) -> Array:
        """Straight lines between these values, at the Gauss points."""
        first, second = at_vertices[:-1, None], at_vertices[1:, None]
        return (first + (second - first) * self._fractions).ravel()

    def fill(self, function: Any, values: Array | float) -> None:
        if isinstance(values, float):
            function.x.array[:] = values
        else:
            function.x.array[self._unknowns] = values.reshape(self._unknowns.shape) @ self._to_nodes


def _parts(equation: Callable[..., Any], f: Any, v: Any, side: MovingSide, market: Coefficients) -> tuple[Any, Any]:
    """The bilinear form and the sources. What the solvers could not all follow is refused."""
    from ufl.algorithms import expand_derivatives
    from ufl.algorithms.check_arities import ArityMismatch, check_form_arity

    try:
        form = expand_derivatives(equation(f, v, side, market))
        bilinear, linear = ufl.system(form)
        check_form_arity(bilinear, (v, f))
        check_form_arity(linear, (v,))
        kinds = {integral.integral_type() for integral in form.integrals()}
        is_whole = bilinear.integrals() and not ufl.replace(form, {v: ufl.zero()}).integrals()
    except FemPriceError:
        raise
    except (Exception, ArityMismatch) as error:
        raise InputError(
            "the equation must give a UFL form of (f, v, side, market), in which each term is linear in v, and linear "
            f"in f or free of it ({type(error).__name__}: {error})"
        ) from error
    if not is_whole or not kinds <= {"cell", "exterior_facet"}:
        raise InputError("the equation must have a term in f, and each of its terms must hold v and end in dx or ds")
    return bilinear, linear


@lru_cache(maxsize=4)
def is_heat_equation(equation: Callable[..., Any]) -> bool:
    """Whether nothing but a constant diffusion is left of it, on a mesh at rest and with the paper's coefficients."""
    one_cell = assembler(1, 1)
    f, v, x = one_cell.arguments
    side = MovingSide(x, *(dolfinx.fem.Constant(one_cell.mesh, 0.0) for _ in MovingSide._fields[1:]))
    market = Coefficients(*(dolfinx.fem.Constant(one_cell.mesh, 0.0) for _ in Coefficients._fields))
    absent = dict.fromkeys((side.velocity, market.drift, market.cancellation, market.deposition), ufl.zero())
    try:
        left = ufl.replace(equation(f, v, side, market), absent)
    except Exception:  # it is surely changed, and assembling it will say what is wrong
        return False
    return bool(left.signature() == (market.diffusivity * f.dx(0) * v.dx(0) * ufl.dx).signature())
