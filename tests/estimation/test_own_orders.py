"""The cost of one's own order on a tape whose flow comes in bursts, and whose impact partly fades."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import fem_price as fp
from benchmarks.tapes import known_tape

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


def test_orders_add_up(estimate):
    slices = [(3 * k, 3 * k + 3, 5 - k) for k in (0, 1, 2, 3, 7)]
    together, apart = (fp.forecast(estimate, 300, steps=100, orders=plan) for plan in (slices, None))
    each = sum(fp.forecast(estimate, 300, steps=100, orders=[one]).price - apart.price for one in slices)
    assert together.price - apart.price == pytest.approx(each, abs=1e-12)
    whole, parts = fp.impact(estimate, 30, 8), fp.impact(estimate, orders=[(0, 2, 7.5), (2, 8, 22.5)])
    for name, interval in whole.intervals.items():
        assert parts.intervals[name] == pytest.approx(interval, rel=1e-9)
    assert parts.comparisons == pytest.approx(whole.comparisons)
    assert fp.impact(estimate, 30, 1).intervals["lasting"] == whole.intervals["lasting"]


@pytest.mark.parametrize("method", ["bayes", "control"])
def test_the_path_is_the_tapes_closed_form_by_any_method(method):
    estimate = fp.assimilate(tape(), method=method)
    result = fp.impact(estimate, 30, 4, horizon=60)
    true = np.convolve(np.full(4, 30 / 4), LASTING + PASSING * KEPT ** np.arange(60))[:60]
    found = np.interp(np.arange(1, 61), result.time - estimate.time, result.impact)
    assert found[:20] == pytest.approx(true[:20], abs=0.1 * true.max())
    assert result.intervals["lasting"].low < 30 * LASTING < result.intervals["lasting"].high
    moved, still = (fp.forecast(estimate, 60, steps=60, orders=plan) for plan in ([(0, 4, 30)], None))
    assert (moved.price - still.price)[1:] == pytest.approx(found, abs=1e-12)
    assert (moved.rate - still.rate)[1:7] == pytest.approx([30 / 4 / 2] * 4 + [0, 0])
    assert moved.warnings == (*still.warnings, *result.warnings)


def test_a_forecasts_band_holds_that_of_the_impact(estimate):
    moved, still = (fp.forecast(estimate, 8, orders=plan) for plan in ([(0, 8, 3000)], None))
    peak = fp.impact(estimate, 3000, 8).intervals["peak"]
    own = still.price_high[-1] - still.price[-1]
    assert moved.price_high[-1] - moved.price[-1] == pytest.approx(np.hypot(own, peak.high - peak.value))


def test_beyond_a_quarter_of_the_tape_the_band_reaches_down_to_nothing(estimate):
    result, quarter = fp.impact(estimate, 30, 4, horizon=200), 399 / 4
    elapsed, table = result.time - estimate.time, result.response
    assert (result.impact_low[elapsed > quarter + 4] == 0).all()
    assert result.impact[-1] == pytest.approx(result.intervals["lasting"].value)
    assert (table["response_low"][table["lag"] > quarter] == 0).all()
    assert (table["response_low"][table["lag"] < 10] > 0).all()
    assert "move left after 99.8" in repr(result)
    assert "for good" not in repr(result)


def test_the_peak_stands_beside_a_desks_figures(estimate):
    result, series = fp.impact(estimate, 30, 10), estimate.series
    bought, moved = np.convolve(series.net_buying[1:], np.ones(10), "valid"), series.price[10:] - series.price[:-10]
    assert result.comparisons["regression"] == pytest.approx(30 * bought @ moved / (bought @ bought))
    assert result.intervals["peak"].value == pytest.approx(result.comparisons["regression"], rel=0.2)  # flow is white
    share = 30 / (10 * series.rate.mean())
    assert result.comparisons["share_of_volume"] == pytest.approx(share)
    assert result.comparisons["square_root_rule"] == pytest.approx(np.sqrt(np.mean(moved**2) * share))
    assert "spread and fees are left out" in repr(result)


def test_half_the_spread_stands_beside_the_cost(estimate):
    mid, size = np.full((2, 1), 100.0), np.ones((2, 1))
    book = fp.Book(time=[0, 399], bid_price=mid - 0.02, bid_size=size, ask_price=mid + 0.02, ask_size=size)
    result = fp.impact(replace(estimate, book=book), orders=[(0, 4, 30), (4, 8, -20)])
    assert result.comparisons["half_spread_cost"] == pytest.approx(0.02 * 50)
    assert result.comparisons["half_spread_basis_points"] == pytest.approx(1e4 * 0.02 / estimate.price)
    assert "half the book's spread" in repr(result)


def test_the_tapes_answer_has_none_of_the_models_notices_and_its_folder_keeps_them(estimate, tmp_path):
    rejected = replace(estimate, warnings=(*estimate.warnings, fp.Notice("model-rejected", "a doubt")))
    fp.save(fp.impact(rejected, 10, 10), tmp_path, plot=False)
    result = fp.load(tmp_path)
    assert (result.warnings, result.estimate.warnings) == ((), rejected.warnings)
    assert "90% band" in repr(result)
    assert ",".join(pd.read_csv(tmp_path / "response.csv")) == "lag,response,response_low,response_high"


def test_the_figure_draws_the_impact_itself_and_the_response(estimate):
    result = fp.impact(estimate, -30, 8)
    path, response, _ = (panel.lines[0].get_ydata() for panel in fp.plot(result).axes)
    assert np.array_equal(path, result.impact)
    assert np.array_equal(response, result.response["response"])


def test_frames_serve_as_orders_and_as_a_series(estimate):
    frame, rows = pd.DataFrame({"quantity": [5, -2], "start": [0, 4], "end": [2, 8]}), [(0, 2, 5), (4, 8, -2)]
    assert fp.impact(estimate, orders=frame).intervals == fp.impact(estimate, orders=rows).intervals
    assert np.array_equal(*(fp.forecast(estimate, 9, orders=plan).price for plan in (frame, rows)))
    assert np.array_equal(
        *(fp.simulate(fp.Market((-9, 9), 1, 1), "-x", 9, steps=9, orders=plan).series.price for plan in (frame, rows))
    )
    series = pd.read_csv("examples/data/series.csv")
    fits = [fp.fit_market(given, domain=(80, 120), cost=2) for given in (series, fp.read_series(series))]
    assert fits[0].market == fits[1].market


def test_few_spans_widen_the_band_and_raise_a_doubt(estimate):
    short, long = (fp.impact(estimate, 30, over) for over in (10, 200))
    widths = [
        (it.intervals["peak"].high - it.intervals["peak"].low) / it.intervals["peak"].value for it in (short, long)
    ]
    assert widths[1] > 2 * widths[0]
    assert ["impact-unmeasured" in [notice.code for notice in it.warnings] for it in (short, long)] == [False, True]


def test_a_price_that_ignores_the_flow_gets_the_tapes_own_band_and_a_doubt():
    result = fp.impact(fp.assimilate(replace(tape(), net_buying=tape(1).net_buying), method="bayes"), 5, 10)
    assert any("does not follow" in text for text in result.warnings)
    assert result.intervals["peak"].low == 0
    assert 0 < result.intervals["peak"].high < 5 * LASTING


def test_the_tape_answers_where_the_fit_takes_a_random_walk_for_errors_that_last():
    estimate = fp.assimilate(
        replace(known_tape(21).series[:150], bin=None), method="bayes", flow_noise=0, shift_noise=0
    )
    assert not estimate.rejected
    assert fp.impact(estimate, 1, 10).response is not None


def test_4dvar_gives_the_same_response_and_its_misfit_does_not_set_the_price():
    series = tape(bins=80)
    estimate = fp.assimilate(series, method="4dvar", domain=(99, 101), cost=0.05, diffusivity=1e-3)
    result, by_bayes = (fp.impact(it, 5, 4) for it in (estimate, fp.assimilate(series, method="bayes")))
    assert estimate.rejected
    assert np.array_equal(result.impact, by_bayes.impact)
    assert result.price - result.impact == pytest.approx(series.price[-1], rel=1e-12)
    assert "last price" in repr(result)


def test_a_price_that_lags_behind_the_flow_is_named_with_the_true_size(estimate):
    """Half of each move comes at once, and the rest two bins later. No falling response can follow that."""
    rng, bought = np.random.default_rng(0), estimate.series.net_buying
    price = 100 + (lfilter([LASTING, 0, LASTING], [1], bought) + 0.001 * rng.standard_normal(len(bought))).cumsum()
    result = fp.impact(replace(estimate, series=replace(estimate.series, price=price)), 5, 10)
    (factor,) = re.findall(r"lags behind the net buying, so the move may be (\S+) times", " ".join(result.warnings))
    assert float(factor) * result.intervals["peak"].value == pytest.approx(5 * LASTING * (1 + 0.8), rel=0.15)


def test_swapped_sides_are_named(estimate):
    swapped = replace(estimate, series=replace(estimate.series, net_buying=-estimate.series.net_buying))
    assert any("swapped" in text for text in fp.impact(swapped, 5, 10).warnings)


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
    assert pd.DataFrame(loaded.response).equals(pd.DataFrame(result.response))


@pytest.mark.parametrize("given", [{}, {"quantity": 1}, {"quantity": 1, "over": 1, "orders": [(0, 1, 1)]}])
def test_an_order_is_given_in_one_way(estimate, given):
    with pytest.raises(fp.InputError, match="either"):
        fp.impact(estimate, **given)
