"""What live feeds and pandas do to a tape. The expected values are those that were written."""

import io
import json

import numpy as np
import pandas as pd
import pytest

import fem_price as fp


@pytest.fixture
def tape():
    rng = np.random.default_rng(0)
    time = pd.Timestamp("2024-03-15 09:30") + pd.to_timedelta(rng.integers(1, 9, 200).cumsum(), unit="s")
    return pd.DataFrame(
        {"time": time, "price": 50 + rng.integers(-1, 2, 200).cumsum() / 100, "size": rng.integers(1, 999, 200)}
    )


def assert_reads_as(source, tape, **options):
    found, wanted = (fp.read_series(it, bin="1min", **own) for it, own in ((source, options), (tape, {})))
    for name in ("time", "price", "rate"):
        np.testing.assert_allclose(getattr(found, name), getattr(wanted, name), rtol=1e-12)
    return found.warnings


def doubts(source, **options):
    return " ".join(text for text in fp.read_series(source, **options).warnings if text.level == "doubt")


@pytest.mark.parametrize("orient", ["columns", "index", "split"])
@pytest.mark.parametrize("date_format", ["iso", "epoch"])
def test_json_of_a_table_that_is_indexed_by_time(orient, date_format, tape):
    stamps = (
        tape["time"].map(pd.Timestamp.isoformat)
        if date_format == "iso"
        else tape["time"].map(pd.Timestamp.timestamp).astype(int)
    )
    assert_reads_as(io.StringIO(tape.drop(columns="time").set_axis(stamps.tolist()).to_json(orient=orient)), tape)


def test_json_columns_are_joined_by_their_keys(tape):
    columns = tape.astype({"time": str}).to_dict()
    columns["price"] = dict(reversed(columns["price"].items()))
    assert_reads_as(io.StringIO(json.dumps(columns)), tape)


@pytest.mark.parametrize("blank", [None, {}, {"time": "2024-03-15 13:00:00", "price": None, "size": None}])
def test_a_blank_record_is_one_bad_row(blank, tape):
    assert_reads_as(io.StringIO(json.dumps([*tape.astype({"time": str}).to_dict("records"), blank])), tape)


def test_a_close_that_is_zero_until_the_close_is_no_price(tape):
    day = tape.rename(columns={"price": "LastPx"}).assign(OpenPx=50, ClosePx=[0] * 190 + [50] * 10)
    price = fp.read_series(day).price
    assert price[~np.isnan(price)].tolist() == tape["price"].tolist()


def test_an_auctions_running_match_is_doubted(tape):
    assert not doubts(tape)
    tape.loc[:39, "size"] = 100 * np.arange(1, 41)
    assert "auction" in doubts(tape)


def test_trades_that_are_sent_again_count_once(tape):
    sent = tape.assign(trade_id=np.random.default_rng(0).permutation(200), exchange_time=tape["time"])
    again = sent[100:110].assign(time=tape["time"][109] + pd.Timedelta("0.5s"))
    both = pd.concat([sent[:110], again, sent[110:]], ignore_index=True)
    assert "10 trades that came again" in assert_reads_as(both, tape)[0]
    assert "sent them again" in doubts(both.drop(columns="exchange_time"))


def test_a_clock_that_starts_anew_is_doubted_with_advice_that_works(tape):
    samples = tape.assign(sample=np.arange(200) // 50, time=tape["time"][:50].tolist() * 4)
    assert "--where sample=0" in doubts(samples)
    assert_reads_as(samples, tape[:50], where="sample=0")


def test_a_file_that_may_be_coinbases_says_how_to_turn_its_sides(tape):
    rises = tape["price"].diff() > 0
    coinbase = tape.assign(trade_id=range(200), side=np.random.default_rng(1).choice(["buy", "sell"], 200))
    assert "Coinbase" in doubts(coinbase, use_sides=True)
    assert not doubts(coinbase.assign(side=np.where(rises, "buy", "sell")), use_sides=True)
    makers = coinbase.assign(side=np.where(rises, "sell", "buy"))
    assert "--side-column side=sell" in doubts(makers, use_sides=True)
    assert not doubts(makers, side_column="side=sell")
