"""Instruments, placeholders, repeats and zones. The expected values are those that were written."""

import inspect
from dataclasses import fields
from datetime import UTC, datetime

import click
import numpy as np
import pandas as pd
import pytest

import fem_price as fp
from fem_price.cli.data_options import data, optional_data
from fem_price.reading import describe
from fem_price.reading.options import ReadOptions


def two(frame, **changes):
    return pd.concat([frame.assign(thing=1), frame.assign(thing=2, **changes)], ignore_index=True)


def test_clean_files_get_no_warning(trades, bars, read):
    assert read(trades).warnings == read(bars).warnings == ()


def test_two_tapes_are_told_apart_whatever_the_column_is_called(trades, read):
    both = two(trades, price=trades["price"] + 20, time=trades["time"] + pd.Timedelta("0.5s"))
    with pytest.raises(fp.InputError, match=r"mixes instruments.*--where thing=1"):
        read(both)
    assert read(both, where="thing=1").price.tolist() == trades["price"].tolist()
    assert "may mix instruments" in read(both, where="thing=1,2").warnings[-1]


def test_two_tapes_with_no_column_to_tell_them_apart(trades, read):
    assert "may mix instruments" in read(two(trades, price=trades["price"] + 20).drop(columns="thing")).warnings[-1]


def test_bars_of_two_instruments_at_one_price(bars, read):
    with pytest.raises(fp.InputError, match=r"mixes instruments.*--where thing=1"):
        read(two(bars, volume=7))


def test_one_instrument_after_another_is_warned_of(trades, read):
    both = two(trades, price=trades["price"] + 20, time=trades["time"] + pd.Timedelta("1h"))
    assert "two instruments" in read(both).warnings[0]


