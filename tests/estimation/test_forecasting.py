import numpy as np
import pytest

import fem_price as fp
from fem_price.estimation.verification import verified, verified_simulation
from fem_price.models.lasry_lions.exact import ExactSolution


def verification(estimate):
    return verified(estimate).findings["verification"]


def test_the_forecast_follows_the_closed_form_from_the_last_price(exact, measured):
    estimate = fp.reconstruct(exact.market, measured)
    future = fp.forecast(estimate, 0.25)
    true = exact.series(future.time)
    assert (future.time[0], future.time[-1], future.price[0], future.complete) == (0.15, 0.4, estimate.price, True)
    assert future.price == pytest.approx(true.price, abs=1e-6)
    assert future.rate == pytest.approx(true.rate, rel=1e-4)


@pytest.mark.parametrize("method", ["control", "bayes"])
def test_there_is_no_jump_after_noisy_data(exact, measured, add_noise, method):
    estimate = fp.reconstruct(exact.market, add_noise(measured, 5e-3, 5e-2), method)
    assert fp.forecast(estimate, 1e-5, steps=10).price == pytest.approx(estimate.price, abs=3e-5)


@pytest.mark.parametrize("method", ["control", "bayes"])
def test_a_price_that_reaches_the_edge_ends_the_forecast(method):
    exact = ExactSolution(0.1, 0.41, (-0.2, -0.04))
    future = fp.forecast(fp.reconstruct(exact.market, exact.series(np.linspace(0, 0.04, 60)), method), 0.5, steps=2000)
    assert not future.complete
    assert 0.395 < future.price[-1] < 0.4
    assert "edge" in future.warnings[-1]


def test_an_estimate_with_the_wrong_sign_says_so_and_is_forecast(exact, measured):
    prior = fp.Density([-0.5, -0.2, 0.5], [-3, 0, 0])
    estimate = fp.reconstruct(exact.market, measured[:10], alpha=100, prior=prior)
    future = fp.forecast(estimate, 0.5)
    share = next(warning for warning in future.warnings if "wrong sign" in warning).partition("%")[0]
    assert float(share) == pytest.approx(100 * estimate.density.wrong_sign, rel=0.05)
    assert not future.complete
    assert np.isfinite(future.price).all()


@pytest.mark.parametrize(
    ("rows", "changes", "options", "message"),
    [
        (3, {}, {}, "too few samples"),
        (20, {"price": 0.45}, {}, "outside"),
        (20, {"rate": 0}, {}, "zero throughout"),
        (20, {}, {"method": "magic"}, "one of control, bayes"),
        (20, {}, {"method": "bayes", "alpha": 1}, "no option alpha"),
    ],
)
def test_unusable_measurements_are_refused(market, rows, changes, options, message):
    values = {name: np.full(rows, value) for name, value in ({"price": 0, "rate": 1} | changes).items()}
    with pytest.raises(fp.InputError, match=message):
        fp.reconstruct(market, fp.Series(np.linspace(0, 1, rows), **values), **options)


def test_verification_estimates_the_true_errors(exact, measured):
    coarse = {"degree": 1, "cells": 20}
    estimate = fp.reconstruct(exact.market, measured, **coarse)
    error = estimate.density.distance(exact.density(0.15))
    assert verification(estimate)["density_error"] == pytest.approx(error, rel=0.4)
    run = fp.simulate(exact.market, exact.density(0), 0.1, steps=100, degree=2, cells=10)
    error = abs(run.series.price - exact.series(run.series.time).price).max()
    found = verified_simulation(run, exact.density(0)).findings["verification"]
    assert found["price_error"] == pytest.approx(error, rel=0.4)


def test_results_convert_to_frames_and_dolfinx_functions(exact, measured):
    estimate = fp.reconstruct(exact.market, measured)
    function = fp.to_function(estimate)
    x = function.function_space.tabulate_dof_coordinates()[:, 0]
    assert function.x.array == pytest.approx(exact.density(0.15)(x), abs=1e-5)
    assert np.sort(x) == pytest.approx(fp.to_frame(estimate)["x"].to_numpy())
    assert fp.read_series(fp.to_frame(measured)).price.tolist() == measured.price.tolist()


def test_verification_says_when_what_it_holds_fixed_matters_more(exact, measured, add_noise):
    series = add_noise(measured)
    for method in ("control", "bayes"):
        found = verification(fp.reconstruct(exact.market, series, method))
        assert max(found["held_fixed"].values()) > 10 * found["density_error"]


def test_verifying_repeats_the_prior_that_a_chosen_alpha_brings(exact, measured, add_noise):
    """After so short a window the far density is mostly the prior."""
    series = add_noise(measured[:12])
    assert verification(fp.reconstruct(exact.market, series))["density_error"] < 0.02
