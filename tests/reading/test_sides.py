"""Net buying, schedules of orders, and what the Boltzmann-type model reads. Expected values are worked by hand."""

import io

import numpy as np
import pandas as pd
import pytest

import fem_price as fp
from fem_price.reading import read_sides
from fem_price.reading.orders import read_orders


def series(text, **options):
    return fp.read_series(io.StringIO(text), **options)


def test_net_buying_is_per_unit_of_time():
    rows = "time,price,size,side\n5,7,4,buy\n12,7,6,buy\n18,7,1,sell\n33,7,8,sell\n34,7,9,\n"
    found = series(rows, bin=10, use_sides=True)
    assert found.time.tolist() == [10, 20, 30, 34]
    assert found.net_buying.tolist() == [4 / 10, 5 / 10, 0, -8 / 4]
    assert "not known in 1 row, with 32.1% of the volume" in found.warnings[0]


def test_no_quantity_is_lost_over_a_closure_and_none_comes_early(trades):
    tape = pd.concat([trades, trades.assign(time=trades["time"] + pd.Timedelta("3D"))], ignore_index=True)
    found = fp.read_series(tape, bin="1min", side_column="sign")
    assert np.diff(found.time).max() > 86_400
    bought = [(tape["sign"] * tape["size"])[tape["time"] <= pd.Timestamp(end, unit="s")].sum() for end in found.time]
    assert np.cumsum(found.net_buying * np.append(60, np.diff(found.time))) == pytest.approx(bought)


@pytest.mark.parametrize("width", [None, "1w"])
@pytest.mark.parametrize(
    ("header", "cells", "sign"),
    [
        ("", "{s}999,{value},9,25,1250,0", 1),
        ("t,o,h,l,c,v,Taker buy base asset volume,Taker buy quote asset volume", "25,1250", 1),
        ("t,o,h,l,c,v,buy_volume,sell_volume", "25,7", 1),
        ("t,o,h,l,c,v,maker_buy_volume", "25", -1),
    ],
)
def test_the_takers_volume_of_bars(header, cells, sign, width, bars, written):
    text = written(bars, header, "{s}000,{open},{high},{low},{close},{volume}," + cells)
    found = series(text, use_sides=True, bin=width)
    steps = np.append(86_400 * (1 if width is None else 5), np.diff(found.time))
    assert found.net_buying @ steps == pytest.approx(sign * (50 - bars["volume"]).sum())


def test_reversed_sides_are_warned_of_and_can_be_turned(trades, written, read):
    text = written(trades, "time,price,size,side", "{t},{price},{size},{opposite}")
    assert "probably reversed" in read(text, use_sides=True).warnings[-1]
    turned = read(text, side_column="side=SELL")
    assert turned.net.tolist() == (trades["sign"] * trades["size"]).tolist()
    assert len(turned.warnings) == 1


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ({}, "no sides"),
        ({"side": "N"}, "no sides in side"),
        ({"side": [0, 1] * 30}, "--side-column side=VALUE"),
        ({"side": ["buy", "sell", "both"] * 20}, 'row 2: side has "buy", "sell", "both"'),
        ({"side": "buy", "direction": "sell"}, "could both give the sides"),
        ({"taker_buy_volume": 1000.0}, "row 0: .* above the volume"),
    ],
)
def test_sides_that_are_absent_or_unclear_are_refused(extra, message, trades, read):
    with pytest.raises(fp.InputError, match=message):
        read(trades.drop(columns="sign").assign(**extra), use_sides=True)


def test_a_series_keeps_its_net_buying_and_its_spread():
    text = "time,price,rate,net_buying,spread\n0,5,4,,0.5\n1,5,4,-2,\n2,5,4,1,0.25\n3.5,5,4,3,0.75\n"
    found, merged = series(text), series(text, bin=2)
    assert found.net_buying.tolist() == [0, -2, 1, 3]
    np.testing.assert_array_equal(found.spread, [0.5, np.nan, 0.25, 0.75])
    assert (found.warnings, merged.net_buying[1], merged.spread[1]) == ((), (1 + 3 * 1.5) / 2.5, 0.75)
    with pytest.raises(fp.InputError, match="line 3: in net_buying, a value is missing"):
        series(text.replace("-2", ""), use_sides=True)
    with pytest.raises(fp.InputError, match="no sides"):
        series("time,price,rate\n0,5,4\n1,5,4\n", use_sides=True)


