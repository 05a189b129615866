"""The data come from finite volumes: see `truth`."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

import fem_price as fp
from benchmarks.finite_volumes import finite_volumes
from fem_price.estimators.variational.boltzmann.assimilation import first_trials
from fem_price.estimators.variational.boltzmann.settings import BoltzmannSettings
from fem_price.estimators.variational.boltzmann.start import Start

K = 2e4


def reconstruct(market, series, k=K, **options):
    return fp.reconstruct(market, series, model="boltzmann", collision_rate=k, **options)


@pytest.mark.parametrize("bin", [None, 0.0016])
def test_the_tangent_passes_the_taylor_test(market, truth, fitted_order, bin):
    """Along a direction in all unknowns, k and d included, what the derivative leaves falls as the step squared."""
    (trial,) = first_trials(market, replace(truth[0], bin=bin), BoltzmannSettings(steps=20))
    at, direction = 0.05 * np.random.default_rng(0).standard_normal((2, trial.start.size))
    trial, sizes = replace(trial, unknowns=at), np.array([1e-2, 3e-3, 1e-3])
    moved = [replace(trial, unknowns=at + size * direction) for size in sizes]
    of_readings, of_state = trial.derivatives[0] @ direction, direction @ trial.derivatives[1]
    pairs = list(zip(moved, sizes, strict=True))
    readings = [np.linalg.norm((to.predicted - trial.predicted - size * of_readings)[:, 3:]) for to, size in pairs]
    states = [np.linalg.norm(to.steps[-1].state - trial.steps[-1].state - size * of_state) for to, size in pairs]
    assert [fitted_order(1 / sizes, each) for each in (readings, states)] == pytest.approx([2, 2], abs=0.05)


def test_exact_data_give_both_sides_the_collision_rate_and_the_future(market, truth, overlapping, miss):
    series, x, sides = truth
    estimate = reconstruct(market, series, "auto")
    assert miss(estimate.density, x, sides)[0] < 2e-4
    assert estimate.parameters["collision_rate"] == pytest.approx(K, rel=1e-3)
    assert (estimate.warnings, estimate.findings["stop_reason"]) == ((), "converged")
    future = fp.forecast(estimate, 0.2, steps=100)
    price, rate, spread = finite_volumes(overlapping, 0.1, K, future.time, 400, 1e-6)[1]
    assert future.price == pytest.approx(price, abs=3e-5)
    assert np.array([future.rate, future.spread]) == pytest.approx(np.array([rate, spread]), rel=5e-4)


def test_bands_match_the_errors_over_several_draws(market, truth, noisy, overlapping, miss):
    """An error over its standard deviation has a root mean square of 1; eight draws measure that to about 25%."""
    ahead, ratios = finite_volumes(overlapping, 0.1, K, np.array([0.42]), 400, 1e-6)[1][0, 0], []
    for seed in range(8):
        estimate = reconstruct(market, noisy(seed), "auto")
        future, (k, _, high) = fp.forecast(estimate, 0.2, steps=20), estimate.intervals["collision_rate"]
        of_price = (future.price[-1] - ahead) / (future.price_high[-1] - future.price[-1])
        ratios.append([np.divide(*miss(estimate.density, *truth[1:])), 1.645 * (k - K) / (high - k), 1.645 * of_price])
        noises = [estimate.parameters[f"{name}_noise"] for name in ("price", "rate", "spread")]
        assert noises == pytest.approx([1e-3, 1e-2, 2e-3], rel=0.25)
        assert (estimate.warnings, estimate.posterior.explains) == ((), True)
    assert np.sqrt(np.mean(np.square(ratios), axis=0)) == pytest.approx(1, abs=0.55)


def test_outliers_and_gaps_do_little_harm(market, truth, noisy, miss):
    clean = noisy()
    price, rate = clean.price.copy(), clean.rate.copy()
    price[[30, 125]] += 0.1
    rate[[60, 61]] *= 20
    price[80:90] = rate[85:95] = np.nan
    estimate = reconstruct(market, replace(clean, price=price, rate=rate, missing=True))
    assert miss(estimate.density, *truth[1:])[0] < 4e-3
    assert ["far from the rest" in warning for warning in estimate.warnings] == [True]


def test_a_bin_holds_means(market, overlapping, miss):
    """Twenty-five long bins of all trades. Taken as values at the bins' ends, they would be half a bin late."""
    time = 0.02 + (np.arange(500) + 0.5) * 2e-4
    x, path, sides = finite_volumes(overlapping, 0.1, K, np.r_[time, 0.12], 1000)
    price, rate, spread = path[:, :-1].reshape(3, 25, 20)
    mean = np.average(price, 1, rate)
    pooled = np.sqrt(np.average(spread**2 + price**2, 1, rate) - mean**2)
    series = fp.Series(time[19::20] + 1e-4, mean, rate.mean(axis=1), spread=pooled, bin=4e-3)
    assert miss(reconstruct(market, series).density, x, sides)[0] < 3e-4
    assert miss(reconstruct(market, replace(series, bin=None)).density, x, sides)[0] > 1e-3


