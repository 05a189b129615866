"""The closed forms of the propagator model, against sums over small steps."""

import numpy as np
import pytest

from fem_price.models.propagator import ResponseFunction
from fem_price.models.schedule import Schedule

WEIGHTS = np.array([0.2, 0.5, 0.3])
RESPONSE = ResponseFunction(np.array([0, 2, 0.1]), WEIGHTS, np.array([0.9 * WEIGHTS, 1.2 * WEIGHTS]), longest_lag=6)
ORDERS, STEP = Schedule.of([(1, 3, 5), (2, 9, -2), (12, 12.5, 4)]), 0.002


def test_the_impact_and_the_cost_are_their_integrals():
    time = np.arange(0, 20, STEP)
    lag, bought = np.minimum(time + STEP / 2, 6), ORDERS.bought(time, time + STEP)
    impact = np.r_[0, np.convolve(bought, 0.2 + 0.5 * np.exp(-2 * lag) + 0.3 * np.exp(-0.1 * lag))][: len(time) + 1]
    assert RESPONSE.impact(ORDERS, time)[0] == pytest.approx(impact[:-1], abs=1e-5)
    assert RESPONSE.cost(ORDERS).value == pytest.approx(bought @ (impact[1:] + impact[:-1]) / 2, rel=1e-5)


@pytest.mark.parametrize("quantity", [3, -3])
def test_the_band_is_the_range_of_the_allowed_responses_and_lets_old_purchases_go(quantity):
    value, *ends = RESPONSE.impact(Schedule.of([(0, 2, quantity)]), np.array([1, 5, 8.5]))
    ratios = np.sort(ends / value, axis=0).T
    assert ratios == pytest.approx(np.array([[0.9, 1.2], [0.9, 1.2], [0, 1.2]]))


@pytest.mark.parametrize("duration", [1e-9, 1e9])
def test_the_cost_of_a_sudden_and_of_an_endless_order(duration):
    """Half of Q² G, at the lag 0 and at the longest."""
    response = 1 if duration < 1 else WEIGHTS @ np.exp(-6 * RESPONSE.rates)
    assert RESPONSE.cost(Schedule.of([(0, duration, 2)])).value == pytest.approx(2 * response, rel=1e-6)
