import numpy as np
import pytest

import fem_price as fp
from fem_price.calibration.choices import assumed_diffusivity, choose_domain_and_cost, last_part, recent_window


@pytest.mark.parametrize("noise", [0, 1])
def test_the_diffusivity_is_found(market, cubic, add_noise, noise):
    series = add_noise(fp.simulate(market, cubic, 0.25, steps=1000).series[::8], 1e-3 * noise, 1e-2 * noise)
    slower = fp.Series(50 * series.time, series.price, series.rate / 50)
    fit = fp.fit_market(slower, domain=market.domain, cost=market.cost)
    assert fit.chosen == ("diffusivity",)
    assert fit.market.diffusivity == pytest.approx(1 / 50, rel=0.1 if noise else 1e-3)
    assert fit.diffusivity.low < fit.market.diffusivity < fit.diffusivity.high < 1.2 * fit.diffusivity.low


@pytest.mark.parametrize("noise", [0, 1e-3])
def test_a_constant_price_cannot_tell_the_diffusivity(add_noise, noise):
    fit = fp.fit_market(add_noise(fp.Series(np.arange(80), np.full(80, 5), np.ones(80)), noise))
    assert fit.diffusivity is None
    assert "cannot tell the diffusivity" in fit.warnings[-1]


def test_the_horizon_changes_no_choice_and_the_assumptions_are_named(random_walk):
    near, far = (fp.fit_market(random_walk(100), horizon=horizon) for horizon in (5, 10_000))
    assert near.market == far.market
    assert [warning.code for warning in near.warnings[:2]] == ["domain-assumed", "cost-assumed"]
    assert [any("give a wider domain" in warning for warning in fit.warnings) for fit in (near, far)] == [False, True]


def test_an_assumed_diffusivity_is_half_the_variance_of_the_price():
    """Steps of ±0.1 in each unit of time have σ² = 0.01."""
    series = fp.Series(np.arange(201), 0.1 * (np.arange(201) % 2), np.ones(201))
    assert assumed_diffusivity(fp.Market((-2, 2), 0.01, 1), series) == pytest.approx(0.005)


def test_a_price_that_grew_a_thousandfold_gets_a_recent_window():
    window = recent_window(fp.Series(np.arange(300), np.geomspace(1, 1000, 300), np.ones(300)))
    assert window.time[-1] == 299
    assert 3.8 < window.price[-1] / window.price[0] <= 4


def test_a_window_reaches_back_just_that_far(measured):
    assert last_part(measured, 0.05).time[[0, -1]] == pytest.approx([0.1, 0.15])


@pytest.mark.parametrize(("price", "domain"), [(2000, (1980, 2020)), (0, (-0.5, 0.5))])
def test_a_price_that_never_moved_gets_room_in_proportion(price, domain):
    still = fp.Series(np.arange(9), np.full(9, price), np.ones(9))
    assert choose_domain_and_cost(still, None, None).market.domain == domain


def test_a_trend_has_room_to_go_on():
    rising = fp.Series(np.arange(101), np.linspace(100, 101, 101), np.ones(101))
    assert choose_domain_and_cost(rising, None, None).market.domain == (99, 103)