def test_venues_sides_and_days_are_no_instruments(trades, read):
    bounce = trades.assign(price=50 + 0.5 * trades["sign"], flag=trades["sign"] + 5, venue=np.arange(60) % 3)
    days = trades.assign(time=trades["time"] + pd.to_timedelta(np.arange(60) // 5, unit="D"))
    days = days.assign(price=days["price"] + np.arange(60) // 5 % 2, weekday=np.arange(60) // 5 % 2)
    assert read(bounce).warnings == read(days).warnings == ()


def test_a_ticker_may_change_while_the_number_stays(bars, read):
    assert "one instrument" in read(bars.assign(permno=7, ticker=["A"] * 30 + ["B"] * 30)).warnings[0]
    with pytest.raises(fp.InputError, match="mixes instruments"):
        read(bars.assign(permno=7, ticker=["A", "B"] * 30))


@pytest.mark.parametrize("placeholder", [0, -1, -999, 2.0**63])
def test_placeholder_prices_are_skipped_and_counted(placeholder, trades, read):
    trades.loc[[0, 20, 59], "price"] = placeholder
    records = read(trades)
    assert records.price.tolist() == trades["price"].drop([0, 20, 59]).tolist()
    assert records.reading["skipped_rows"] == 3


@pytest.mark.parametrize(
    "prices",
    [
        [3, 2, 1, 0, -1, -2, -1, 0, 2],
        [20.1, 19.9, 19.8, 18.3, -37.6, 10, 13.8, 16.5, 16.9],
        [4, 2, 0, 0, 1, 3, 6, 5, 7],
    ],
)
def test_prices_may_truly_be_zero_or_negative(prices, trades, read):
    assert read(trades[:9].assign(price=prices)).price.tolist() == prices


def test_a_series_may_start_at_zero(read):
    time = np.linspace(0, 1, 500)
    assert read(pd.DataFrame({"time": time, "price": np.sqrt(time), "rate": 1.0})).price[0] == 0


def test_a_minus_that_is_a_flag(bars, read):
    flagged = bars[["date", "volume"]].assign(PRC=bars["close"] * np.where(np.arange(60) % 20 == 9, -1, 1))
    assert read(flagged).price.tolist() == bars["close"].tolist()
    assert " to -" in read(flagged.rename(columns={"PRC": "close"})).warnings[0]


@pytest.mark.parametrize("placeholder", [-1, -99, -999])
def test_a_bar_with_a_placeholder_has_no_volume(placeholder, bars, read):
    bars.loc[5, "volume"] = placeholder
    assert np.flatnonzero(np.isnan(read(bars).volume)).tolist() == [5]


def test_a_volume_that_adds_up_through_each_day(trades, read):
    day = np.arange(60) // 6
    frame = trades.assign(time=trades["time"] + pd.to_timedelta(day, unit="D"))
    assert read(frame).warnings == ()
    assert "cumulative" in read(frame.assign(size=frame.groupby(day)["size"].cumsum())).warnings[0]


def test_different_trades_may_share_an_id(trades, read):
    assert len(read(trades.assign(id=np.arange(60) % 58)).time) == 60
    twins = pd.concat([trades.assign(id=range(60), exchange=1), trades[:3].assign(id=range(3), exchange=2)])
    assert len(read(twins).time) == 63


def test_an_id_that_is_always_zero_shows_no_repeat(trades, read):
    assert len(read(trades.iloc[[0, 1, 1, 2, 3]].assign(id=0)).time) == 5


def test_an_unnamed_id_shows_repeats(trades, written, read):
    lines = written(trades, "", "{s},{price},{size},7{i:03}").splitlines(keepends=True)
    records = read("".join(lines[:10] + lines[9:]))
    assert (records.price.tolist(), records.reading["repeated_rows"]) == (trades["price"].tolist(), 1)


def test_downloads_that_overlap_count_once_but_twin_trades_twice(trades, read):
    tape = trades.iloc[np.sort(np.r_[0:60, 25])].reset_index(drop=True)
    assert read(pd.concat([tape[:30], tape[20:]])).volume.tolist() == tape["size"].tolist()
    assert len(read(pd.concat([trades, trades[5:6]])).time) == 61


@pytest.mark.parametrize(
    ("written_as", "utc"),
    [
        ("2024-01-15T10:00:00+05:30", "04:30"),
        ("2024-01-15T10:00:00-0330", "13:30"),
        ("15.01.2024 10:00 +05:30", "04:30"),
        ("15.01.2024 10:00 GMT-0330", "13:30"),
        ("Jan 15 2024 10:00 -5", "15:00"),
        ("15/01/2024 10:00 EST", "15:00"),
        ("15/01/2024 10:00 JST", "01:00"),
        ("20240115 10:00:00 America/New_York", "15:00"),
        ("2024-01-15T10:00:00+01:00[Europe/Paris]", "09:00"),
    ],
)
def test_a_zone_east_of_greenwich_is_ahead(written_as, utc, read):
    records = read(f"time,price,size\n{written_as},5,1\n")
    assert (f"{datetime.fromtimestamp(records.time[0], UTC):%d %H:%M}", records.clock) == (f"15 {utc}", "utc")


def test_the_hour_that_comes_twice_in_a_named_zone(read, seconds):
    times = pd.date_range("2024-11-03 04:00", periods=8, freq="30min", tz="UTC")
    rows = "".join(f"{time:%Y%m%d %H:%M:%S} America/New_York,5,1\n" for time in times.tz_convert("America/New_York"))
    assert read("time,price,size\n" + rows).time.tolist() == seconds(times)


@pytest.mark.parametrize("hour", ["0h", "16h"])
def test_a_row_a_day_is_a_bar_in_any_zone(hour, bars, read):
    local = (bars["date"] + pd.Timedelta(hour)).dt.tz_localize("America/New_York")  # the clocks change in March
    text = pd.DataFrame({"Date": local, "Price": bars["close"], "Volume": bars["volume"]}).to_csv(index=False)
    assert read(text).kind == "bars"


def test_a_price_in_the_first_column_is_no_time(read):
    with pytest.raises(fp.InputError, match="no column holds times"):
        read("price,size\n5,1\n6,2\n7,1\n")


def test_two_quiet_tapes_a_moment_apart(trades, read):
    both = two(trades, price=trades["price"] + 2, time=trades["time"] + pd.Timedelta("5s"))
    assert "--where thing=1" in read(both).warnings[-1]


def test_trades_that_repeat_a_price_and_a_size_are_no_quotes(trades, read):
    assert read(trades.assign(price=50.0, size=100)).warnings == ()


def test_a_few_days_across_a_change_of_the_clocks(read):
    days = pd.date_range("2024-03-08", periods=5, tz="America/New_York")
    assert read(pd.DataFrame({"Date": days, "Price": 5.0, "Volume": 7})).kind == "bars"


def test_bars_of_one_trade_each_are_trades(trades, read):
    frame = trades.rename(columns={"price": "close"}).assign(open=50, high=51, low=49)
    assert (read(frame.assign(trades=1)).kind, read(frame.assign(trades=2)).kind) == ("trades", "bars")


def test_a_time_of_day_in_digits_beside_a_date(read):
    rows = "date,time,price,size\n20240115,93001,5,1\n20240115,100000,5,1\n"
    assert (read(rows).time % 86_400).tolist() == [34_201, 36_000]
    with pytest.raises(fp.InputError, match="line 3: time"):
        read(rows.replace("100000", "106000"))


def test_an_impossible_date_far_down_a_file(read):
    with pytest.raises(fp.InputError, match="line 1002: time"):
        read("time,price,size\n" + "2024-02-28T10:00:00,5,1\n" * 1000 + "2024-02-30T10:00:00,5,1\n")


def test_what_inspect_tells(trades, read):
    facts = describe(read(trades, side_column="sign"), "1min")
    assert (facts["rows"], facts["total_volume"]) == (60, trades["size"].sum())
    assert (facts["first_price"], facts["last_price"]) == (trades["price"][0], trades["price"][59])
    assert facts["span"] == (trades["time"][59] - trades["time"][0]).seconds
    assert facts["net_bought"] == trades["sign"] @ trades["size"]
    series = describe(read("time,price,rate\n0,5,1\n1,5,3\n2,5,3\n9,6,5\n"))
    assert [series[key] for key in ("last_rate", "total_volume", "gaps", "longest_gap")] == [5, 2 + 3 + 28, 1, 7]


def test_each_option_is_in_the_help_and_on_the_command_line():
    of_a_book = {"level_columns", "book_options"}
    names = {field.name for field in fields(ReadOptions)} - of_a_book
    assert {it.name for it in click.command()(optional_data(lambda: None)).params} == {
        *names,
        *of_a_book,
        "data",
        "bin",
    }
    assert names < inspect.signature(fp.read_series).parameters.keys()
    described = inspect.getdoc(fp.read_series)
    assert all(f"\n{name}  " in described for name in inspect.signature(fp.read_series).parameters)
    assert {parameter.name for parameter in click.command()(data(lambda: None)).params} == {*names, "data", "bin"}


def test_an_empty_column_of_rates_is_named(read):
    text = "time,price,lambda\n" + "".join(f"{3 * row},{97 + row / 50},\n" for row in range(60))
    with pytest.raises(fp.InputError, match="no rate, since lambda is empty throughout"):
        read(text)
