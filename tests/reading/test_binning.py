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