def test_a_series_may_begin_before_anyone_has_traded(market, cubic):
    run = fp.simulate(market, cubic, 0.25, model="boltzmann", collision_rate=1e4, cells=40)
    estimate = reconstruct(market, run.series[::4], 1e4)
    assert estimate.density.distance(run.density) < 3e-4
    assert estimate.warnings == ()


def test_without_the_spread_the_data_cannot_tell_the_collision_rate(market, truth, noisy):
    estimate = reconstruct(market, replace(noisy(), spread=None), "auto")
    assert "cannot tell the collision rate" in estimate.warnings[0]
    assert "collision_rate" not in estimate.intervals
    assert estimate.findings["collision_rate_identified"] is False
    _, x, (buyers, vendors) = truth
    low, high = (np.interp(x, estimate.density.x, end) for end in (estimate.density.low, estimate.density.high))
    assert np.mean((low < buyers - vendors) & (buyers - vendors < high)) > 0.8
    assert pickle.loads(pickle.dumps(estimate)).posterior.intervals == estimate.posterior.intervals


def test_a_wrong_diffusivity_is_noticed_and_can_be_fitted(market, truth, noisy, miss):
    wrong = replace(market, diffusivity=2.0)
    assert "diffusivity" in " ".join(reconstruct(wrong, noisy(), "auto").warnings)
    estimate = reconstruct(wrong, noisy(), fit_diffusivity=True)
    _, low, high = estimate.intervals["diffusivity"]
    assert 0.97 < low < estimate.market.diffusivity < high < 1.03
    assert miss(estimate.density, *truth[1:])[0] < 0.02
    assert fp.forecast(estimate, 0.1, steps=10).rate[0] == pytest.approx(truth[0].rate[-1], rel=0.01)


@pytest.mark.parametrize(
    ("rows", "options", "words"),
    [
        (slice(None), {"k": 1.3 * K}, "smaller collision rate"),
        (slice(0, None, 10), {}, "fewer than 20 prices"),
        (slice(0, None), {"max_iterations": 1}, "did not converge"),
        (slice(0, None), {"price_noise": 4e-4}, "times as large"),
        (slice(0, 12), {}, "window is short"),
    ],
)
def test_doubts(market, noisy, rows, options, words):
    assert words in " ".join(reconstruct(market, noisy()[rows], **options).warnings)


def test_a_random_walk_is_not_explained(random_walk):
    estimate = reconstruct(fp.Market((95, 105), 1, 0.1), random_walk(100), 0.01)
    assert estimate.posterior.explains is False
    assert "model-rejected" in [warning.code for warning in estimate.warnings]
    assert estimate.informed == (estimate.price, estimate.price)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "bayes"}, "has one estimator"),
        ({"alpha": 0.1}, "no option alpha"),
        ({"k": 1e12}, "past the limit"),
        ({"k": "fit"}, 'or "auto"'),
        ({"spread_noise": -1}, "spread_noise"),
    ],
)
def test_refusals(market, truth, options, words):
    with pytest.raises(fp.InputError, match=words):
        reconstruct(market, truth[0], **options)


def test_net_buying_is_refused(market, truth):
    with pytest.raises(fp.InputError, match="no outside orders"):
        reconstruct(market, replace(truth[0], net_buying=np.ones(126)))


def test_the_undeformed_start_is_at_rest():
    """With normal trades μ = k f g, the equations leave (f − g)″ = μ(x − a) − μ(x + a), for D = 1."""
    x, start = np.linspace(-0.3, 0.3, 601), Start(cost=0.1, price=0, rate=2, collision_rate=1e5, lead=0.005, modes=8)
    buyers, vendors = start.state(x, np.zeros(start.size)).reshape(2, -1)
    trades = start.collision_rate * buyers * vendors
    bend = np.diff(buyers - vendors, 2) / 1e-6
    assert trades.sum() * 1e-3 == pytest.approx(start.rate)
    assert bend[99:-99] == pytest.approx(trades[:-200] - trades[200:], abs=1e-3 * trades.max())


def test_the_history_follows_finite_volumes(market, truth, overlapping):
    estimate = reconstruct(market, truth[0])
    history = fp.history(pickle.loads(pickle.dumps(estimate)), 3)
    x, (price, rate, _), (buyers, vendors) = finite_volumes(overlapping, 0.1, K, history.time[:2], 500)
    assert np.interp(x, history.x[1], history.density[1]) == pytest.approx(buyers - vendors, abs=2e-4)
    assert (history.price[1], history.rate[1]) == pytest.approx((price[1], rate[1]), rel=1e-3)
    assert estimate.fitted.spread[10:] == pytest.approx(truth[0].spread[10:], rel=1e-3)
    start, _, end = (history.density_high - history.density_low).mean(axis=1)
    assert start > 10 * end
