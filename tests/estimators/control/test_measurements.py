"""Measurements as they come: outliers, ticks, counts, correlated noise and bins. The truth is the closed form."""

from dataclasses import replace

import numpy as np
import pytest

import fem_price as fp
from fem_price.estimators.control.estimator import estimate_by_control
from fem_price.estimators.control.settings import ControlSettings
from fem_price.estimators.control.smoothing import fit_curve

SMALL = {"steps": 16, "cells": 6}


def error(exact, series, **options):
    return fp.reconstruct(exact.market, series, **options).density.distance(exact.density(0.15))


def correlated(rng, size, correlation):
    errors = rng.standard_normal(size)
    for k in range(1, size):
        errors[k] = correlation * errors[k - 1] + np.sqrt(1 - correlation**2) * errors[k]
    return errors


@pytest.mark.parametrize("rows", [[0], [1], [10], [30, 31], [-2], [-1]], ids=str)
@pytest.mark.parametrize(("name", "value"), [("price", -0.3), ("rate", 100.0)])
def test_an_outlier_anywhere_does_no_harm(exact, measured, add_noise, name, value, rows):
    for series, limit in ((measured, 1e-3), (add_noise(measured)[::2], 1e-2)):
        column = getattr(series, name).copy()
        column[rows] = value
        assert error(exact, replace(series, **{name: column})) < limit


def test_a_small_outlier_early_in_exact_data_is_found(measured):
    price = measured.price + 1e-3 * (np.arange(len(measured)) == 15)
    curve = fit_curve(measured.time / 0.15, price, 1.0)
    assert curve.outliers.tolist() == [15]
    assert curve.noise == 0


def test_binned_rates_are_means_over_their_bins(exact):
    fine = exact.series(np.linspace(0, 0.15, 30 * 40 + 1))
    means = ((fine.rate[1:] + fine.rate[:-1]) / 2).reshape(30, 40).mean(axis=1)
    binned = fp.Series(fine.time[40::40], fine.price[40::40], means, bin=0.005)
    assert error(exact, binned) < 1e-4 < error(exact, replace(binned, bin=None))


def test_correlated_noise_is_not_followed():
    t = np.linspace(0, 1, 200)
    curve = fit_curve(t, 0.1 * t**2 + 1e-3 * correlated(np.random.default_rng(0), 200, 0.8), 1.0)
    assert curve.freedom < 6
    assert curve.spline.correlation >= 0.65
    assert curve.noise == pytest.approx(1e-3, rel=0.3)


@pytest.mark.parametrize("seed", range(3))
def test_a_price_that_wanders_is_followed_to_its_end(seed):
    price = 0.01 * np.random.default_rng(seed).standard_normal(200).cumsum()
    assert fit_curve(np.linspace(0, 1, 200), price, 1.0)(np.ones(1)) == pytest.approx(price[-1], abs=0.01)


@pytest.mark.parametrize("tick", [0.01, 0.04])
def test_ticks_are_noise_and_not_steps(measured, tick):
    t = measured.time / 0.15
    curve = fit_curve(t, tick * np.rint(measured.price / tick), 1.0)
    assert np.std(curve(t) - measured.price) < tick / np.sqrt(12) / 2  # half the error of rounding


def test_a_noisy_walk_is_not_taken_for_errors_that_last():
    steps, errors = 0.01 * np.random.default_rng(2).standard_normal((2, 120))
    assert fit_curve(np.linspace(0, 1, 120), steps.cumsum() + errors, 1.0).spline.family.wanders


def test_a_quick_start_is_followed():
    t = np.linspace(0, 1, 120)
    mean = 1 + 3 * np.exp(-50 * t) + np.sqrt(t)
    curve = fit_curve(t, mean + 0.01 * np.random.default_rng(0).standard_normal(120), 1.0, spans=0 * t)
    assert np.std(curve(t) - mean) < 0.005


def test_an_abrupt_start_of_an_exact_rate_is_kept():
    t = np.linspace(0, 1, 100)
    assert not fit_curve(t, 26 - t + 4 * (-0.2) ** np.arange(100), 26.0, spans=0 * t).outliers.size


def test_smoothing_does_not_hide_a_crowd(exact, add_noise):
    """It flattens the bends that the crowd makes. Taken as evidence, that trebles the error."""
    run = fp.simulate(exact.market, "-tanh(x/0.08) * (1 + 8*exp(-((x+0.3)/0.07)**2))", 0.03, steps=240)
    noisy = add_noise(run.series[::4], 3e-3, 0.3, seed=1)
    assert fp.reconstruct(exact.market, noisy).density.distance(run.density) < 0.1