def test_net_buying_may_exceed_a_noisy_rate_but_not_by_far():
    rate = 1 + 0.15 * np.random.default_rng(0).standard_normal(400)
    frame = pd.DataFrame({"time": np.arange(400), "price": 5.0, "rate": rate, "net_buying": -1.0})
    assert fp.read_series(frame).warnings == ()
    frame.loc[7, "net_buying"] = -3
    with pytest.raises(fp.InputError, match="row 7: in net_buying, -3 is well above the rate"):
        fp.read_series(frame, use_sides=True)


@pytest.mark.parametrize("cells", [(900, -700), (1, ""), ("yes", "no"), ("", "")])
def test_a_column_of_the_users_own_that_is_called_net_buying(cells):
    found = series("time,price,rate,net_buying\n" + "".join(f"{i},5,2,{cells[i % 2]}\n" for i in range(6)))
    assert (found.rate.tolist(), found.net_buying) == ([2] * 6, None)
    assert [warning.code for warning in found.warnings] == ["input-ignored"]


@pytest.mark.parametrize(("sign", "warned"), [(1, False), (-1, True)])
def test_a_series_whose_price_falls_as_buying_rises(sign, warned):
    net = np.random.default_rng(0).uniform(0, 1, 50)
    frame = pd.DataFrame({"time": range(50), "price": 500 + (sign * net - 2).cumsum(), "rate": 2.0, "net_buying": net})
    assert any("reversed" in warning for warning in fp.read_series(frame).warnings) == warned


def test_the_mean_price_and_the_spread_of_a_bin():
    rows = "time,price,size\n1,10,3\n2,14,1\n15,12,5\n31,9,2\n40,9,2\n"
    found = series(rows, bin=10, model="boltzmann")
    np.testing.assert_allclose(found.price, [11, 12, np.nan, 9])
    np.testing.assert_allclose(found.spread, [np.sqrt((3 * 1 + 9) / 4), np.nan, np.nan, 0])
    np.testing.assert_array_equal(found.rate, series(rows, bin=10).rate)
    assert "drift" in found.warnings[-1]
    assert series(rows, bin=10).spread is None


@pytest.mark.parametrize(
    "text",
    [
        "start,end,quantity\n0,1800,2.5\n1800,3600,-1000\n",
        "0s,30min,2.5\n30 min,1h,-1000\n",
        "Quantity;End;Start\n2,5;0,5h;0\n\n# then\n-1.000,0;1h;1800\n",
    ],
)
def test_a_schedule_of_orders(text):
    assert read_orders(io.StringIO(text)) == [(0, 1800, 2.5), (1800, 3600, -1000)]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("5,2,1", "line 3: the order ends before it starts"),
        ("5,5,1", "line 3: the order ends when it starts"),
        ("-1,5,1", "line 3: start .* is negative"),
        ("0,30m,1", 'line 3: end "30m" is not a duration'),
        ("0,1h,1", "line 3: .* the times are plain numbers"),
        (",5,1", "line 3: start is missing"),
        ("0,5,lots", 'line 3: quantity "lots"'),
    ],
)
def test_a_bad_order_is_refused(row, message):
    with pytest.raises(fp.InputError, match=message):
        read_orders(io.StringIO(f"start,end,quantity\n0,1,1\n{row}\n"), clock="plain")


@pytest.mark.parametrize(("header", "message"), [("start,end,quantity,side", "negative"), ("a,b,c,d", "needs the")])
def test_a_schedule_with_other_columns_is_refused(header, message):
    with pytest.raises(fp.InputError, match=message):
        read_orders(io.StringIO(f"{header}\n0,1,1,sell\n"))


def test_buyers_and_vendors_apart():
    found = read_sides(io.StringIO("vendors,x,buyers\n3,1,-1e-20\n0.5,0,2\n"))
    assert [column.tolist() for column in found] == [[0, 1], [2, 0], [0.5, 3]]
    assert read_sides(io.StringIO("x,density\n0,1\n1,-1\n")) is None
    with pytest.raises(fp.InputError, match="line 3: buyers -1 is negative"):
        read_sides(io.StringIO("x,buyers,vendors\n0,1,0\n1,-1,1\n"))
