import numpy as np
import pytest

import fem_price as fp
from fem_price.estimators.control import lowrank
from fem_price.estimators.control.lowrank import FIRST_RANK
from fem_price.models.lasry_lions.exact import ExactSolution


@pytest.mark.parametrize("cost", [0.2, 0.0731, 0.002, 1e-5])
@pytest.mark.parametrize("duration", [0.05, 0.5])
def test_defaults_recover_the_closed_form(cost, duration):
    exact = ExactSolution(cost, 0.02, (0.1, -0.03, 0.01))
    estimate = fp.reconstruct(exact.market, exact.series(np.linspace(0, duration, 101)))
    assert estimate.density.distance(exact.density(duration)) < 1e-4
    assert estimate.controls.stop_reason == "converged"
    assert estimate.controls.misfit < 1e-3
    assert not estimate.warnings


@pytest.mark.parametrize("order", [1, 2, 3])
def test_order_in_time(exact, measured, fitted_order, order):
    steps, true = [40, 80, 160], exact.density(0.15)
    runs = [fp.reconstruct(exact.market, measured, steps=n, time_order=order, cells=60, alpha=1e-10) for n in steps]
    assert fitted_order(steps, [run.density.distance(true) for run in runs]) > order - 0.25


def test_second_order_in_space_with_linear_elements(exact, measured, fitted_order):
    cells, true = [15, 30, 60], exact.density(0.15)
    runs = [fp.reconstruct(exact.market, measured, cells=n, degree=1, alpha=1e-6) for n in cells]
    assert fitted_order(cells, [run.density.distance(true) for run in runs]) == pytest.approx(2, abs=0.25)


def test_the_three_optimisers_agree(exact, measured):
    common = {"alpha": 0.5, "basis": 8, "steps": 12}
    direct = fp.reconstruct(exact.market, measured, **common)
    for options in ({"optimizer": "cg"}, {"optimizer": "descent", "tolerance": 1e-10}):
        other = fp.reconstruct(exact.market, measured, **common, **options)
        assert other.controls.stop_reason == "converged"
        assert other.controls.buyers.iterations.min() > 1
        assert other.controls.distance(direct.controls) < 1e-8
        assert other.density.distance(direct.density) < 1e-6
        assert other.controls.leftover == pytest.approx(direct.controls.leftover, rel=1e-6)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"optimizer": "descent", "max_iterations": 3}, "iteration limit"),
        ({"optimizer": "cg", "max_iterations": 1}, "iteration limit"),
        ({"optimizer": "descent", "first_step": 1e4}, "no step gave a decrease"),
    ],
)
def test_an_optimiser_that_gives_up_says_why(exact, measured, options, reason):
    estimate = fp.reconstruct(exact.market, measured, alpha=0.1, steps=20, basis=12, **options)
    assert estimate.controls.stop_reason == reason
    assert reason in estimate.warnings[0]


def test_the_true_start_as_prior_removes_the_error_of_a_large_alpha(exact, measured):
    true = exact.density(0.15)
    without, given = (fp.reconstruct(exact.market, measured, alpha=0.1, prior=f) for f in (None, exact.density(0)))
    assert given.density.distance(true) < without.density.distance(true) / 100


def test_uneven_sampling(exact):
    time = np.sort(np.r_[0, np.random.default_rng(0).uniform(0, 0.15, 80), 0.15])
    assert fp.reconstruct(exact.market, exact.series(time)).density.distance(exact.density(0.15)) < 1e-4


def test_noise_is_measured_smoothed_and_raises_alpha(exact, clean_estimate, noisy_estimate):
    clean, noisy = clean_estimate, noisy_estimate
    assert noisy.parameters["price_noise"] == pytest.approx(1e-3, rel=0.25)
    assert noisy.parameters["rate_noise"] == pytest.approx(1e-2, rel=0.25)
    assert noisy.controls.alpha > 100 * clean.controls.alpha
    assert noisy.density.distance(exact.density(0.15)) < 1e-2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"alpha": 0}, "alpha must be positive"),
        ({"alpha": "best"}, "alpha"),
        ({"optimizer": "newton"}, "one of direct"),
        ({"basis": 10**7}, "basis"),
        ({"basis": 200, "cells": 10}, "raise cells"),
        ({"prior": "file.csv"}, "read_density"),
    ],
)
def test_bad_options_are_refused(exact, measured, options, message):
    with pytest.raises(fp.InputError, match=message):
        fp.reconstruct(exact.market, measured, **options)


