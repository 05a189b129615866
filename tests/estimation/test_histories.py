"""The density at earlier times, from every method of the Lasry–Lions model."""

import numpy as np
import pytest

import fem_price as fp
from benchmarks.history import held
from benchmarks.population import draw

METHODS = pytest.mark.parametrize(("method", "limit"), [("control", 2e-3), ("bayes", 1e-4)])


def frame(history, number):
    return fp.Density(history.x[number], history.density[number])


@METHODS
def test_frames_follow_the_closed_form_and_the_last_is_the_estimate(exact, measured, method, limit):
    estimate = fp.reconstruct(exact.market, measured, method)
    history = fp.history(estimate, 8)  # whose times lie between the samples
    assert history.time == pytest.approx(np.linspace(0, 0.15, 8))
    assert frame(history, -1).distance(estimate.density) < 1e-14
    assert max(frame(history, i).distance(exact.density(history.time[i])) for i in range(2, 8)) < limit
    true = exact.series(history.time[2:])
    assert np.r_[history.price[2:], history.rate[2:]] == pytest.approx(np.r_[true.price, true.rate], abs=limit)
    assert estimate.fitted.rate[10:] == pytest.approx(measured.rate[10:], rel=limit)


@METHODS
def test_outside_orders_are_in_it(market, cubic, method, limit):
    run = fp.simulate(market, cubic, 0.2, steps=800, frames=5, orders=[(0.04, 0.12, 0.01)])
    history = fp.history(fp.reconstruct(market, run.series[::4], method), 5)
    assert frame(history, 2).distance(run.frames[2].density) < 10 * limit


def test_nine_in_ten_of_the_bands_hold_on_the_population():
    """The first thirty markets whose diffusivity is given rightly. The benchmark has two hundred."""
    assert 0.85 < np.mean([held(draw(seed)) for seed in range(0, 90, 3)]) < 0.95


def test_an_estimate_without_its_series_says_why_it_has_none(exact, measured):
    with pytest.raises(fp.InputError, match="keeps no series"):
        fp.history(fp.Filter.fit(exact.market, measured[:30]).estimate())
