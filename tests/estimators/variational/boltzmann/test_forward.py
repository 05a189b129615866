import numpy as np
import pytest

import fem_price as fp
from benchmarks.finite_volumes import finite_volumes
from fem_price.models.boltzmann.crowds import Crowds, project
from fem_price.models.boltzmann.evolve import discretise
from fem_price.models.boltzmann.problem import Coefficients, gauss_points
from fem_price.models.boltzmann.stepping import march


def simulate(market, initial, duration, k, **options):
    return fp.simulate(market, initial, duration, model="boltzmann", collision_rate=k, **options)


def solved(start, cells, degree, times, k=1e3):
    """Both densities at the last time, at points of a quadrature that all meshes share."""
    problem = discretise(0.1, cells, degree)
    *_, last = march(problem, Coefficients(k), start(problem.space.x).ravel(), times.tolist())
    return problem.space.evaluation(gauss_points(np.linspace(-0.5, 0.5, 81), 5)[0]) @ last.state.reshape(2, -1).T


@pytest.mark.parametrize(("cost", "k"), [(0.1, 2e4), (0.0825, 300), (0.005, 3e5), (0.35, 1e4)])
def test_it_agrees_with_finite_volumes(overlapping, pair, miss, cost, k):
    """Theirs is of second order, so two meshes extrapolate to a much better path."""
    run = simulate(fp.Market((-0.5, 0.5), cost, 1), pair, 0.1, k)
    (_, coarse, _), (x, fine, sides) = (
        finite_volumes(overlapping, cost, k, run.series.time[25::25], cells, 1e-6) for cells in (400, 800)
    )
    price, rate, spread = fine + (fine - coarse) / 3
    assert run.series.price[25::25] == pytest.approx(price, abs=1e-5)
    assert run.series.rate[25::25] == pytest.approx(rate, rel=2e-4)
    assert run.series.spread[25::25] == pytest.approx(spread, rel=2e-4)
    assert miss(run.density, x, sides)[0] < 3e-4
    assert run.warnings == ()


@pytest.mark.parametrize("degree", [1, 2, 3, 4])
def test_the_order_in_space_is_one_more_than_the_degree(overlapping, fitted_order, degree):
    times, cells = 0.05 * np.linspace(0, 1, 21)[1:] ** 2, [20, 40]
    finest = solved(overlapping, 80, 5, times)
    errors = [np.linalg.norm(solved(overlapping, each, degree, times) - finest) for each in cells]
    assert fitted_order(cells, errors) == pytest.approx(degree + 1, abs=0.3)


def test_the_order_in_time_is_three(overlapping, fitted_order):
    steps = [40, 80, 160]
    *coarse, finest = (solved(overlapping, 10, 4, 0.1 * np.linspace(0, 1, each + 1)[1:] ** 2) for each in [*steps, 640])
    assert fitted_order(steps, [np.linalg.norm(each - finest) for each in coarse]) == pytest.approx(3, abs=0.2)


@pytest.mark.parametrize(("cost", "k"), [(0.1, 1e2), (0.0731, 1e5), (1e-6, 1e5), (0.49, 1e4)])
def test_every_step_keeps_both_masses_and_both_signs(cost, k):
    """From blocks, whose jumps make polynomials overshoot, and on to steps that are very long."""
    x = np.array([-0.5, -0.2, -0.1999, 0.1, 0.1001, 0.5])
    crowds, problem = Crowds(x, np.array([[1, 1, 1, 1, 0, 0], [0, 0, 2, 2, 2, 2.0]]) / 10), discretise(cost, 30, 4)
    for step in march(problem, Coefficients(k), project(problem, crowds), np.geomspace(1e-6, 100, 50).tolist()):
        assert step.state.min() >= 0
        assert problem.masses(step.state) == pytest.approx([0.060005, 0.13999], rel=1e-10)  # the trapezoids' areas


