"""Measurements as they are: rounded, counted, summed over bins, correlated, and stirred by weak order flow."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

import fem_price as fp
from fem_price.support.roughness import tick_of, wanders


def misses(estimate, true):
    """The density's relative error, and that error over its standard deviation."""
    x, density = np.linspace(*estimate.market.domain, 401), estimate.density
    miss = np.linalg.norm(density(x) - true(x))
    return miss / np.linalg.norm(true(x)), miss / np.linalg.norm(np.interp(x, density.x, density.sd))


def test_rounded_prices_are_no_order_flow(exact, measured, add_noise):
    series = replace(add_noise(measured), price=np.round(measured.price, 2))
    estimate = fp.reconstruct(exact.market, series, "bayes")
    noise, (error, z) = estimate.posterior.noise, misses(estimate, exact.density(0.15))
    assert (noise.tick, noise.flow, noise.shift) == pytest.approx((0.01, 0, 0))
    assert error < 4e-3
    assert z < 2.5
    assert not estimate.warnings


@pytest.mark.parametrize(
    ("values", "tick"),
    [
        ([1.0, 1.0, 1.25, 1.25, 1.75, 1.5, 1.5, np.nan, 1.25], 0.25),
        ([*np.repeat(np.arange(30) / 10, 2), 7.777, 2.9], 0.1),  # a spike is off the grid
        (np.linspace(0, 1, 11), 0),  # equal steps with no ties are a straight line
        ([2.0] * 9, 0),
    ],
)
def test_the_tick_is_found(values, tick):
    assert tick_of(np.array(values)) == pytest.approx(tick)


def test_the_variance_of_counts_follows_their_mean():
    market = fp.Market((-0.5, 0.5), 0.05, 1)
    run = fp.simulate(market, "-tanh(x/0.05) * (1 + 30*exp(-((abs(x) - 0.4)/0.08)^2))", 0.08, steps=1200)
    clean = run.series[::4]
    counts = np.random.default_rng(0).poisson(clean.rate) * 1.0
    estimate = fp.reconstruct(market, replace(clean, rate=counts), "bayes")
    assert estimate.posterior.noise.rate_power == pytest.approx(1, abs=0.35)
    assert estimate.posterior.explains  # exact prices beside noisy rates are nothing against the model
    assert misses(estimate, run.density)[1] < 2.5


def test_a_bin_gives_its_mean_rate(exact):
    fine = exact.series(np.linspace(0, 0.15, 25 * 400 + 1))
    means = ((fine.rate[1:] + fine.rate[:-1]) / 2).reshape(25, -1).mean(axis=1)
    series = fp.Series(fine.time[400::400], fine.price[400::400], means, bin=0.006)
    assert fp.reconstruct(exact.market, series, "bayes").density.distance(exact.density(0.15)) < 2e-5


def test_correlated_errors_widen_the_bands(exact, measured, add_noise):
    zs, widths = [], []
    for seed in range(6):
        errors = np.random.default_rng(seed).standard_normal((2, len(measured)))
        for k in range(1, len(measured)):
            errors[:, k] = 0.8 * errors[:, k - 1] + 0.6 * errors[:, k]
        series = fp.Series(measured.time, measured.price + 1e-3 * errors[0], measured.rate + 1e-2 * errors[1])
        estimate = fp.reconstruct(exact.market, series, "bayes")
        zs.append(misses(estimate, exact.density(0.15))[1])
        widths.append(estimate.density.sd.mean())
    white = fp.reconstruct(exact.market, add_noise(measured), "bayes", flow_noise=0, shift_noise=0).density.sd.mean()
    assert np.median(widths) > 2 * white  # in theory √((1 + ρ)/(1 − ρ)) = 3 times
    assert np.sqrt(np.mean(np.square(zs))) < 1.5


def test_order_flow_too_weak_to_be_seen_still_widens_the_forecast(exact, measured, add_noise):
    series = add_noise(measured)
    allowed, denied = (
        fp.reconstruct(exact.market, series, "bayes", **o) for o in ({}, {"flow_noise": 0, "shift_noise": 0})
    )
    assert allowed.posterior.noise.flow == 0
    widths = [np.ptp([f.price_low[-1], f.price_high[-1]]) for f in (fp.forecast(e, 0.3) for e in (allowed, denied))]
    # By design such flow moves the price by about one error, 1e-3, over the window, and so by √2 over this horizon.
    assert 1.02 * widths[1] < widths[0] < 2 * 1.645 * 2e-3


