"""The filter under outside orders. The data are from the forward solver, whose ring is another program."""

from dataclasses import replace

import numpy as np
import pytest

import fem_price as fp

MARKET = fp.Market((-0.5, 0.5), 0.07, 1.0)
START, DURATION = "-tanh((x - 0.03)/0.07) * (0.07 + 0.05*x^2 - 0.02*x)", 0.06
PLAN = [(0, 0.004, 0.003), (0.006, 0.012, -0.002)]


@pytest.fixture(scope="module")
def truth():
    """Net buying in each of 100 steps, of about a third of the rate; then the plan."""
    ends = np.linspace(0, DURATION, 101)
    past = np.c_[ends[:-1], ends[1:], 0.3 * np.random.default_rng(0).standard_normal(100) * np.diff(ends)].tolist()
    whole = fp.simulate(
        MARKET, START, DURATION + 0.018, steps=130, orders=past + np.add(PLAN, [DURATION, DURATION, 0]).tolist()
    )
    return fp.simulate(MARKET, START, DURATION, steps=100, orders=past), whole.series[100:]


@pytest.fixture(scope="module")
def at_rest():
    """With the rate 2, known exactly."""
    live = fp.Filter(MARKET, fp.Noise(price=1e-7, rate=1e-6, typical_rate=2))
    for time in np.linspace(0, 1, 30):
        live.update(time, 0.0, 2.0)
    return live.estimate()


def test_the_density_and_a_forecast_under_orders(truth):
    run, future = truth
    estimate = fp.reconstruct(MARKET, run.series, "bayes")
    ahead = fp.forecast(estimate, 0.018, steps=30, orders=PLAN)
    assert estimate.density.distance(run.density) < 1e-3
    assert estimate.intervals["buyers"].value == pytest.approx(run.density.buyers, rel=1e-3)
    assert ahead.price == pytest.approx(future.price, abs=1e-4)
    assert ahead.rate == pytest.approx(future.rate, rel=1e-2)
    assert fp.forecast(fp.reconstruct(MARKET, run.series), 0.018, steps=30, orders=PLAN).price == pytest.approx(
        future.price, abs=1e-3
    )


def test_a_live_filter_takes_net_buying_and_keeps_it_when_saved(truth, tmp_path):
    series = truth[0].series
    batch = fp.reconstruct(MARKET, series, "bayes")
    live = fp.Filter(MARKET, batch.posterior.noise, modes=batch.parameters["modes"])
    for row, sample in enumerate(zip(series.time, series.price, series.rate, series.net_buying, strict=True)):
        if row == 97:
            live.save(tmp_path / "filter.npz")
            live = fp.Filter.load(tmp_path / "filter.npz")
        live.update(*sample)
    assert np.array_equal(live.estimate().density.values, batch.density.values)


def test_the_cost_is_found_and_the_bands_carry_it(truth):
    run, errors = truth[0], np.random.default_rng(1).standard_normal((2, 101))
    series = replace(run.series, price=run.series.price + 5e-4 * errors[0], rate=run.series.rate + 1e-2 * errors[1])
    fit = fp.fit_market(series, domain=MARKET.domain, diffusivity=1)
    assert fit.market.cost == pytest.approx(0.07, rel=0.04)
    assert 1.01 < fit.cost.high / fit.cost.low < 1.15
    carried, known = (fp.reconstruct(market, series, "bayes") for market in (fit, fit.market))
    assert carried.density.sd[0] > 1.2 * known.density.sd[0]
    assert not carried.warnings
    costs = [member.market.cost for member in carried.state.mixture.members]
    assert min(costs) < fit.cost.low < fit.cost.high < max(costs)


def test_net_buying_too_slight_to_move_the_price_cannot_tell_the_cost(exact, measured, add_noise):
    slight = 1e-7 * np.random.default_rng(0).standard_normal(len(measured))
    fit = fp.fit_market(replace(add_noise(measured), net_buying=slight), domain=exact.market.domain, diffusivity=1)
    assert fit.cost is None
    assert fit.warnings[0].code == "cost-assumed"


