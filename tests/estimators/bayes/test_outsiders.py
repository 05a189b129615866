"""The filter under outside orders. The data are from the forward solver, whose ring is another program."""

from dataclasses import replace

import numpy as np
import pytest

import fem_price as fp
from fem_price.estimators.bayes.component import Component
from fem_price.support.progress import showing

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
    costs = [component.market.cost for component in carried.state.mixture.components]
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


def test_the_impact_in_a_rejected_market_shows_no_band(at_rest):
    rejected = replace(at_rest, warnings=(fp.Notice("market-rejected", "a doubt"),))
    for estimate, banded in ((at_rest, True), (rejected, False)):
        result = fp.impact(estimate, 1e-4, 0.01)
        drawn = [label for panel in fp.plot(result).axes for label in panel.get_legend_handles_labels()[1]]
        assert ("90% band" in str(result), "90% band" in "".join(drawn)) == (banded, banded)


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


@pytest.mark.parametrize(("shift", "doubted"), [(1e-5, False), (1e-2, True)])
def test_process_noise_puts_an_impact_in_doubt_only_if_it_matters(shift, doubted):
    """Over the time 1 it moves the price by `shift`, beside errors of 1e-4."""
    live = fp.Filter(MARKET, fp.Noise(price=1e-4, rate=1e-3, typical_rate=2, shift=shift))
    for time in np.linspace(0, 1, 200):
        live.update(time, 0.0, 2.0)
    result = fp.impact(live.estimate(), 1e-4, 1e-2)
    lasting = result.intervals["lasting"]
    assert (lasting.high > 1.01 * lasting.value, lasting.high > 1.9 * lasting.value) == (doubted, doubted)
    assert ("impact-unmeasured" in [notice.code for notice in result.warnings]) == doubted


def test_the_model_answers_for_a_tape_that_obeys_it(truth):
    result = fp.impact(fp.reconstruct(MARKET, truth[0].series, "bayes"), 1e-3, 0.006)
    assert result.response is None
    assert "move for good" in repr(result)


def test_the_lasting_move_is_that_of_the_stationary_price_in_an_unsettled_market():
    """(2L − a)Q/(Mˡ + Mʳ). Crowds are still on their way to the price, so the rate is far from its last value."""
    run = fp.simulate(MARKET, "-tanh(x/0.07) * (0.07 + exp(-((abs(x) - 0.4)/0.08)^2))", 0.02, steps=200)
    masses = run.density.buyers + run.density.vendors
    assert run.series.rate[-1] < 0.8 * masses / (0.07 * 0.93)
    found = fp.impact(fp.reconstruct(MARKET, run.series, "bayes"), 1e-3, 1e-3).intervals
    assert found["lasting"].value == pytest.approx(0.93 * 1e-3 / masses, rel=0.005)


@pytest.mark.parametrize("quantity", [1e-3, -1e-3])
def test_no_move_is_beyond_the_peak_in_a_market_that_grows_thinner(quantity):
    run = fp.simulate(MARKET, "-tanh(x/0.07) * (0.07 + exp(-(x/0.15)^2))", 0.02, steps=100)
    result, sign = fp.impact(fp.reconstruct(MARKET, run.series, "bayes"), quantity, 0.01), np.sign(quantity)
    peak, lasting = (sign * np.array(result.intervals[name]) for name in ("peak", "lasting"))
    assert lasting[0] > 1.05 * abs(result.impact[result.time <= 0.03]).max()
    assert (peak >= lasting).all()
    assert peak[0] >= abs(result.impact).max()


def test_a_brief_order_shows_its_progress_and_takes_few_steps(at_rest, monkeypatch):
    """Its steps are the dear ones, since the waves of R outlast them."""
    steps, labels, look_ahead = [], [], Component.look_ahead

    def counted(component, state, durations, bought, louder):
        steps.append(np.count_nonzero(bought))
        return look_ahead(component, state, durations, bought, louder)

    monkeypatch.setattr(Component, "look_ahead", counted)
    with showing(lambda items, label: labels.append(label) or items):
        fp.impact(at_rest, 1e-5, 1e-6)
    assert labels == ["executing"]
    assert sum(steps) < 500


def test_the_part_of_outsiders_follows_the_measured_path():
    """Random flow moves the price six times as far as the order does, and so leaves the order's wave behind."""
    live = fp.Filter(MARKET, fp.Noise(price=1e-6, rate=1e-3, typical_rate=1, shift=0.5))
    for step in range(20):
        live.update(0.01 * step, 0.0, 1.0)
    live.update(0.2, 0.03, 1.0, net_buying=0.035)
    assert live.estimate().state.mixture.states[0].scalars["speed"] == pytest.approx(0.03 / 0.01, rel=0.05)


def bursts(power, bins=300):
    """Bars whose price moves for good, as this power of a net buying that is log-normal in size."""
    rng = np.random.default_rng(0)
    bought, sold = np.exp(1.5 * rng.standard_normal((2, bins)))
    moves = np.sign(bought - sold) * abs(bought - sold) ** power
    price = 100 + 0.01 * (moves / moves.std() + 0.5 * rng.standard_normal(bins)).cumsum()
    return fp.Series(np.arange(bins), price, bought + sold, bin=1, net_buying=bought - sold)


def test_a_burst_of_others_counts_for_less():
    powers = [fp.assimilate(bursts(power), method="bayes").posterior.noise.burst_power for power in (1, 0.5)]
    assert powers[0] < 0.1 < 0.35 < powers[1]


def test_bins_that_hide_the_passing_impact_give_no_interval_for_the_cost():
    fit = fp.fit_market(bursts(1, bins=100))
    assert (fit.cost, fit.diffusivity) == (None, None)
    assert "cost-unresolved" in [notice.code for notice in fit.warnings]
