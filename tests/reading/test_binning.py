import numpy as np
import pandas as pd
import pytest

import fem_price as fp

MONDAY = pd.Timestamp("2024-03-11 09:30")


def tape(seconds, size=1.0):
    time = MONDAY + pd.to_timedelta(seconds, unit="s")
    return pd.DataFrame({"time": time, "price": 100.0 + np.arange(len(time)), "volume": size})


def test_a_bin_has_its_last_price_and_its_volume_per_second():
    series = fp.read_series(tape([0, 10, 60, 70, 230, 240], [9, 1, 2, 6, 12, 18]), bin="1min")
    assert (series.time - MONDAY.timestamp()).tolist() == [0, 60, 120, 180, 240]
    np.testing.assert_array_equal(series.price, [100, 102, 103, np.nan, 105])  # nobody traded in the third minute
    np.testing.assert_allclose(series.rate, [np.nan, 3 / 60, 6 / 60, 0, 30 / 60])  # the first trade starts the clock


@pytest.mark.parametrize("width", ["5min", "1h"])
def test_nights_are_no_lull_in_trading(width):
    """One unit every ten seconds, from 09:30 to 16:00. An hour's bin is half over when the market opens."""
    day = np.arange(5, 6.5 * 3600, 10)
    series = fp.read_series(tape(np.r_[day, day + 86_400, day + 4 * 86_400]), bin=width)
    assert series.rate == pytest.approx(0.1, rel=0.04)
    assert not series.missing


def test_weekends_do_not_dilute_mondays_bar():
    days = pd.bdate_range("2024-01-05", periods=30)  # from a Friday
    series = fp.read_series(pd.DataFrame({"Close": 5.0 + np.arange(30), "Volume": 86_400}, index=days))
    assert series.rate.tolist() == [1] * 30


def test_filler_bars_of_an_outage_are_dropped():
    volume = np.r_[[3600] * 20, [0] * 30, [3600] * 20]
    frame = pd.DataFrame({"Close": 5.0 + np.cumsum(volume > 0), "Volume": volume})
    series = fp.read_series(frame.set_axis(pd.date_range("2024-01-01", periods=70, freq="h")))
    assert series.rate.tolist() == [1] * 40


def test_bars_merge_into_longer_ones():
    frame = pd.DataFrame({"Close": np.arange(48.0), "Volume": 3600.0 * np.arange(1, 49)})
    frame.index = pd.date_range("2024-01-01", periods=48, freq="h")
    series = fp.read_series(frame, bin="1d")
    assert (series.price.tolist(), series.rate.tolist()) == ([23, 47], [12.5, 36.5])


@pytest.mark.parametrize(
    ("width", "message"), [("1e-9s", "longer --bin"), ("5 parsecs", "not a duration"), (0, "positive")]
)
def test_a_bad_bin_is_refused(width, message):
    with pytest.raises(fp.InputError, match=message):
        fp.read_series(tape([0, 10, 60, 70]), bin=width)


@pytest.mark.parametrize(("stamp", "width"), [(1, None), (1, "1s"), (1, "5s"), (60, None)])
def test_a_coarse_clock_is_no_closure(stamp, width):
    series = fp.read_series(tape(np.repeat(np.arange(1, 301) * stamp, 100)), bin=width)
    assert series.rate[1:] == pytest.approx(100 / stamp)


def uneven_bars(lengths):
    end = MONDAY + pd.to_timedelta(np.cumsum(lengths), unit="s")
    return pd.DataFrame({"time": end, "close": 5.0 + np.arange(len(end)), "volume": 600.0})


LENGTHS = np.array([60, 45, 90, 20, 200, 35, 600, 75, 25, 130, 55, 300])


def test_each_volume_bar_has_its_own_length():
    frame = uneven_bars(LENGTHS)
    by_end, by_start = fp.read_series(frame), fp.read_series(frame.rename(columns={"time": "open_time"}))
    np.testing.assert_allclose(by_end.rate, [np.nan, *600 / LENGTHS[1:]])
    assert (by_end.bin, by_end.price.tolist()) == (np.median(LENGTHS[1:]), frame["close"].tolist())
    assert "--stamped start" in by_end.warnings[0]
    np.testing.assert_allclose(by_start.rate, 600 / LENGTHS[1:])
    assert (by_start.time.tolist(), by_start.price.tolist()) == (by_end.time[1:].tolist(), by_end.price[:-1].tolist())
    assert fp.read_series(frame, stamped="start").rate.tolist() == by_start.rate.tolist()