def test_a_large_collision_rate_gives_the_lasry_lions_market_at_rest(market, cubic):
    """The closed forms of that model, which this one misses by about the square of the spread."""
    run = simulate(market, cubic, 2.0, 1e6, steps=40)
    assert run.density.buyers == pytest.approx(0.0608151042, rel=1e-8)  # ∫f₀ left of its zero
    assert run.mass_drift < 1e-10
    assert min(run.density.buyer_density.min(), run.density.vendor_density.min()) >= 0
    assert run.stationary_price == pytest.approx(run.series.price[-1], abs=1e-7)
    assert run.stationary_price == pytest.approx(0.1379735, abs=1e-4)
    assert run.series.rate[-1] == pytest.approx(market.stationary_rate(run.density.buyers, run.density.vendors), 1e-4)
    assert (run.series.price[0], run.series.rate[0], run.series.spread[0]) == pytest.approx((0.05, 0, 0), abs=1e-9)


def test_units_do_not_matter(market, pair):
    """Prices times 20, time times 2e4 and densities times 2500 leave the scaled problem as it was."""
    other = [lambda x, side=side: 2500 * side((x - 100) / 20) for side in pair]
    run = simulate(fp.Market((90, 110), 2, 0.02), other, 1000, 1e3 / 2e4 / 2500, steps=20)
    unit = simulate(market, pair, 0.05, 1e3, steps=20)
    assert run.series.price == pytest.approx(100 + 20 * unit.series.price, rel=1e-9)
    assert run.series.rate == pytest.approx(2.5 * unit.series.rate, rel=1e-7)
    traded = (run.density.trades[1:] + run.density.trades[:-1]) / 2 @ np.diff(run.density.x)
    assert traded == pytest.approx(run.series.rate[-1], rel=1e-3)


def test_a_run_goes_on_from_its_density(market, pair):
    first, whole = (simulate(market, pair, duration, 1e4, steps=100) for duration in (0.05, 0.1))
    assert simulate(market, first.density, 0.05, 1e4, steps=100).density.distance(whole.density) < 2e-5


def test_sides_that_have_not_met_have_no_price(market):
    apart = (lambda x: np.maximum(-0.3 - x, 0) ** 2), (lambda x: np.maximum(x - 0.3, 0) ** 2)
    run = simulate(market, apart, 0.05, 1e4, steps=100)
    assert np.isnan(run.series.price[:2]).all()
    assert run.series.price[-1] == pytest.approx(0, abs=1e-6)  # by symmetry
    assert "almost nobody trades" in run.warnings[0]


def test_a_coarse_mesh_is_noticed(market, cubic):
    assert "give more cells" in simulate(market, cubic, 0.05, 1e6, steps=20, cells=8).warnings[0]
    assert "give more cells" in simulate(market, cubic, 1e-5, 1e4, steps=5, cells=20).warnings[0]


@pytest.mark.parametrize(
    ("initial", "options", "words"),
    [
        ("-x", {"collision_rate": 1e10}, "past the limit"),
        ("-x", {"collision_rate": 1e-30}, "almost nobody"),
        ("-x", {"collision_rate": -1}, "must be positive"),
        ("-x", {"collision_rate": "auto"}, "finite number"),
        ("-x", {"collision_rate": None}, "needs a collision rate"),
        ("-x", {"model": "lasry-lions"}, "only to the model boltzmann"),
        ("-x", {"model": "kinetic"}, "model must be one of"),
        ("-x", {"orders": [(0, 1, 1)]}, "no outside orders"),
        ("-x", {"frames": 3}, "frames"),
        ("-x", {"cells": 50_000}, "cells × degree"),
        ("1 + x", {}, "no vendors"),
        (("1", "x"), {}, "vendors is negative"),
        (("1", "1", "1"), {}, "a pair"),
        ("log(x)", {}, "not finite"),
        (3, {}, "a formula, a callable"),
    ],
)
def test_refusals(market, initial, options, words):
    with pytest.raises(fp.InputError, match=words):
        fp.simulate(market, initial, 0.1, **{"model": "boltzmann", "collision_rate": 1e3} | options)


def test_where_newton_fails_the_step_is_shortened_and_each_time_is_still_reached():
    problem, coefficients = discretise(0.1, 30, 2), Coefficients(1e6)
    start = np.concatenate([problem.space.x < 0.2, problem.space.x > -0.1]) * 1.0  # two blocks that overlap
    times = [step.time for step in march(problem, coefficients, start, [0.1, 0.2])]
    assert len(times) > 2 and {0.1, 0.2} < set(times)
    with pytest.raises(fp.ComputationError, match="Newton's method kept failing"):
        list(march(problem, coefficients, start, [0.1], failures=0))