def test_order_flow_is_tested_before_the_verdict_names_it(exact, measured, add_noise, random_walk):
    binned = fp.reconstruct(exact.market, replace(add_noise(measured, 1e-3, 0.1), bin=0.00125), "bayes")
    assert "only with" not in binned.posterior.verdict
    market, walk = fp.Market((94, 106), 0.05, 0.005), replace(random_walk(200), bin=1.0)
    assert "only with random order flow" in fp.reconstruct(market, walk, "bayes").posterior.verdict
    given = fp.reconstruct(market, walk, "bayes", flow_noise=0, shift_noise=0.1)
    assert "that it was given" in given.posterior.verdict


def test_more_modes_draw_no_more_crowds(random_walk):
    market, walk = fp.Market((94, 106), 0.05, 0.005), random_walk(200)
    fitted = fp.reconstruct(market, walk, "bayes", modes=24)
    finer = fp.Filter(market, fitted.posterior.noise, modes=48)  # a second fit would end elsewhere on a flat likelihood
    for sample in zip(walk.time, walk.price, walk.rate, strict=True):
        finer.update(*sample)
    few, many = fitted.density, finer.estimate().density
    assert many.distance(few) < 0.02
    beside = abs(abs(few.x - few.price) - 0.06) < 0.005
    band = abs(few.values) + 1.645 * few.sd
    assert band[abs(few.x - few.price) < 0.05].max() < 1.01 * band[beside].max()  # nor a spike at the price


def test_a_random_walk_wanders_and_white_noise_does_not():
    time, noises = np.arange(120.0), np.random.default_rng(0).standard_normal((200, 120))
    assert np.mean([wanders(time, noise) for noise in noises]) < 0.06
    assert np.mean([wanders(time, noise.cumsum()) for noise in noises]) > 0.9


@pytest.mark.parametrize("seed", range(6))
def test_traded_prices_that_walk_at_random_are_not_put_down_to_flow_that_relaxes(seed):
    """The volume wanders too, which calls for flow. That flow alone could then pass for the price's moves."""
    rng = np.random.default_rng(seed)
    rate = 20 * np.exp(0.15 * rng.standard_normal(200).cumsum() + 0.3 * rng.standard_normal(200))
    bars = fp.Series(np.arange(200), 100 + 0.1 * rng.standard_normal(200).cumsum(), rate, bin=1)
    assert 0.05 < fp.reconstruct(fp.fit_market(bars), bars, "bayes").posterior.noise.shift < 0.12


@pytest.mark.parametrize("correlation", [0.5, 0.8])
def test_the_memory_of_an_error_is_found(exact, correlation):
    clean, errors = exact.series(np.linspace(0, 0.15, 501)), np.random.default_rng(0).standard_normal((2, 501))
    errors = lfilter([np.sqrt(1 - correlation**2)], [1, -correlation], errors)
    series = fp.Series(clean.time, clean.price + 1e-3 * errors[0], clean.rate + 1e-2 * errors[1])
    noise = fp.reconstruct(exact.market, series, "bayes", flow_noise=0, shift_noise=0).posterior.noise
    memories = np.array([noise.price_memory, noise.rate_memory])
    assert np.exp(-0.0003 / memories) == pytest.approx(correlation, abs=0.08)  # two standard errors


@pytest.mark.parametrize("seed", range(2))
def test_strong_order_flow_leaves_no_buyers_above_the_price(seed):
    """A Gaussian alone puts 1.5% and 2.7% of these traders on the wrong side."""
    rng = np.random.default_rng(seed)
    noise = fp.Noise(price=0.02, rate=10, typical_rate=20, flow=0.2, flow_width=0.5, shift=0.02)
    live = fp.Filter(fp.Market((90, 110), 0.1, 0.02), noise, bin=1)
    for time, price in enumerate(100 + 0.1 * rng.standard_normal(150).cumsum()):
        live.update(time, price, 20 * rng.exponential())
    density, x = live.estimate().density, np.linspace(90, 110, 2001)
    assert np.maximum(density(x) * np.sign(x - density.price), 0).sum() < 2e-3 * abs(density(x)).sum()