def test_bars_that_give_both_their_ends():
    frame = uneven_bars(LENGTHS)
    frame["start_time"] = frame["time"] - pd.to_timedelta(LENGTHS - 1, unit="s")
    np.testing.assert_allclose(fp.read_series(frame).rate, 600 / (LENGTHS - 1))


def test_uneven_bars_merge_by_their_lengths():
    assert fp.read_series(uneven_bars(LENGTHS), bin="1d").rate == pytest.approx([11 * 600 / LENGTHS[1:].sum()])


def test_a_burst_and_a_night_among_volume_bars():
    rate = fp.read_series(uneven_bars(np.r_[10 * LENGTHS, 0, 62_000, 500])).rate
    np.testing.assert_allclose(rate[-3:], [1200 / 3000, np.nan, 600 / 500])


@pytest.mark.parametrize(
    ("frequency", "zone", "days"),
    [
        ("MS", None, [31, 29, 31, 30]),
        ("MS", "Asia/Tokyo", [31, 29, 31, 30]),
        ("BME", None, [31, 29, 31, 30]),
        ("QE", None, [91, 91, 92, 92]),
    ],
)
def test_months_have_their_own_lengths(frequency, zone, days):
    index = pd.date_range("2024-01-01", periods=4, freq=frequency, tz=zone)
    series = fp.read_series(pd.DataFrame({"Close": [1, 2, 3, 4], "Volume": 86_400}, index=index))
    assert (1 / series.rate).tolist() == pytest.approx(days)


def test_minutes_that_a_file_leaves_out_had_no_trades():
    minutes = np.cumsum([1, 1, 2, 1, 3, 2, 1, 4, 1, 2, 5, 1, 3])
    frame = uneven_bars(60 * np.diff(minutes, prepend=0)).assign(volume=60.0 * minutes[::-1])
    series = fp.read_series(frame)
    assert (series.bin, set(np.diff(series.time))) == (60, {60})
    assert (series.rate[minutes - 1].tolist(), series.rate.sum()) == (minutes[::-1].tolist(), minutes.sum())


def test_a_chosen_bin_is_round_and_holds_about_ten_trades():
    assert fp.read_series(tape(np.arange(1000) * 2.5)).bin == 30
    assert fp.read_series(tape(np.arange(1000) * 0.004)).bin == 0.05


@pytest.mark.parametrize(
    ("stamps", "hours"),
    [
        ([9.5, 10, 11, 12, 13, 14, 15], [0.5, 1, 1, 1, 1, 1, 1]),
        ([10.5, 11.5, 12.5, 13.5, 14.5, 15.5, 16], [1, 1, 1, 1, 1, 1, 0.5]),
        ([10.5, 11.5, 14, 15], [1, 1, 1, 1]),
    ],
)
def test_hourly_bars_of_a_session_with_a_half_hour_or_a_lunch(stamps, hours):
    index = MONDAY.normalize() + pd.to_timedelta(np.add.outer(24 * np.arange(4), stamps).ravel(), unit="h")
    series = fp.read_series(pd.DataFrame({"Close": 5.0 + np.arange(len(index)), "Volume": 3600}, index=index))
    assert ((1 / series.rate).tolist(), series.bin) == (hours * 4, 3600)
    assert fp.read_series(tape(np.arange(1000) * 0.9)).bin == 10
    assert fp.read_series(tape(np.arange(1000) * 50)).bin == 600


def test_bars_have_no_spread_and_only_the_boltzmann_type_model_misses_it(bars):
    assert fp.read_series(bars).warnings == ()
    series = fp.read_series(bars, model="boltzmann")
    assert series.spread is None
    assert "the close stands in" in series.warnings[0]


def test_samples_with_a_spread_are_pooled_for_the_boltzmann_type_model():
    """One unit at 10 ± 1 and three at 14 ± 1 have the mean 13 and the variance 1 + 3."""
    rows = pd.DataFrame({"time": [0, 1, 2, 3], "price": [10, 14] * 2, "rate": [1, 3] * 2, "spread": 1.0})
    series = fp.read_series(rows, bin=2, model="boltzmann")
    assert (series.price.tolist(), series.spread.tolist()) == ([13, 13], [2, 2])