@pytest.mark.parametrize(
    ("name", "rows", "value", "warning"),
    [
        ("price", slice(60, None), np.nan, "missing"),
        ("price", -1, 0.2, "outliers"),
        ("rate", slice(5, None, 12), 50, "outliers"),
    ],
)
def test_data_that_mislead_the_method_get_a_warning(exact, noisy_estimate, name, rows, value, warning):
    noisy = noisy_estimate.series
    assert not noisy_estimate.warnings
    columns = {"price": noisy.price.copy(), "rate": noisy.rate.copy()}
    columns[name][rows] = value
    assert warning in fp.reconstruct(exact.market, fp.Series(noisy.time, **columns, missing=True)).warnings[0]


def test_the_warning_names_the_side_that_did_not_converge(exact, measured):
    options = {"optimizer": "descent", "alpha": 0.5, "basis": 12, "steps": 20}
    controls = fp.reconstruct(exact.market, measured, **options).controls
    needed = {side: getattr(controls, side).iterations.max() for side in ("buyers", "vendors")}
    quick, slow = sorted(needed, key=needed.get)
    (warning,) = fp.reconstruct(exact.market, measured, max_iterations=needed[quick], **options).warnings
    assert f"did not converge for the {slow} (iteration limit)" in warning
    assert quick not in warning


def test_the_error_falls_with_alpha(exact, measured):
    """Theorem 3.4: the controls tend to one that brings Φ(ε) to zero, which removes the unknown start."""
    runs = [fp.reconstruct(exact.market, measured, alpha=alpha) for alpha in (1e-1, 1e-3, 1e-5)]
    for values in (
        [run.controls.leftover for run in runs],
        [run.density.distance(exact.density(0.15)) for run in runs],
    ):
        assert (np.diff(np.log(values)) < -1).all()


def test_the_first_step_of_descent_obeys_the_armijo_rule(exact, measured):
    """The paper's (5.1), with J evaluated by sweeps at each of the five trial steps."""
    options = {"alpha": 0.1, "basis": 12, "steps": 20}
    buyers, _ = fp.objectives(exact.market, measured, **options)
    value, gradient = buyers.value_and_gradient(buyers.zero())
    trials, slope = 0.5 / 2.0 ** np.arange(5), buyers.inner(gradient, gradient)
    step = np.max([b * (buyers.value(-b * gradient) <= value - 0.6 * b * slope) for b in trials], axis=0)
    assert ((trials[-1] < step) & (step < trials[0])).all()  # so the rule decides, and neither limit does
    rule = {"optimizer": "descent", "first_step": 0.5, "armijo": 0.6, "max_iterations": 1, "tolerance": 1e-12}
    found = fp.reconstruct(exact.market, measured, **options, **rule).controls.buyers
    assert found.values == pytest.approx(-step[:, None] * gradient)


def test_the_chosen_alpha_does_not_depend_on_the_unit_of_traders(exact, noisy_estimate):
    """The problem is linear in the density, so counting traders in thousandths scales the answer and nothing else."""
    one, noisy = noisy_estimate, noisy_estimate.series
    many = fp.reconstruct(exact.market, fp.Series(noisy.time, noisy.price, 1000 * noisy.rate))
    assert many.controls.alpha == pytest.approx(one.controls.alpha, rel=1e-6)
    assert many.density.values == pytest.approx(1000 * one.density.values, rel=1e-6)


def test_the_rank_doubles_until_it_resolves_alpha(exact):
    """In a short window few modes decay. The optimality condition (3.10) shows whether any were left out."""
    series, options = exact.series(np.linspace(0, 1e-3, 40)), {"alpha": 1e-9, "cells": 60, "basis": 12}
    estimate = fp.reconstruct(exact.market, series, **options)
    assert estimate.parameters["rank"] > FIRST_RANK
    buyers, _ = fp.objectives(exact.market, series, **options)
    assert (
        abs(buyers.gradient(estimate.controls.buyers.values)).max() < 1e-9 * abs(buyers.gradient(buyers.zero())).max()
    )


def test_the_whole_mesh_and_the_search_for_the_range_agree(exact, measured, monkeypatch):
    whole = fp.reconstruct(exact.market, measured, alpha=1e-6, prior="rest")
    monkeypatch.setattr(lowrank, "FEW_UNKNOWNS", 0)
    searched = fp.reconstruct(exact.market, measured, alpha=1e-6, prior="rest")
    assert searched.density.distance(whole.density) < 1e-9
    assert searched.controls.leftover == pytest.approx(whole.controls.leftover, rel=1e-6)


def test_more_exact_samples_do_no_harm():
    """In a short window they show the start in fine detail, which the choice of α must be able to explain."""
    exact, duration = ExactSolution(0.014, 0.05, (0.1, -0.03, 0.012, 0.006, -0.004)), 0.022
    series, true = exact.series(np.linspace(0, duration, 801)), exact.density(duration)
    errors = [fp.reconstruct(exact.market, series[::every]).density.distance(true) for every in (16, 4, 1)]
    assert (errors < 3 * np.minimum.accumulate(errors)).all()
    assert errors[-1] < 2e-4
