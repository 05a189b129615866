from dataclasses import replace

import numpy as np
import pytest

import fem_price as fp
from fem_price.estimators.protocol import mass_up_to
from fem_price.models.lasry_lions.exact import ExactSolution
from fem_price.results import Z90


@pytest.fixture(scope="module")
def noisy(measured, add_noise):
    return add_noise(measured)


@pytest.fixture(scope="module")
def estimate(exact, noisy):
    return fp.reconstruct(exact.market, noisy, "bayes")


@pytest.mark.parametrize("cost", [0.25, 0.0731, 0.002])
def test_exact_data_give_the_closed_form(cost):
    exact = ExactSolution(cost, 0.02, (0.1, -0.03, 0.01))
    time = np.sort(np.r_[0, np.random.default_rng(0).uniform(0, 0.1, 100), 0.1])
    estimate = fp.reconstruct(exact.market, exact.series(time), "bayes")
    future = fp.forecast(estimate, 0.2)
    assert estimate.density.distance(exact.density(0.1)) < 1e-6
    assert future.price == pytest.approx(exact.series(future.time).price, abs=1e-7)
    assert "numerical accuracy" in estimate.posterior.verdict


@pytest.mark.parametrize("level", [1e-5, 1e-3, 5e-2])
def test_the_noise_is_found_from_the_data(exact, measured, add_noise, level):
    posterior = fp.reconstruct(exact.market, add_noise(measured, level, level), "bayes").posterior
    assert (posterior.noise.price, posterior.noise.rate) == pytest.approx((level, level), rel=0.2)
    assert posterior.noise.flow == posterior.noise.shift == 0
    assert posterior.explains


def test_noise_that_is_given_is_used_and_judged(exact, noisy):
    posterior = fp.reconstruct(exact.market, noisy, "bayes", rate_noise=4e-3, flow_noise=0, shift_noise=0).posterior
    assert posterior.noise.rate == 4e-3
    assert posterior.explains is False
    assert "the rate's errors are" in posterior.verdict


def test_a_wrong_diffusivity_does_not_explain_the_data(exact, noisy):
    market = replace(exact.market, diffusivity=20)
    assert not fp.reconstruct(market, noisy, "bayes", flow_noise=0, shift_noise=0).posterior.explains


def test_samples_repeat_and_have_the_stated_spread(estimate):
    samples, x = estimate.posterior.sample(3000, seed=3), np.array([-0.4, -0.2, 0.3])
    assert np.array_equal(samples[0].values, estimate.posterior.sample(1, seed=3)[0].values)
    sd = np.interp(x, estimate.density.x, estimate.density.sd)
    assert np.std([sample(x) for sample in samples], axis=0) == pytest.approx(sd, rel=0.12)
    masses = np.array([[sample.buyers, sample.vendors] for sample in samples]).T
    drawn = {"buyers": masses[0], "vendors": masses[1], "stationary_price": estimate.market.stationary_price(*masses)}
    for name, interval in estimate.posterior.intervals.items():
        assert np.ptp(np.quantile(drawn[name], [0.05, 0.95])) == pytest.approx(interval.high - interval.low, rel=0.12)
    for end in (-0.3, 0.25):
        parts = [abs(sample.integral(end) - sample.integral(estimate.price)) for sample in samples]
        _, low, high = mass_up_to(estimate, end)
        assert np.quantile(parts, [0.05, 0.95]) == pytest.approx([low, high], abs=0.08 * (high - low))


@pytest.mark.parametrize("row", [0, 1, 60, -1])
@pytest.mark.parametrize(("name", "error"), [("price", 0.2), ("rate", 30)])
def test_an_outlier_does_not_wreck_the_estimate(exact, noisy, estimate, name, error, row):
    values = getattr(noisy, name).copy()
    values[row] += error
    spoiled = fp.reconstruct(exact.market, replace(noisy, **{name: values}), "bayes")
    assert spoiled.density.distance(estimate.density) < 3e-3


def test_missing_values_widen_the_band_and_leave_the_estimate(exact, noisy, estimate):
    price, rate = noisy.price.copy(), noisy.rate.copy()
    price[::2], rate[80:] = np.nan, np.nan
    thin = fp.reconstruct(exact.market, fp.Series(noisy.time, price, rate, missing=True), "bayes")
    assert thin.density.sd.mean() > estimate.density.sd.mean()
    assert thin.density.distance(exact.density(0.15)) < 1e-2


def test_a_random_walk_is_put_down_to_order_flow(random_walk):
    series = random_walk(300)
    estimate = fp.reconstruct(fp.Market((94, 106), 0.05, 0.005), series, "bayes")
    future = fp.forecast(estimate, 25)
    assert "order flow" in estimate.posterior.verdict
    assert future.price[-1] == pytest.approx(series.price[-1], abs=0.25)
    assert future.price_high[-1] - future.price[-1] == pytest.approx(Z90 * 0.1 * 5, rel=0.3)  # the walk's own spread


def test_a_market_at_rest(market):
    estimate = fp.reconstruct(market, fp.Series(np.arange(30) / 100, np.full(30, 0.1), np.full(30, 2)), "bayes")
    assert estimate.density([-0.3, 0.3]) == pytest.approx([0.2, -0.2], rel=1e-5)  # ±aΛ/D
    assert estimate.stationary_price == pytest.approx(0.1, abs=1e-6)


def test_empty_bins_are_scatter_and_not_a_rate_of_zero(random_walk):
    walk, traded = random_walk(200), np.random.default_rng(1).random(200) < 0.3
    series = fp.Series(walk.time, np.where(traded, walk.price, np.nan), walk.rate * traded, missing=True)
    future = fp.forecast(fp.reconstruct(fp.Market((94, 106), 0.05, 0.005), series, "bayes"), 5)
    assert future.rate[-1] == pytest.approx(series.rate.mean(), rel=0.5)
