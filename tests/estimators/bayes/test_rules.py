"""The filter's special rules. Each test fails without its rule."""

import numpy as np
import pytest

import fem_price as fp
from fem_price.estimators.bayes.component import Component
from fem_price.estimators.bayes.settings import BayesSettings

MARKET = fp.Market((90, 110), 0.1, 0.02)
CALM = fp.Noise(price=0.02, rate=1, typical_rate=20)
STIRRED = fp.Noise(price=0.002, rate=1, typical_rate=20, shift=0.02)


def after(noise, prices, rates=None, **options):
    live = fp.Filter(MARKET, noise, **options)
    for time, price in enumerate(prices):
        live.update(time, price, 20 if rates is None else rates[time])
    return live.forecast(1, steps=1)


def innovations(noise, series, market=MARKET):
    """[sample, price or rate, z or sd]"""
    component = Component(market, noise, BayesSettings().discretise(market))
    samples = component.samples(series)
    return component.take(component.start(samples), samples)


def width(future):
    return future.price_high[-1] - future.price_low[-1]


def test_a_burst_of_order_flow_widens_the_band():
    usual, burst = (after(STIRRED, 100 + size * (np.arange(40) % 2)) for size in (0.02, 0.06))
    assert width(burst) > 2 * width(usual)


def test_one_leap_widens_the_band_only_so_far():
    """Were there no limit, a leap three times as large would make the band nearly three times as wide."""
    still, leapt, further = (width(after(STIRRED, [100] * 40 + [last])) for last in (100, 100.3, 100.9))
    assert leapt > 1.2 * still
    assert further == pytest.approx(leapt, rel=0.1)


def test_under_order_flow_a_leap_is_believed_at_once():
    assert after(STIRRED, [100] * 40 + [100.9]).price[0] == pytest.approx(100.9, abs=0.01)


@pytest.mark.parametrize(("repeats", "believed"), [(2, 100), (3, 100.9)])
def test_in_a_calm_market_a_leap_is_believed_at_the_third_time(repeats, believed):
    assert after(CALM, [100] * 200 + [100.9] * repeats).price[0] == pytest.approx(believed, abs=0.02)


def test_a_spike_of_the_rate_is_passed_over():
    assert after(CALM, [100] * 41, [20] * 40 + [2000]).rate[0] == pytest.approx(20, rel=0.02)


def test_a_far_spike_of_the_price_is_no_place_to_read_the_rate_of_its_bin():
    still, spiked = (
        innovations(CALM, fp.Series(np.arange(41), [100] * 40 + [last], np.full(41, 20), bin=1)) for last in (100, 108)
    )
    assert spiked[-1, 1] == pytest.approx(still[-1, 1])


def test_a_doubtful_slope_does_not_make_a_price_seem_exact():
    """A fit would else gain by losing the slope."""
    noise = fp.Noise(price=0.2, rate=200, typical_rate=20, flow=0.05, flow_width=0.5, prior=30)
    series = fp.Series(np.arange(60), 100 + 0.2 * np.random.default_rng(0).standard_normal(60), np.full(60, 20))
    assert innovations(noise, series)[1:, 0, 1].min() * MARKET.width > 0.8 * noise.price


def test_prices_alone_do_not_flatten_the_density():
    """They have no scale, so the rate should stay near the typical one."""
    prices = 100 + 0.02 * np.random.default_rng(0).standard_normal(100).cumsum()
    noise = fp.Noise(price=0.002, rate=1, typical_rate=20, flow=0.02, flow_width=0.5)
    assert after(noise, prices, [None] * 100).rate[0] > 10


def test_the_modes_that_are_left_out_make_no_outliers_of_a_rough_start():
    market = fp.Market((-0.5, 0.5), 0.03, 1)
    series = fp.simulate(market, "-tanh(x/0.01) * (1 + 0.5*tanh(x/0.01))", 1e-3, steps=200, cells=400).series[::4]
    noise = fp.Noise(price=1e-6, rate=1e-3, typical_rate=series.rate[-1])
    assert abs(innovations(noise, series, market)[..., 0]).max() < 4