def test_a_clean_rate_corrects_a_noisy_price(exact, measured, add_noise):
    """Through the slow controls, without which the expected error is twice as large."""
    noisy = add_noise(measured[::2], price=3e-3, rate=1e-3, seed=1)
    estimate = estimate_by_control(exact.market, noisy, ControlSettings()).estimate
    sd = estimate.density.sd
    expected = fp.Density(estimate.density.x, estimate.density.values + sd).distance(estimate.density)
    assert estimate.density.distance(exact.density(0.15)) < expected < 7e-3


def test_noise_in_proportion_to_the_rate_is_not_taken_for_outliers():
    t = np.linspace(0, 1, 120)
    rate = (1 + 30 * np.exp(-8 * t)) * np.random.default_rng(4).gamma(25, 1 / 25, 120)
    assert not fit_curve(t, rate, rate.mean(), spans=0 * t).outliers.size


def test_high_counts_are_not_taken_for_outliers():
    t = np.linspace(0, 1, 300)
    mean = 5 + 2000 * np.exp(-25 * t)
    curve = fit_curve(t, np.random.default_rng(0).poisson(mean).astype(float), mean.mean(), spans=0 * t)
    assert not curve.outliers.size
    assert curve(t)[150:] == pytest.approx(mean[150:], rel=0.3)


def test_the_expected_error_is_within_a_factor_of_two(exact, measured):
    true, ratios = exact.density(0.15), []
    for seed in range(9):
        rng, size = np.random.default_rng(seed), len(measured)
        price = measured.price + [0, 3e-4, 3e-3][seed % 3] * correlated(rng, size, 0.7 * (seed % 2))
        rate = rng.poisson(500 * measured.rate) / 500
        estimate = estimate_by_control(exact.market, fp.Series(measured.time, price, rate), ControlSettings()).estimate
        sd = estimate.density.sd
        assert not estimate.warnings
        ratios.append(np.linalg.norm(estimate.density.values - true(estimate.density.x)) / np.linalg.norm(sd))
    assert 0.5 < np.sqrt(np.mean(np.square(ratios))) < 2


def test_the_expected_error_shows_a_given_alpha_that_is_too_large(exact, measured):
    estimate = estimate_by_control(exact.market, measured, ControlSettings(alpha=1.0)).estimate
    sd = estimate.density.sd
    miss = estimate.density.values - exact.density(0.15)(estimate.density.x)
    assert np.linalg.norm(sd) == pytest.approx(np.linalg.norm(miss), rel=0.1)


def test_a_short_window_leaves_the_far_density_uncertain(exact):
    estimate = estimate_by_control(exact.market, exact.series(np.linspace(0, 1e-3, 60)), ControlSettings()).estimate
    sd = estimate.density.sd
    away, size = abs(estimate.density.x - estimate.price), abs(estimate.density.values).max()
    assert sd[away < 0.05].max() < 0.01 * size < sd[away > 0.4].min()  # diffusion covers √T = 0.03


def test_a_chosen_alpha_can_be_given_again_with_the_prior_at_rest(exact, noisy_estimate):
    chosen = noisy_estimate
    again = fp.reconstruct(exact.market, chosen.series, alpha=chosen.controls.alpha, prior="rest")
    assert again.density.distance(chosen.density) < 1e-12


def test_sensitivity_is_the_distance_to_other_choices(exact, measured, add_noise):
    estimate, larger = (fp.reconstruct(exact.market, measured, alpha=alpha, **SMALL) for alpha in (0.01, 0.1))
    expected = {"alpha": larger.density.distance(estimate.density), "smoothing": 0}
    assert estimate.state.refined(estimate).held_fixed == pytest.approx(expected)
    noisy = fp.reconstruct(exact.market, add_noise(measured)[::4], **SMALL)
    found = noisy.state.refined(noisy).held_fixed
    assert 0 < found["smoothing"] < 1e-2


def test_the_few_trades_of_a_thin_market_are_kept():
    t, rate = np.linspace(0, 1, 200), np.zeros(200)
    rate[[20, 90, 150]] = 1.0, 2.5, 0.7
    assert fit_curve(t, rate, rate.mean(), spans=0 * t)(t).mean() == pytest.approx(rate.mean(), rel=0.3)


def test_the_steps_of_a_steady_rise_are_not_taken_for_ticks():
    t = np.linspace(0, 1, 100)
    price = 0.1 * np.exp(t) + 1e-5 * np.random.default_rng(0).standard_normal(100)
    assert fit_curve(t, price, 1.0).noise == pytest.approx(1e-5, rel=0.25)
