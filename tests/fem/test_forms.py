"""A user's form means what it says, or is refused with the UFL to write."""

import math
import pydoc
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
import pytest

import fem_price as fp
from fem_price.fem.backend import dolfinx, ufl
from fem_price.fem.written import is_heat_equation
from fem_price.forms.side import Coefficients, MovingSide, equation

MARKET, BUYERS, dx = fp.Market((80, 120), 2, 0.5), 1445, ufl.dx


def simulated(form=None, **terms):
    return fp.simulate(replace(MARKET, equation=form, **terms), "10 * (97 - x)", 30, steps=30)


def plus(term):
    return lambda f, v, side, market: equation(f, v, side, market) + term(f, v, side)


def leaving(f, v, side, market, share):
    return equation(f, v, side, market) + share * f * v * dx


def mesh_of(v):
    return v.ufl_function_space().ufl_domain()


@dataclass
class Leaving:
    share: float

    def __call__(self, *arguments):
        return leaving(*arguments, self.share)


def test_a_form_follows_the_numbers_that_it_reads():
    def from_outside(*arguments):
        return leaving(*arguments, unhashable.share)

    def as_constant(f, v, *rest):
        return leaving(f, v, *rest, dolfinx.fem.Constant(mesh_of(v), unhashable.share))

    unhashable = Leaving(0)
    for share in (0.002, 0.02):
        unhashable.share = share
        for form in (unhashable, from_outside, as_constant, cache(partial(leaving, share=share))):
            assert simulated(form).density.buyers == pytest.approx(BUYERS * math.exp(-30 * share), rel=1e-5)


@pytest.mark.parametrize(
    ("factor", "said"),
    [
        (lambda side: math.exp(-side.time), "ufl.exp"),
        (lambda side: float(side.price), "ufl.exp"),
        (lambda side: np.exp(-side.time), "ufl.exp"),
        (lambda side: 1 if side.sign == 1 else 2, "ufl.eq"),
        (lambda side: 1 if side.sign != 1 else 2, "ufl.ne"),
        (lambda side: 1 if side.time else 2, "ufl.conditional"),
        (lambda side: max(side.x, 90), "ufl.max_value"),
        (lambda side: {-1: 1}.get(side.sign, 2), "ufl.conditional"),
        (lambda side: 1 if ufl.FacetNormal(mesh_of(side.x))[0] == 1 else 2, "ufl.eq"),
    ],
)
def test_python_may_not_act_on_a_symbol(factor, said):
    with pytest.raises(fp.InputError, match=said):
        simulated(plus(lambda f, v, side: factor(side) * f * v * dx))


@pytest.mark.parametrize(
    ("term", "said"),
    [
        (lambda f, v, side: f * v * ufl.ds(1), "no mark.*side.ds"),
        (lambda f, v, side: f * v * dx((1, 2)), "no mark"),
        (lambda f, v, side: f * v * side.ds(2), "no mark"),
        (lambda f, v, side: math.nan * f * v * dx, "finite value.*nan"),
        (lambda f, v, side: ufl.sqrt(side.price - side.x) * f * v * dx, r"finite number.*near x = 120.*sqrt\(side"),
        (lambda f, v, side: ufl.Coefficient(v.ufl_function_space()) * v * dx, "no Function or mesh of your own"),
        (lambda f, v, side: ufl.Constant(mesh_of(v)) * f * v * dx, "constants that have a real, finite value"),
        (lambda f, v, side: 1j * f * v * dx, "real, finite value.*1j"),
    ],
)
def test_a_term_that_cannot_be_taken_is_named(term, said):
    with pytest.raises(fp.InputError, match=said):
        simulated(plus(term))


@pytest.mark.parametrize(
    ("term", "codes"),
    [
        (lambda f, v, side: -2 * v * ufl.ds, ["form-at-price"]),
        (lambda f, v, side: 0.01 * f.dx(0) * v * ufl.ds, ["form-at-price"]),
        (lambda f, v, side: 0.05 * f * v * ufl.ds, []),  # f is 0 at the price
        (lambda f, v, side: ufl.conditional(side.x < 81, -2, 0) * v * ufl.ds, []),
        (lambda f, v, side: 1e-4 * ufl.SpatialCoordinate(mesh_of(v))[0] ** 2 * f * v * dx, ["form-coordinate"]),
    ],
)
def test_a_term_that_may_act_elsewhere_than_was_meant_gets_a_doubt(term, codes):
    assert [notice.code for notice in simulated(plus(term)).warnings] == codes


def test_a_degree_of_quadrature_is_kept():
    """The source is a third as wide as a cell, and brings √π/10 in a unit of time."""
    source = plus(lambda f, v, side: -ufl.exp(-(((side.x - 88) / 0.1) ** 2)) * v * dx(degree=100))
    assert simulated(source).density.buyers - BUYERS == pytest.approx(3 * math.sqrt(math.pi), rel=1e-5)


def test_only_the_markets_own_diffusivity_makes_the_papers_equation():
    assert is_heat_equation(equation)
    assert not is_heat_equation(lambda f, v, side, market: 2 * f.dx(0) * v.dx(0) * dx)
    assert not is_heat_equation(lambda f, v, side, market: side.price * f.dx(0) * v.dx(0) * dx)


def test_a_condition_on_the_place_is_linear_and_one_on_the_density_is_not():
    series = simulated().series
    by_place = replace(MARKET, equation=plus(lambda f, v, side: ufl.conditional(side.x < 90, f, 0) / 100 * v * dx))
    assert fp.reconstruct(by_place, series, test=False).method == "control"
    by_density = replace(MARKET, equation=plus(lambda f, v, side: ufl.conditional(f > 90, 1, 0) * v * dx))
    with pytest.raises(fp.InputError, match=r"duality.*4dvar"):
        fp.reconstruct(by_density, series, "control")


def test_each_field_has_its_help():
    assert MovingSide.price.__doc__ == "p(t)"
    assert "Alias for field" not in pydoc.render_doc(MovingSide) + pydoc.render_doc(Coefficients)


def test_a_function_cannot_change_our_arrays():
    def drift(x, t, p, f):
        x -= p
        f[:] = 0
        return -0.003 * x

    ours, theirs = (simulated(drift=it, cancellation="1e-4 * f * (x < 88)") for it in ("0.003 * (p - x)", drift))
    assert theirs.density.distance(ours.density) < 1e-9


def test_an_interrupt_within_an_assembly_leaves_no_trace(monkeypatch):
    expected, assemble = simulated(drift=0.1).series.rate, dolfinx.fem.assemble_matrix

    def interrupted(*arguments):
        assemble(*arguments)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(dolfinx.fem, "assemble_matrix", interrupted)
        with pytest.raises(KeyboardInterrupt):
            simulated(drift=0.1)
    assert np.array_equal(simulated(drift=0.1).series.rate, expected)
