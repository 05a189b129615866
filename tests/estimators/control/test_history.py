"""The fit of f(ε), marched forward. The truth is the closed form."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pytest

import fem_price as fp


@pytest.fixture
def estimate(clean_estimate):
    return clean_estimate


def errors(exact, history):
    frames = zip(history.time, history.x, history.density, strict=True)
    return np.array([fp.Density(x, values).distance(exact.density(time)) for time, x, values in frames])


def test_frames_between_the_steps_match_the_closed_form(exact, estimate):
    history = fp.history(estimate, 8)
    true = exact.series(history.time)
    assert errors(exact, history)[1:].max() < 1.5e-3  # the kink at p − a is a vertex only at the end
    assert history.price == pytest.approx(true.price, abs=1e-7)
    assert history.rate == pytest.approx(true.rate, rel=1e-4)


@pytest.mark.parametrize(
    "options", [{}, {"alpha": 0.1}, {"alpha": 0.1, "optimizer": "cg", "steps": 20, "time_order": 1}]
)
def test_the_march_ends_at_the_estimate(exact, measured, options):
    """That is duality, since the estimate comes from the controls."""
    estimate = fp.reconstruct(exact.market, measured, **options)
    (last,) = estimate.state.history(estimate, measured.time[-1:])
    assert last.density.distance(estimate.density) < 1e-5


def test_a_true_prior_gives_the_start_too(exact, measured):
    without, given = (fp.reconstruct(exact.market, measured, alpha=0.1, prior=f) for f in (None, exact.density(0)))
    assert errors(exact, fp.history(given, 3)).max() < 2e-3 < 2e-2 < errors(exact, fp.history(without, 3))[0]


def test_frames_before_the_first_usable_sample_hold_the_start(exact, measured):
    late = replace(measured, rate=np.r_[[np.nan] * 40, measured.rate[40:]], missing=True)
    history = fp.history(fp.reconstruct(exact.market, late), 5)
    assert np.array_equal(history.density[0], history.density[1])
    assert errors(exact, history)[2:].max() < 1.5e-3


def test_the_fitted_series_is_nearer_the_truth_than_the_data(exact, measured, add_noise):
    """In other units than the scaled ones. The noise is 1e-3 and 1e-2 in those."""
    market, noisy = fp.Market((80, 120), 40 * exact.cost, 800), add_noise(measured)
    fitted = fp.reconstruct(market, fp.Series(5 + 2 * noisy.time, 100 + 40 * noisy.price, 7 * noisy.rate)).fitted
    assert np.std((fitted.price - 100) / 40 - measured.price) < 4e-4
    assert np.sqrt(np.mean((fitted.rate / 7 - measured.rate) ** 2)) < 4e-3


def test_the_fitted_rate_is_the_models_and_shows_a_misfit(exact, measured):
    waving = replace(measured, rate=measured.rate + 0.1 * np.sin(200 * measured.time))
    assert np.std(fp.reconstruct(exact.market, waving, alpha=1e-3).fitted.rate - waving.rate) > 0.02


def test_the_fitted_rate_of_a_bin_is_its_mean(exact):
    fine = exact.series(np.linspace(0, 0.15, 30 * 40 + 1))
    means = ((fine.rate[1:] + fine.rate[:-1]) / 2).reshape(30, 40).mean(axis=1)
    binned = fp.Series(fine.time[40::40], fine.price[40::40], means, bin=0.005)
    assert fp.reconstruct(exact.market, binned).fitted.rate[1:] == pytest.approx(means[1:], rel=3e-4)


def test_a_stored_estimate_has_the_same_history(estimate, tmp_path):
    fp.save(estimate, tmp_path, plot=False)
    for stored in (fp.load(tmp_path), pickle.loads(pickle.dumps(estimate))):
        assert np.array_equal(fp.history(stored, 4).density, fp.history(estimate, 4).density)
        assert np.array_equal(stored.fitted.rate, estimate.fitted.rate)


def test_a_fit_that_was_not_kept_is_made_again_unless_its_prior_is_lost(exact, measured, estimate, tmp_path):
    fp.save(estimate, tmp_path, plot=False)
    summary = json.loads((tmp_path / "summary.json").read_text())
    summary["files"].remove("start.npz")
    (tmp_path / "summary.json").write_text(json.dumps(summary))
    assert fp.load(tmp_path).state.fit is None
    for older in (fp.load(tmp_path), replace(estimate, state=None)):  # as from an older folder, and an older pickle
        again = fp.history(older, 3)
        assert abs(again.density - fp.history(estimate, 3).density).max() < 1e-9
    lost = replace(fp.reconstruct(exact.market, measured, prior=exact.density(0)), state=None)
    assert lost.fitted is None
    with pytest.raises(fp.InputError, match="reconstruct again"):
        fp.history(lost)


@pytest.mark.parametrize(
    "options", [{}, {"alpha": 1e-3, "optimizer": "cg", "price_noise": 1e-3}, {"degree": 1, "cells": 4, "basis": 4}]
)
def test_a_stored_estimate_has_the_choices_of_the_fresh_one(exact, measured, tmp_path, options):
    fresh = fp.reconstruct(replace(exact.market, drift=0.01), measured, test=False, **options)
    fp.save(fresh, tmp_path, plot=False)
    assert fp.load(tmp_path).state.choices == pickle.loads(pickle.dumps(fresh)).state.choices == fresh.state.choices
