"""The solver that tracks the price, against closed forms and against the transform."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest

import fem_price as fp
from fem_price.fem.backend import ufl
from fem_price.forms.side import equation

DURATION = 0.1
LATENT = fp.Market((-0.5, 0.5), 0.1, 1.0, cancellation=1600, deposition=800, reentry=0)  # γ = 40
AT_REST = "0.5 * (1 - exp(-40 * abs(x))) * sign(-x)"


def tracked(market):
    """The paper's model, but with a formula."""
    return replace(market, diffusivity=f"{market.diffusivity} + 0*x")


def test_cancellation_only_thins_the_density(exact):
    run = fp.simulate(replace(exact.market, cancellation=7), exact.density(0), DURATION)
    true, end = exact.series(run.series.time), exact.density(DURATION)
    assert run.series.price == pytest.approx(true.price, abs=2e-6)
    assert run.series.rate[1:] == pytest.approx((true.rate * np.exp(-7 * true.time))[1:], rel=2e-5)
    assert run.density.distance(replace(end, values=end.values * np.exp(-7 * DURATION))) < 2e-6
    assert (run.stationary_price, run.mass_drift) == (None, None)


def test_a_diffusivity_in_time_only_changes_the_clock(exact):
    market = replace(exact.market, diffusivity=lambda x, t, p: 1 + 0.8 * np.cos(50 * t))
    run = fp.simulate(market, exact.density(0), DURATION, frames=3)
    clock = run.series.time + 0.8 * np.sin(50 * run.series.time) / 50
    assert run.series.price == pytest.approx(exact.series(clock).price, abs=2e-6)
    assert run.frames[1].density.distance(exact.density(clock[250])) < 5e-6


def test_the_latent_book_stays_at_rest():
    run = fp.simulate(LATENT, AT_REST, 0.01)
    x = np.linspace(-0.5, 0.5, 20_001)
    assert run.density.distance(fp.Density(x, 0.5 * -np.expm1(-40 * abs(x)) * np.sign(-x))) < 5e-6
    assert run.series.rate[1:] == pytest.approx(800 / 40, rel=1e-5)  # λ √(D/ν)


@pytest.mark.parametrize("buying", [0.01, 0.1])
def test_a_move_of_a_millionth_of_the_domain_is_not_lost(buying):
    """In a book that is all but linear, a slow order moves the price by (m/Λ) √(DT/π). Here Λ = D = T = 1."""
    wide = fp.Market((-1e4, 1e4), 1, 1, cancellation=1e-6, deposition=1e-3, reentry=0)
    run = fp.simulate(wide, "1000 * (1 - exp(-abs(x)/1000)) * sign(-x)", 1, steps=100, orders=[(0, 1, buying)])
    assert run.series.price[-1] == pytest.approx(buying / np.sqrt(np.pi), rel=3e-3)


def test_a_small_purchase_moves_the_latent_books_price_by_its_size_over_the_depth():
    run = fp.simulate(LATENT, AT_REST, 0.01, orders=[(0, 5e-4, 1e-4)])
    assert run.series.price[-1] == pytest.approx(1e-4 * 1600 / 800, rel=0.01)  # Qν/λ


@pytest.mark.parametrize(
    ("cost", "start", "duration", "orders"),
    [
        (0.002, "(x+0.75)*(x-0.65)*(x-0.05)", 0.25, None),
        (0.1, "where(x < 0, 2, -1) * (abs(x) < 0.2)", 0.01, None),
        (0.1, "0.1 - x", 30, None),
        (0.1, "-x", 0.1, [(0.01, 0.03, 0.02), (0.05, 0.051, -0.01)]),
    ],
    ids=["thin cost", "blocks", "long", "orders"],
)
def test_the_two_solvers_agree_on_the_papers_model(market, cost, start, duration, orders):
    market = replace(market, cost=cost)
    ours = fp.simulate(tracked(market), start, duration, orders=orders)
    theirs = fp.simulate(market, start, duration, orders=orders, steps=2000)
    assert ours.series.price == pytest.approx(theirs.series.price[::4], abs=5e-6)
    assert ours.series.rate[5:] == pytest.approx(theirs.series.rate[20::4], rel=1e-3)
    assert ours.density.distance(theirs.density) < 1e-5


def test_a_common_drift_carries_the_price_along():
    """Far from the ends, the latent book moves as a whole. So the sign of the drift is the same on both sides."""
    run = fp.simulate(replace(LATENT, drift="3 + 200*t"), AT_REST, 0.01)
    assert run.series.price == pytest.approx(3 * run.series.time + 100 * run.series.time**2, abs=2e-6)


def test_a_coefficient_may_jump_in_time(exact):
    run = fp.simulate(replace(exact.market, diffusivity="where(t < 0.031, 1, 3)"), exact.density(0), 0.05)
    clock = run.series.time + 2 * np.maximum(run.series.time - 0.031, 0)
    assert run.series.price == pytest.approx(exact.series(clock).price, abs=5e-6)


def test_it_stops_at_the_edge_where_the_transform_does(market):
    ours, theirs = (fp.simulate(it, "-x", 0.1, orders=[(0.01, 0.05, 0.5)]) for it in (tracked(market), market))
    assert ours.warnings == theirs.warnings
    assert "edge" in ours.warnings[0]
    assert abs(len(ours.series) - len(theirs.series)) <= 1


def test_without_reentry_the_thinner_side_runs_out(market):
    run = fp.simulate(replace(market, reentry=0), "0.2 - x", 5)
    assert [notice.code for notice in run.warnings] == ["stopped"]
    assert run.series.price[-1] < 0.4


