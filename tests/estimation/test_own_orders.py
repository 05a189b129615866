"""The cost of one's own order on a tape whose flow comes in bursts, and whose impact partly fades."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

import fem_price as fp
from fem_price.estimators.tape import Tape

LASTING, PASSING, KEPT = 0.002, 0.004, 0.7  # moves for each unit bought; the share of the passing one that a bin keeps


def tape(seed=0, bins=400, power=1.0):
    rng = np.random.default_rng(seed)
    bought, sold = np.exp(rng.standard_normal((2, bins)))
    push = np.sign(bought - sold) * abs(bought - sold) ** power
    price = 100 + (LASTING * push + 0.003 * rng.standard_normal(bins)).cumsum() + lfilter([PASSING], [1, -KEPT], push)
    return fp.Series(np.arange(bins), price, bought + sold, bin=1, net_buying=bought - sold)


@pytest.fixture(scope="module")
def estimate():
    found = fp.assimilate(tape(power=0.5), method="bayes")
    assert found.posterior.noise.burst_power > 0.2
    return found


def test_a_slower_order_costs_no_more_and_the_curve_is_that_of_single_calls(estimate):
    curve = fp.impact(estimate, 30, 8).costs
    assert (np.diff(curve["cost"]) <= 0).all()
    for duration, cost in zip(curve["duration"][::3], curve["cost"][::3], strict=True):
        assert fp.impact(estimate, 30, duration).intervals["execution_cost"].value == pytest.approx(cost, rel=1e-9)


@pytest.mark.parametrize("orders", [[(0, 1, 40), (1, 30, -40)], [(0, 30, 40), (30, 31, -40)], [(0, 2, -9), (9, 10, 9)]])
def test_no_round_trip_makes_a_profit(estimate, orders):
    result = fp.impact(estimate, orders=orders)
    assert result.intervals["execution_cost"].value > 0
    assert result.intervals["lasting"].value == pytest.approx(0, abs=1e-12)
    moved, still = (fp.forecast(estimate, 93, steps=930, orders=plan).price for plan in (orders, None))
    assert np.interp(result.time, estimate.time + np.linspace(0, 93, 931), moved - still)[-1] == pytest.approx(
        result.impact[-1], abs=0.02 * abs(result.impact).max()
    )


def test_a_schedule_of_even_parts_is_the_even_order(estimate):
    whole, parts = fp.impact(estimate, 30, 8), fp.impact(estimate, orders=[(0, 2, 7.5), (2, 8, 22.5)])
    for name, interval in whole.intervals.items():
        assert parts.intervals[name] == pytest.approx(interval, rel=0.01)
    assert parts.comparisons == pytest.approx(whole.comparisons)


def test_the_response_is_the_tapes_closed_form():
    """For independent flow, the slope over n bins is the mean response over them."""
    held = []
    for seed in range(200):
        for n in (2, 20):
            slope, sd = Tape.of(tape(seed)).response(n)
            true = LASTING + PASSING * (1 - KEPT**n) / (1 - KEPT) / n
            held.append(abs(slope - true) < 1.645 * sd)
            assert slope == pytest.approx(true, rel=0.5)
    assert 0.85 < np.mean(held) < 0.95


def test_the_peak_is_the_regressions_and_stands_beside_a_desks_figures(estimate):
    result, series = fp.impact(estimate, 30, 10), estimate.series
    bought, moved = np.convolve(series.net_buying[1:], np.ones(10), "valid"), series.price[10:] - series.price[:-10]
    assert result.comparisons["regression"] == pytest.approx(30 * bought @ moved / (bought @ bought))
    assert result.intervals["peak"].value == pytest.approx(result.comparisons["regression"], rel=0.15)
    share = 30 / (10 * series.rate.mean())
    assert result.comparisons["share_of_volume"] == pytest.approx(share)
    assert result.comparisons["square_root_rule"] == pytest.approx(np.sqrt(np.mean(moved**2) * share))
    assert "spread and fees are left out" in repr(result)


def test_few_spans_widen_the_band_and_raise_a_doubt(estimate):
    short, long = (fp.impact(estimate, 30, over) for over in (10, 200))
    widths = [
        (it.intervals["peak"].high - it.intervals["peak"].low) / it.intervals["peak"].value for it in (short, long)
    ]
    assert widths[1] > 2 * widths[0]
    assert ["impact-unmeasured" in [notice.code for notice in it.warnings] for it in (short, long)] == [False, True]


def test_a_price_that_ignores_the_flow_is_doubted():
    series = replace(tape(), net_buying=tape(1).net_buying)
    assert any("does not follow" in text for text in fp.impact(fp.assimilate(series, method="bayes"), 5, 10).warnings)


def test_the_advice_for_unread_sides_works():
    path, advice = "examples/data/signed.csv", 'fp.assimilate(data, method="bayes", use_sides=True)'
    assert any(advice in text for text in fp.impact(fp.assimilate(path, method="bayes"), 10, "20min").warnings)
    with pytest.raises(fp.InputError) as refusal:
        fp.impact(fp.assimilate(path), 10, "20min")
    assert advice in str(refusal.value)
    assert fp.impact(eval(advice, {"fp": fp, "data": path}), 10, "20min").comparisons


def test_a_schedule_is_saved_and_loaded(estimate, tmp_path):
    result = fp.impact(estimate, orders=[(0, 2, 5), (4, 8, -2)])
    fp.save(result, tmp_path)
    loaded = fp.load(tmp_path)
    assert (loaded.parameters, loaded.comparisons) == (result.parameters, result.comparisons)
    assert loaded.answer() == result.answer()


@pytest.mark.parametrize("given", [{}, {"quantity": 1}, {"quantity": 1, "over": 1, "orders": [(0, 1, 1)]}])
def test_an_order_is_given_in_one_way(estimate, given):
    with pytest.raises(fp.InputError, match="either"):
        fp.impact(estimate, **given)
