"""Markets that close, and a price that leaves the domain of a live filter."""

import re

import numpy as np
import pytest

import fem_price as fp

DAY, BINS = 86_400, 40


@pytest.fixture(scope="module")
def sessions():
    """Four days of forty bins of five minutes. The price leaps by fifty of its steps overnight."""
    rng = np.random.default_rng(0)
    time = 19_000 * DAY + 34_200 + (DAY * np.arange(4)[:, None] + 300 * np.arange(BINS)).ravel()
    moves = 0.01 * rng.standard_normal(4 * BINS)
    moves[BINS::BINS] = 0.5, -0.5, 0.5
    return fp.Series(time, 100 + moves.cumsum(), rng.gamma(9, size=4 * BINS), clock="local", bin=300)


def test_forecasts_across_a_night_are_scored_apart(sessions, tmp_path):
    result = fp.backtest(sessions, 60, 3, methods=["bayes"])
    apart = result.findings["across_closures"]
    assert apart["origins"] == 2 * 3
    assert result.scores["persistence"]["rmse"] == pytest.approx(0.01 * np.sqrt(3), rel=0.25)
    assert result.scores["bayes"]["crps_ratio"] == pytest.approx(1, abs=0.1)  # nights widen neither's band
    assert apart["scores"]["persistence"]["rmse"] == pytest.approx(0.5, rel=0.1)
    fp.save(result, tmp_path)
    assert "6 forecasts across a closure" in fp.load(tmp_path).answer()[-1]


def test_the_horizon_of_daily_bars_holds_their_weekends():
    days = np.flatnonzero(np.arange(420) % 7 < 5)
    halves = []
    for rng in map(np.random.default_rng, range(3)):
        price, rate = 100 + rng.standard_normal(300).cumsum(), rng.gamma(9, size=300)
        table = fp.backtest(fp.Series(DAY * days, price, rate, clock="utc", bin=DAY), 200, 10, methods=["bayes"]).table
        assert "across_closure" not in table
        halves.append((table["price_high"] - table["price_low"])[table["method"] == "bayes"].mean() / 2)
    assert np.mean(halves) == pytest.approx(1.645 * np.sqrt(10), rel=0.1)


def test_nights_take_little_of_a_figure(sessions):
    estimate = fp.assimilate(sessions, method="bayes")
    for result in (estimate, fp.history(estimate, 21)):
        panel = fp.plot(result).axes[0]
        close, opening = panel.transData.transform([(time / DAY, 0) for time in sessions.time[BINS - 1 : BINS + 1]])
        assert 0 < opening[0] - close[0] < 0.02 * panel.bbox.width


def test_a_thin_book_is_drawn_about_its_mid():
    mid = 30_000 + 10 * np.random.default_rng(0).standard_normal(200).cumsum().round(1)[:, None]
    away, sizes = 0.05 + 0.1 * np.arange(5), np.ones((200, 5))
    panel = fp.plot(fp.Book(np.arange(200), mid - away, sizes, mid + away, sizes)).axes[0]
    assert panel.get_ylabel() == "distance from the mid"
    assert (panel.collections[0].get_array() != 0).mean() > 0.7


def test_a_filter_goes_on_beyond_its_domain_as_its_error_advises(tmp_path):
    rng = np.random.default_rng(0)
    price = 100 + (0.02 * rng.standard_normal(400) + 0.02 * (np.arange(400) > 100)).cumsum()
    series = fp.Series(np.arange(400), price, rng.gamma(50, size=400), bin=1)
    live, widenings = fp.Filter.fit(fp.fit_market(series[:100]), series[:100]), 0
    for sample in zip(series.time[100:], price[100:], series.rate[100:], strict=True):
        try:
            live.update(*sample)
        except fp.InputError as error:
            before, widenings = live.estimate(), widenings + 1
            eval("live." + re.search(r"widen\(\(.*?\)\)", str(error))[0])
            after = live.estimate()
            assert after.price == pytest.approx(before.price, abs=0.01)
            near = before.price - 3 * live.market.cost
            assert after.density(near) == pytest.approx(before.density(near), rel=0.15)
            live.update(*sample)
    live.save(tmp_path / "filter.npz")
    assert widenings >= 2
    assert "400 prices" in repr(fp.Filter.load(tmp_path / "filter.npz"))
    assert live.estimate().price == pytest.approx(price[-1], abs=0.05)
    with pytest.raises(fp.InputError, match="must hold the present"):
        live.widen((100, 101))
