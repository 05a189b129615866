"""The paper's method on general markets, and what it says of itself."""

from dataclasses import replace

import numpy as np
import pytest

import fem_price as fp


@pytest.fixture(scope="module")
def estimate(general):
    return fp.reconstruct(general.market, general.series)


@pytest.fixture(scope="module")
def noisy(general, add_noise):
    return add_noise(general.series, price=2.0, rate=0.01 * general.series.rate.mean())


def test_exact_data_give_the_density_and_confirm_the_market(general, estimate):
    assert estimate.density.distance(general.density) < 5e-5
    assert (estimate.warnings, estimate.tested, estimate.stationary_price) == ((), True, None)


def test_a_closed_form_with_cancellation(exact, measured):
    series, end = replace(measured, rate=measured.rate * np.exp(-7 * measured.time)), exact.density(0.15)
    estimate = fp.reconstruct(replace(exact.market, cancellation=7), series, test=False)
    assert estimate.density.distance(replace(end, values=end.values * np.exp(-7 * 0.15))) < 2e-5


def test_the_gradient_is_exact_with_every_term(general):
    for objective in fp.objectives(general.market, general.series, 1e-3, basis=8, steps=30, cells=10):
        u, direction = np.random.default_rng(0).standard_normal((2, *objective.zero().shape))
        assert fp.taylor_test(objective, u, direction) == pytest.approx(2, abs=1e-3)


def test_the_three_optimisers_agree(general):
    options = {"alpha": 1.0, "basis": 10, "steps": 30, "cells": 10, "prior": "rest", "tolerance": 1e-8}
    direct, *others = (
        fp.reconstruct(general.market, general.series, optimizer=name, **options, test=False)
        for name in ("direct", "cg", "descent")
    )
    assert max(other.density.distance(direct.density) for other in others) < 1e-6


def test_the_history_and_the_fit_follow_the_truth(general, estimate):
    past = fp.history(estimate, 3)
    assert fp.Density(past.x[1], past.density[1]).distance(general.frames[1].density) < 1e-3
    assert estimate.fitted.rate[20:] == pytest.approx(general.series.rate[20:], rel=1e-4)


def test_a_forecast_goes_on_from_the_estimates_time(general):
    future = fp.forecast(fp.reconstruct(general.market, general.series[:81], test=False), 80, steps=40)
    assert future.price == pytest.approx(general.series.price[80:], abs=2e-5 * general.market.width)


def test_net_buying(general):
    orders = [(20, 60, 0.1), (100, 110, -0.06), (200, 230, 0.05)]
    run = fp.simulate(general.market, general.frames[0].density, 240, steps=120, orders=orders)
    estimate = fp.reconstruct(general.market, run.series, test=False)
    ignorant = fp.reconstruct(general.market, replace(run.series, net_buying=None))
    assert estimate.density.distance(run.density) < 5e-3 < 0.015 < ignorant.density.distance(run.density)
    assert not estimate.rejected


@pytest.mark.parametrize("wrong", [{"reentry": 1}, {"diffusivity": 3000}, {"deposition": 0}])
def test_a_wrong_term_is_rejected(general, wrong):
    estimate = fp.reconstruct(replace(general.market, **wrong), general.series)
    assert [notice.code for notice in estimate.warnings if notice.rejects] == ["equation-rejected"]
    assert estimate.tested


def test_a_wrong_diffusivity_is_rejected_in_the_papers_model_too(exact, measured):
    assert fp.reconstruct(replace(exact.market, diffusivity=3), measured).rejected


@pytest.mark.parametrize("coarse", [{"cells": 4, "degree": 1}, {"steps": 8, "time_order": 1}, {"alpha": 10.0}])
def test_the_users_discretisation_rejects_no_market(exact, measured, coarse):
    assert not fp.reconstruct(exact.market, measured, **coarse).rejected


def test_few_samples_of_a_rough_start_reject_no_market(market):
    run = fp.simulate(market, "where(x < 0, 2, -1) * (abs(x) < 0.2)", 0.05, steps=480)
    assert not fp.reconstruct(market, run.series[::20], price_noise=0, rate_noise=0).rejected


def test_where_the_test_is_blind_it_says_that_none_was_made(market, cubic, general, noisy):
    brief = fp.reconstruct(market, fp.simulate(market, cubic, 0.002).series[::4])
    for estimate in (brief, fp.reconstruct(general.market, noisy, test=False)):
        assert (estimate.rejected, estimate.tested) == (False, False)
        assert "none made   every band assumes" in repr(estimate)
    assert any("could not test" in panel.get_title() for panel in fp.plot(estimate).axes)


def test_the_band_holds_the_truth(general, add_noise):
    held = []
    for seed in range(6):
        series = add_noise(general.series, price=2.0, rate=0.01 * general.series.rate.mean(), seed=seed)
        density = fp.reconstruct(general.market, series, test=False).density
        true = general.density(density.x)
        held.append(np.mean((density.low <= true) & (true <= density.high)))
        assert density.share(density.sd) < 0.02
    assert np.mean(held) > 0.8


def test_a_known_noise_is_used_and_zero_turns_the_smoothing_off(general, noisy):
    told = fp.reconstruct(general.market, noisy, price_noise=2.0, test=False)
    assert told.parameters["price_noise"] == pytest.approx(2.0)
    unsmoothed = fp.reconstruct(general.market, noisy, price_noise=0, test=False)
    assert unsmoothed.price == pytest.approx(noisy.price[-1], abs=1e-6)
    assert unsmoothed.parameters["price_degrees_of_freedom"] == len(noisy)


def test_a_basis_of_ones_own_gives_its_moments(general):
    basis = ["abs(x - p) * (x < p)", lambda x: np.cos(x / 1000)]
    pair = fp.objectives(general.market, general.series, 1e-7, basis=basis, prior="rest", steps=60)
    controls = []
    for objective in pair:  # J is quadratic, so its minimiser solves one linear system
        hessian = objective.hessian(np.eye(60))
        controls.append(np.linalg.solve(hessian.T, -objective.gradient(objective.zero()).T).T)
    x, widths = general.density.quadrature(8000, 12_000)
    true = [general.density(x) * widths @ psi for psi in (np.maximum(general.density.price - x, 0), np.cos(x / 1000))]
    assert np.sum(pair.moments(*controls), axis=0) == pytest.approx(true, rel=2e-3)


@pytest.mark.parametrize("index", [0, 1])
def test_phi_and_g_are_given_in_the_datas_units(general, index):
    objective = fp.objectives(general.market, general.series, 0.1, basis=["1", "x"], steps=30)[index]
    u = np.ones(objective.zero().shape)
    phi, g, at_price = objective.adjoint(u), objective.dual(u), (-1, 0)[index]
    assert phi.time[[0, -1]] == pytest.approx([0, 240])
    assert phi.x[:, at_price] == pytest.approx(np.interp(phi.time, general.series.time, general.series.price))
    assert phi.values[1, -1] == pytest.approx(phi.x[-1])  # Φ(T) = Ψ
    assert phi.values[:, 1:-1, at_price] == pytest.approx(1)  # Φ = u at the price
    assert g.values[:, 0] == pytest.approx(-phi.values[:, 0])
    assert not g.values[:, 1:, at_price].any()
    function = fp.to_function(phi[1], time=240)
    assert function.x.array == pytest.approx(function.function_space.tabulate_dof_coordinates()[:, 0])
    assert len(fp.plot(g).axes) == 6