def test_a_market_that_dies_out_ends_the_run(market):
    run = fp.simulate(replace(market, cancellation=500), "-x", 1)
    assert "the market has died out" in run.warnings[0]
    assert run.series.time[-1] == pytest.approx(np.log(1e12) / 500, abs=3e-3)


def test_a_blow_up_ends_the_run_with_its_time_and_place(market):
    """Far from the price f is flat, so f′ = 1000 f² from 1 ends at t = 0.001."""
    run = fp.simulate(replace(market, deposition="1000 * f^2", reentry=0), "-tanh(50*x) * where(x < 0, 1, 0.5)", 0.002)
    x, t = map(float, re.search(r"blows up near x = (\S+) at t = (\S+)", run.warnings[0]).groups())
    assert (x < -0.2, t) == (True, pytest.approx(1e-3, rel=1e-3))


def test_a_diffusivity_that_stops_being_positive_ends_the_run_with_its_time_and_place(market):
    """Far from the price f is 1 + 1000 t."""
    run = fp.simulate(replace(market, diffusivity="2 - f", deposition=1000, reentry=0), "-tanh(50*x)", 0.002)
    x, t = map(float, re.search(r"diffusivity is .* x = (\S+), t = (\S+),", run.warnings[0]).groups())
    assert (abs(x) > 0.2, t) == (True, pytest.approx(1e-3, rel=1e-3))


def test_a_form_that_diffuses_backward_ends_the_run(market):
    def backward(f, v, side, market):
        return equation(f, v, side, market) - 100 * side.time * f.dx(0) * v.dx(0) * ufl.dx

    run = fp.simulate(replace(market, equation=backward), "0.1 - x", 0.02)
    assert "the diffusivity is not positive" in run.warnings[0]
    assert 0.0099 < run.series.time[-1] < 0.012


def test_equal_steps_show_the_order_three_and_a_tolerance_lowers_the_error(exact, fitted_order):
    def error(**options):
        run = fp.simulate(exact.market, exact.density(0, 200_001), 0.05, degree=5, **options)
        return abs(run.series.price - exact.series(run.series.time).price).max()

    steps = [40, 80, 160]
    assert fitted_order(steps, [error(steps=n, equal_steps=True) for n in steps]) == pytest.approx(3, abs=0.3)
    assert error(steps=20, step_tolerance=1e-10) < min(1e-8, error(steps=20, step_tolerance=1e-6) / 30)


@pytest.mark.parametrize("start", [60.2, 61.2])
def test_a_pulse_of_two_reported_steps_is_never_skipped(start):
    market = fp.Market((80, 120), 2, 0.5, cancellation=f"0.5 * ({start} < t < {start + 1})")
    run = fp.simulate(market, "10 * (97 - x)", 250)
    assert (run.density.buyers, run.warnings) == (pytest.approx(1445 * np.exp(-0.5), rel=1e-4), ())


@pytest.mark.parametrize(
    ("deposition", "option"),
    [("4000 * exp(-((t - 1.011)/0.0005)^2) * (x < p)/17", "steps"), ("exp(-((x - 88)/0.02)^2) * 50", "cells")],
)
def test_a_term_that_is_missed_gets_advice_that_finds_it(deposition, option):
    market, start = fp.Market((80, 120), 2, 0.5, deposition=deposition), "-tanh(x - 97)"
    (doubt,) = fp.simulate(market, start, 2, steps=30).warnings
    run = fp.simulate(market, start, 2, **{"steps": 30, option: int(re.search(rf"--{option} (\d+)", doubt)[1])})
    came = run.density.buyers - np.log(np.cosh(17))
    assert (came, run.warnings) == (pytest.approx(2 * np.sqrt(np.pi), rel=0.01), ())


def test_a_forecast_says_that_it_missed_a_term(exact):
    market = replace(exact.market, cancellation="1e4 * exp(-((t - 0.15053)/1e-5)^2)")
    estimate = fp.Estimate(market, "control", 0.1, exact.density(0.1))
    assert re.search(
        r"cancellation between t = 0.15.*--forecast-steps", fp.forecast(estimate, 0.1, steps=50).warnings[0]
    )


def test_a_formula_has_floor_remainder_and_erf(market):
    market = replace(market, drift="floor(x) + 10 * (x % 2) + 100 * erf(x)")
    assert market.coefficient("drift", np.array([-0.5]), 0, 0) == pytest.approx(-1 + 15 + 100 * math.erf(-0.5))


def test_noise_is_added_to_the_series_alone(market, command, tmp_path):
    words = "simulate --initial=-x --duration 0.1 --domain -0.5 0.5 --cost 0.1 --diffusivity 1 --no-plot"
    noise = "--add-price-noise 1e-3 --add-rate-noise 2e-2 --seed 3"
    assert command(*words.split(), *noise.split(), "--out", tmp_path).returncode == 0
    noisy, clean = fp.load(tmp_path), fp.simulate(market, "-x", 0.1)
    assert np.std(noisy.series.price - clean.series.price) == pytest.approx(1e-3, rel=0.1)
    assert np.std(noisy.series.rate - clean.series.rate) == pytest.approx(2e-2, rel=0.1)
    assert noisy.density.distance(clean.density) < 1e-9
    again, other = (fp.simulate(market, "-x", 0.1, add_price_noise=1e-3, seed=seed).series.price for seed in (3, 4))
    assert noisy.series.price == pytest.approx(again, abs=1e-12)
    assert noisy.series.price != pytest.approx(other, abs=1e-12)


@pytest.mark.parametrize(
    "option", [{"step_tolerance": 0}, {"step_tolerance": np.nan}, {"equal_steps": "no"}, {"add_rate_noise": -1}]
)
def test_a_bad_option_is_named(market, option):
    with pytest.raises(fp.InputError, match=next(iter(option))):
        fp.simulate(market, "-x", 0.1, **option)