def test_net_buying_of_zero_changes_nothing(exact, measured, add_noise):
    series = add_noise(measured)
    without, zero = (
        fp.reconstruct(exact.market, s, "bayes") for s in (series, replace(series, net_buying=0 * series.rate))
    )
    assert np.array_equal(without.density.sd, zero.density.sd)


def test_a_small_quick_order_moves_the_price_as_the_root_of_time(at_rest):
    """(m/Λ) √(DT/π), whose mean over the order is two thirds of that; and DQ/(aΛ) for good."""
    over, buying = 1e-5, 0.02
    result, peak = fp.impact(at_rest, buying * over, over, horizon=0.02), buying / 2 * np.sqrt(over / np.pi)
    assert result.intervals["peak"].value == pytest.approx(peak, rel=0.01)
    assert result.intervals["execution_cost"].value == pytest.approx(2 / 3 * peak * buying * over, rel=0.01)
    assert result.intervals["lasting"].value == pytest.approx(buying * over / (0.07 * 2), rel=1e-4)
    assert result.impact[-1] == pytest.approx(result.intervals["lasting"].value, rel=0.01)
    assert (np.diff(result.costs["cost"]) < 0).all()


def test_basis_points_are_of_the_orders_value():
    live = fp.Filter(fp.Market((90, 110), 1, 1), fp.Noise(price=1e-5, rate=1e-5, typical_rate=2))
    for time in range(0, 400, 20):
        live.update(time, 100.0, 2.0)
    found = fp.impact(live.estimate(), -0.5, 1).intervals
    assert found["execution_basis_points"].value == pytest.approx(1e4 * found["execution_cost"].value / 50, rel=1e-6)


def test_a_large_quick_sale_follows_the_square_root_law(at_rest):
    """√(2DQ/Λ)."""
    assert fp.impact(at_rest, -1e-4, 2e-7).intervals["peak"].value == pytest.approx(-np.sqrt(1e-4), rel=0.02)


def test_an_order_that_leaves_the_range_ends_the_path(at_rest):
    result = fp.impact(at_rest, 0.2, 0.5)
    assert not result.complete
    assert 0.4 < result.price[-1] < 0.43
    assert "edge" in result.warnings[-1]
    assert np.isnan(result.intervals["execution_cost"].value)


def test_an_order_far_beyond_the_data_is_warned_of(truth):
    estimate = fp.reconstruct(MARKET, truth[0].series, "bayes")
    assert not fp.impact(estimate, 1e-3, 0.006).warnings
    assert "far beyond the data" in fp.impact(estimate, 1e-2, 0.006).warnings[0]


@pytest.mark.parametrize(
    ("arguments", "message"), [((0, 1), "zero"), ((1, -1), "positive"), ((1, 1, 0.5), "ends before")]
)
def test_a_senseless_order_is_refused(at_rest, arguments, message):
    with pytest.raises(fp.InputError, match=message):
        fp.impact(at_rest, *arguments)


@pytest.mark.parametrize(("depth_power", "doubt"), [(0, 0.1), (0.5, 0.05), (1, 0)])
def test_an_impact_is_as_doubtful_as_the_depth(depth_power, doubt):
    """Measured once, the rate is known to its error, 10%. The depth is its power 1 − depth_power."""
    live = fp.Filter(MARKET, fp.Noise(price=1e-7, rate=0.2, typical_rate=2, depth_power=depth_power))
    live.update(0, 0.0)
    live.update(1, 0.0, 2.0)
    lasting = fp.impact(live.estimate(), 1e-5, 1e-4).intervals["lasting"]
    assert lasting.high / lasting.value - 1 == pytest.approx(1.645 * doubt, rel=0.05)
