import numpy as np
import pytest

import fem_price as fp
from fem_price.estimation.choices import recent_window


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


def test_a_chosen_domain_has_room_for_the_horizon_and_the_cost_is_called_an_assumption(random_walk):
    series = random_walk(100)
    fit = fp.fit_market(series, diffusivity=0.005, horizon=10_000)
    assert fit.market.domain[1] - series.price[-1] > 3 * 0.1 * 100  # three standard deviations of the walk
    assert "assumption" in fit.warnings[0]


def test_a_price_that_grew_a_thousandfold_gets_a_recent_window():
    window = recent_window(fp.Series(np.arange(300), np.geomspace(1, 1000, 300), np.ones(300)))
    assert window.time[-1] == 299
    assert 3.8 < window.price[-1] / window.price[0] <= 4
