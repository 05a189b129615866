import math

import numpy as np
import pytest
from scipy.special import erfinv

import fem_price as fp
from fem_price.models.lasry_lions.exact import ExactSolution
from fem_price.models.lasry_lions.transform import inverse_transform, transform


def price_error(exact, **resolution):
    run = fp.simulate(exact.market, exact.density(0, 200_001), 0.05, **resolution)
    return np.sqrt(np.mean((run.series.price - exact.series(run.series.time).price) ** 2))


@pytest.mark.parametrize(("degree", "cells"), [(1, [20, 40, 80, 160]), (2, [10, 20, 40, 80]), (3, [8, 12, 16, 24])])
def test_order_in_space_against_the_closed_form(exact, fitted_order, degree, cells):
    errors = [price_error(exact, cells=n, degree=degree, steps=3000) for n in cells]
    assert fitted_order(cells, errors) > degree + 1 - 0.3


def test_second_order_in_time_against_the_closed_form(exact, fitted_order):
    steps = [80, 160, 320]
    assert fitted_order(steps, [price_error(exact, steps=n) for n in steps]) == pytest.approx(2, abs=0.15)


@pytest.mark.parametrize("cost", [0.2, 0.0731, 1e-3, 1e-5])
def test_defaults_match_the_closed_form(cost):
    exact = ExactSolution(cost, 0.02, (0.1, 0.03))
    run = fp.simulate(exact.market, exact.density(0), 0.1)
    true = exact.series(run.series.time)
    assert run.series.price == pytest.approx(true.price, abs=1e-6)
    assert run.series.rate[1:] == pytest.approx(true.rate[1:], rel=1e-4)
    assert run.density.distance(exact.density(0.1)) < 5e-5


def test_neither_mass_changes(market, cubic):
    antiderivative = np.polynomial.Polynomial.fromroots([-0.75, 0.65, 0.05]).integ(lbnd=0.05)
    run = fp.simulate(market, cubic, duration=0.25, frames=6)
    assert run.mass_drift < 1e-13
    assert run.density.buyers == pytest.approx(-antiderivative(-0.5), rel=1e-9)
    assert run.density.vendors == pytest.approx(-antiderivative(0.5), rel=1e-9)
    assert [frame.density.buyers for frame in run.frames] == pytest.approx([run.density.buyers] * 6, rel=1e-12)


def test_the_price_settles_at_the_stationary_price(market, cubic):
    run = fp.simulate(market, cubic, duration=3)
    assert run.stationary_price == pytest.approx(0.1379735, abs=1e-7)  # the formula, with the cubic's exact masses
    assert run.series.price[-1] == pytest.approx(run.stationary_price, abs=1e-10)
    assert run.series.rate[-1] == pytest.approx(market.stationary_rate(run.density.buyers, run.density.vendors))


def test_blocks_give_the_similarity_solution():
    """Masses 3 and 1 in blocks of width a give p = q√t, with erf(q/2) = (3 − 1)/(3 + 1)."""
    run = fp.simulate(fp.Market((-0.5, 0.5), 0.1, 1), "3*(-0.1 < x < 0) - (0 <= x < 0.1)", 0.002)
    assert run.series.price == pytest.approx(2 * erfinv(0.5) * np.sqrt(run.series.time), abs=2e-5)


def test_the_transform_and_its_inverse(exact):
    density, x = exact.density(0.01), np.linspace(-0.49, 0.49, 99)
    assert transform(density, exact.cost, x) == pytest.approx(exact.transformed(x, 0.01), abs=1e-7)
    back = inverse_transform(lambda at: exact.transformed(at, 0.01), x, density.price, exact.cost)
    assert back == pytest.approx(density(x), abs=1e-8)


def test_formula_callable_and_table_agree(market):
    x = np.linspace(-0.5, 0.5, 4001)
    forms = ["-sin(3*(x - 0.1))", lambda x: -math.sin(3 * (x - 0.1)), fp.Density(x, -np.sin(3 * (x - 0.1)))]
    prices = [fp.simulate(market, form, 0.1, steps=20).series.price for form in forms]
    assert np.ptp(prices, axis=0).max() < 1e-7


def test_it_stops_at_the_edge_and_says_so(market):
    run = fp.simulate(market, "where(x < 0, -100*x, -x)", 1.0)
    assert 0.39 < run.series.price[-1] < 0.4
    assert run.series.time[-1] < 1
    assert "edge" in run.warnings[0]


@pytest.mark.parametrize(
    ("initial", "message"),
    [
        ("sin(2*pi*x)", "vendors left of buyers"),
        ("-sin(6*pi*x)", "changes sign 5 times"),
        ("1", "changes sign 0 times"),
        ("0.45 - x", "outside"),
        ("(x < -0.1) - (x > 0.1)", "no single price"),
        ("log(x)", "is nan"),
        ("9^9^9^9 - x", "is inf"),
        ("2x", "cannot read"),
        ("__import__('os').getcwd()", "not allowed"),
        ("x.real", "not allowed"),
        ("sin(x, x)", "takes 1 argument"),
        (fp.Density([-0.2, 0.2], [1, -1]), "cover the whole domain"),
        (3.0, "must be a formula"),
    ],
)
def test_a_bad_initial_density_is_refused(market, initial, message):
    with pytest.raises(fp.InputError, match=message):
        fp.simulate(market, initial, 0.1)


@pytest.mark.parametrize("size", [{"steps": 10**12}, {"cells": 10**9}, {"steps": 0}, {"degree": 9}, {"cells": 2.5}])
def test_an_absurd_size_is_refused(market, size):
    with pytest.raises(fp.InputError, match="whole number"):
        fp.simulate(market, "-x", 0.1, **size)


def test_an_excursion_past_the_edge_between_reported_steps_is_seen():
    initial = "where(x < -0.3, where(x < -0.45, 100, -0.01*(x + 0.3)), where(x < -0.27, -3000*(x + 0.3), -0.001))"
    assert "edge" in fp.simulate(fp.Market((-0.5, 0.5), 0.16, 1), initial, 20).warnings[0]
