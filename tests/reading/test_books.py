"""One made-up book in each form. The expected values are those that were written."""

import copy
import io
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import fem_price as fp
from fem_price.cli.inspect import command

FIELDS = ("ask_price", "ask_size", "bid_price", "bid_size")
START = pd.Timestamp("2024-03-15 09:30")


@pytest.fixture
def book():
    """Twelve snapshots of three levels. The last ask is empty in the fifth, and the last two bids in the sixth."""
    rng = np.random.default_rng(3)
    mid, away = 50 + rng.integers(-2, 3, (12, 1)).cumsum(axis=0) / 4, np.array([0.25, 0.5, 1])
    bid, ask, (bid_size, ask_size) = mid - away, mid + away, rng.integers(1, 900, (2, 12, 3))
    ask[4, 2], ask_size[4, 2], bid[5, 1:], bid_size[5, 1:] = np.nan, 0, np.nan, 0
    return fp.Book(START.timestamp() + 2 * np.arange(12), bid, bid_size, ask, ask_size, clock="local")


def wide(book, name="{side}_{field}_{level}"):
    columns = {"time": pd.to_datetime(book.time, unit="s")}
    for level in range(book.levels):
        for field in FIELDS:
            side, what = field.split("_")
            short = {"price": "px", "size": "sz"}[what]
            words = {"Side": {"bid": "Buy", "ask": "Sell"}[side], "Field": {"price": "Price", "size": "OrderQty"}[what]}
            label = name.format(side=side, field=what, short=short, level=level + 1, index=level, **words)
            columns[label] = getattr(book, field)[:, level]
    return pd.DataFrame(columns)


def long(book, bid="bid", ask="ask"):
    rows = [
        (pd.Timestamp(time, unit="s"), word, price, size)
        for i, time in enumerate(book.time)
        for word, side in ((bid, "bid"), (ask, "ask"))
        for price, size in zip(getattr(book, f"{side}_price")[i], getattr(book, f"{side}_size")[i], strict=True)
        if size
    ]
    return pd.DataFrame(rows, columns=["time", "side", "price", "size"])


def assert_same(found, book):
    for name in ("time", *FIELDS):
        np.testing.assert_array_equal(getattr(found, name), getattr(book, name))


def as_text(frame, **options):
    return io.StringIO(frame.to_csv(index=False, **options))


@pytest.mark.parametrize(
    "name",
    [
        "{side}_{field}_{level}",
        "{side}s[{index}].{field}",
        "{side}_{short}_0{index}",
        "{Side}{Field}{level}",
        "L{level} {field} {side}",
    ],
)
def test_a_column_for_each_level(name, book):
    assert_same(found := fp.read_book(as_text(wide(book, name)[::-1], sep=";", decimal=",")), book)
    assert (found.clock, found.warnings) == ("local", ())


@pytest.mark.parametrize(
    ("price", "size"),
    [(0, 0), (9999999999, 0), (-9999999999, 1), (9.223372036854775e11, 9.223372036854775e11), (0, -1)],
)
def test_empty_levels(price, size, book):
    frame = wide(book)
    assert_same(fp.read_book(frame.replace(0, size).fillna(price)), book)


@pytest.mark.parametrize("sides", [("bid", "ask"), ("Buy", "Sell"), ("b", "a"), ("B", "S")])
def test_a_row_for_each_level_in_any_order(sides, book):
    assert_same(fp.read_book(as_text(long(book, *sides))), book)
    assert_same(fp.read_book(long(book, *sides).sample(frac=1, random_state=0)), book)


def test_a_row_for_each_level_of_both_sides(book):
    frame = pd.wide_to_long(wide(book), list(FIELDS), "time", "level", sep="_").reset_index()
    assert_same(fp.read_book(frame), book)


def test_prices_may_be_zero_or_below(book):
    lower = fp.Book(book.time, book.bid_price - 50, book.bid_size, book.ask_price - 50, book.ask_size)
    assert_same(fp.read_book(long(lower)), lower)


def test_lobster_takes_its_times_from_the_messages(book, tmp_path):
    path = tmp_path / "A_2024-03-15_34200000_57600000_orderbook_3.csv"
    wide(book).iloc[[0, *range(12)], 1:].fillna(9999999999).to_csv(path, index=False, header=False)
    with pytest.raises(fp.InputError, match="_message_"):
        fp.read_book(path)
    messages = "".join(f"{34200 + 2 * i}.0,1,7{i},5,500000,1\n" for i in (0, *range(12)))
    path.with_name(path.name.replace("orderbook", "message")).write_text(messages)
    found = fp.read_book(path)
    assert_same(found, fp.Book(book.time % 86_400, book.bid_price, book.bid_size, book.ask_price, book.ask_size))
    assert "left out 1 snapshot with the same time" in found.warnings[0]


def test_crossed_locked_and_one_sided_snapshots_are_left_out_and_counted(book):
    frame = wide(book)
    frame.loc[[1, 2], "bid_price_1"] = frame["ask_price_1"][[1, 2]] + [0, 0.25]
    frame.loc[7, frame.columns.str.startswith("ask")] = 0
    assert_same(found := fp.read_book(frame), book[np.delete(np.arange(12), [1, 2, 7])])
    assert found.warnings == ("left out 3 snapshots: 2 locked or crossed, and 1 with an empty side",)


def test_a_level_with_no_price_is_empty_and_counted(book):
    frame = wide(book)
    frame.loc[0, "bid_price_1"] = np.nan
    found = fp.read_book(frame)
    assert (found.bid_size[0].tolist(), found.warnings[0][:7]) == ([*book.bid_size[0, 1:], 0], "1 level")


def test_a_level_that_comes_twice(book):
    frame = long(book)
    found = fp.read_book(pd.concat([frame[:1].assign(size=1), frame]))
    assert (found.bid_size[0].tolist(), found.warnings[0].level) == ([*book.bid_size[0], 0], "doubt")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda frame: frame.assign(time=START + pd.to_timedelta(frame.index, unit="s")), "stream of updates"),
        (lambda frame: frame.assign(action=["add", "add", "cancel"] * 23), "stream of updates"),
        (lambda frame: frame.assign(is_snapshot=frame.index < 6), "stream of updates"),
        (lambda frame: frame.assign(size=frame["size"] * (frame.index % 5 > 0)).sample(50, random_state=1), "updates"),
        (lambda frame: frame.assign(symbol=["A", "B", "A"] * 23), "mixes instruments"),
        (lambda frame: frame.replace("ask", "trade"), 'row 3: side "trade" is not bid or ask'),
        (lambda frame: frame.astype({"price": object}).replace(frame["price"][0], "oops"), 'row 0: price "oops"'),
        (lambda frame: frame.assign(size=-frame["size"]), "negative"),
        (lambda frame: frame.drop(columns="side"), "no order book"),
        (lambda frame: frame.replace({"bid": "ask", "ask": "bid"}), "12 locked or crossed"),
        (lambda frame: frame.iloc[[0] * 1001 + [3]], "The limits are 1,000 levels"),
    ],
)
def test_what_is_no_book_is_refused(change, message, book):
    with pytest.raises(fp.InputError, match=message):
        fp.read_book(change(long(book)))


def test_a_book_is_a_read_only_value(book):
    assert (len(book), len(book[2:5]), len(book[-1]), book.levels) == (12, 3, 1, 3)
    assert book[3:].mid.tolist() == (book.bid_price[3:, 0] + 0.25).tolist()
    for other in (book, copy.copy(book), pickle.loads(pickle.dumps(book))):
        assert_same(other, book)
        assert not any(getattr(other, name).flags.writeable for name in ("time", *FIELDS))
    assert repr(book).startswith("<Book of 12 snapshots from 2024-03-15T09:30:00")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"time": [1, 1]}, "snapshot 1: time must rise"),
        ({"bid_price": [9, 9]}, "bid_price must have"),
        ({"ask_size": [[1], [1]]}, "ask_size must have"),
        ({"bid_size": "many"}, "bid_size must hold numbers"),
        ({"bid_size": [[1, 0], [1, 1]]}, "snapshot 0: bid_size must be 0 where"),
        ({"bid_price": [[9, 8], [8, 9]]}, "snapshot 1: bid_price must run from the best"),
        ({"ask_price": [[9, 12], [11, 12]]}, "an ask above it"),
    ],
)
def test_a_book_checks_what_it_is_given(change, message):
    sound = {"time": [0, 1], "bid_price": [[9, 8]] * 2, "ask_price": [[11, 12]] * 2}
    with pytest.raises(fp.InputError, match=message):
        fp.Book(**sound | {"bid_size": np.ones((2, 2)), "ask_size": np.ones((2, 2))} | change)


def test_what_inspect_tells_of_a_book(book, trades, tmp_path):
    long(book).to_csv(levels := tmp_path / "book.csv", index=False)
    trades.to_csv(tape := tmp_path / "trades.csv", index=False)
    alone, beside = (
        json.loads(CliRunner().invoke(command, [*words, "--book", str(levels), "--json"]).stdout)
        for words in ([], [str(tape), "--where", "sign=1"])
    )
    assert (
        alone["book"]
        == beside["book"]
        == {
            "snapshots": 12,
            "levels": 3,
            "first_time": "2024-03-15T09:30:00",
            "last_time": "2024-03-15T09:30:22",
            "last_bid": book.bid_price[-1, 0],
            "last_ask": book.ask_price[-1, 0],
            "last_depth": long(book)["size"][-6:].sum(),
        }
    )
    assert beside["rows"] == (trades["sign"] == 1).sum()
    assert CliRunner().invoke(command, []).exit_code == 2


def as_lists(book, level=lambda price, size: [price, size]):
    def side(name, row):
        levels = zip(
            getattr(book, f"{name}_price")[row].tolist(), getattr(book, f"{name}_size")[row].tolist(), strict=True
        )
        return [level(price, size) for price, size in levels if size]

    return [
        {"ts": int(time * 1000), "bids": side("bid", i), "asks": side("ask", i)} for i, time in enumerate(book.time)
    ]


def as_lines(records):
    return io.StringIO("".join(json.dumps(record) + "\n" for record in records))


LEVELS = [
    lambda price, size: [price, size, 17],
    lambda price, size: (str(price), str(size)),
    lambda price, size: {"qty": size, "px": price, "n": 2},
]


@pytest.mark.parametrize("level", LEVELS)
def test_a_list_of_levels_in_a_cell(level, book, tmp_path):
    records = as_lists(book, level)
    frame = pd.DataFrame(records)
    texts = (json.dumps(records), frame.to_json(), frame.to_csv(index=False, sep=";"))
    for source in (as_lines(records), frame, as_text(frame), *map(io.StringIO, texts)):
        assert_same(fp.read_book(source), book)
    pytest.importorskip("pyarrow")
    frame.to_parquet(tmp_path / "book.parquet")
    assert_same(fp.read_book(tmp_path / "book.parquet"), book)


def test_lists_win_over_the_best_quotes_and_may_hold_numpy_numbers(book):
    frame = pd.DataFrame(as_lists(book, lambda price, size: [np.float64(price), size]))
    frame = frame.assign(best_bid=book.bid_price[:, 0], best_bid_size=1, best_ask=book.ask_price[:, 0], best_ask_size=1)
    assert_same(fp.read_book(as_text(frame)), book)


def test_levels_of_both_sides_as_databento_writes_them(book):
    def levels(row):
        parts = zip(*(np.nan_to_num(getattr(book, name)[row]).tolist() for name in FIELDS), strict=True)
        return [{"ask_px": str(a), "ask_sz": b, "bid_px": str(c), "bid_sz": d, "bid_ct": 1} for a, b, c, d in parts]

    records = [
        {
            "hd": {"ts_event": int(time) * 10**9},
            "action": "A",
            "side": "B",
            "price": 1,
            "size": 1,
            "levels": levels(row),
        }
        for row, time in enumerate(book.time)
    ]
    assert_same(fp.read_book(as_lines(records)), book)


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("[[__import__('os').getpid(), 1]]", "is no list of levels"),
        ("[" * 5000 + "]" * 5000, "nested more deeply"),
        ("[[50, 1]" + ", [1, 1]" * 200_000 + "]", "over the limit"),
    ],
    ids=["code", "deep", "long"],
)
def test_a_bad_list_is_one_bad_row(cell, message, book):
    frame = pd.DataFrame(as_lists(book)).astype({"bids": str})
    frame.loc[3, "bids"] = cell
    with pytest.raises(fp.InputError, match=f"row 3: bids .*{message}.*--skip-bad-rows"):
        fp.read_book(frame)
    assert len(fp.read_book(frame, skip_bad_rows=True)) == 11


def test_each_refusal_names_an_option_that_then_reads_the_book(book):
    rows = long(book)
    signed = rows.assign(size=rows["size"] * np.where(rows["side"] == "bid", 1, -1))
    for frame, advice, options in (
        (long(book, 0, 1).rename(columns={"side": "type"}), "--side-column type=", {"side_column": "type=0"}),
        (
            rows.set_axis(["time", "side", "foo", "bar"], axis=1),
            "--price-column",
            {"price_column": 3, "volume_column": 4},
        ),
        (signed, "--signed-volume", {"signed_volume": True}),
        (signed.drop(columns="side"), "--signed-volume", {"signed_volume": True}),
        (
            wide(book, "{Side}ing {short}{level}"),
            "--level-columns",
            {"level_columns": "Buying px*,Buying sz*,Selling px*,Selling sz*"},
        ),
    ):
        with pytest.raises(fp.InputError, match=advice):
            fp.read_book(frame)
        assert_same(fp.read_book(frame, **options), book)
    assert_same(fp.read_book(rows, bin="4s"), book[[0, 2, 4, 6, 8, 10, 11]])


def test_the_best_level_may_have_no_number_and_a_missing_time_is_one_row(book):
    frame = wide(book).rename(columns=lambda name: name.removesuffix("_1"))
    assert_same(fp.read_book(frame), book)
    assert_same(fp.read_book(wide(book).assign(bid=frame["bid_price"], ask=frame["ask_price"])), book)
    frame.loc[0, "time"] = pd.NaT
    assert_same(found := fp.read_book(frame), book[1:])
    assert found.warnings[0].code == "rows-skipped"


def test_the_clock_that_stamps_the_row(book):
    rows, quotes = long(book), wide(book)
    changed = rows["time"] - pd.to_timedelta(np.random.default_rng(0).integers(99, size=len(rows)), unit="s")
    assert_same(fp.read_book(rows.assign(time=changed, snapshot_time=rows["time"])), book)
    last_trade = quotes["time"].dt.floor("10s")
    assert_same(fp.read_book(quotes.assign(time=last_trade, ts_recv=quotes["time"])), book)
    night = quotes.drop(columns="time").assign(
        TradingDay=20240318, UpdateTime=[f"21:00:0{i // 2}" for i in range(12)], UpdateMillisec=[0, 500] * 6
    )
    found = fp.read_book(night.assign(ActionDay=20240315, latency_ms=7))
    assert found.time.tolist() == (pd.Timestamp("2024-03-15 21:00").timestamp() + np.arange(12) / 2).tolist()


@pytest.mark.parametrize("form", ["one side", "numbered", "both sides"])
def test_of_two_snapshots_at_one_time_the_later_counts(form, book):
    rows = long(book)
    if form == "numbered":
        rows["level"] = rows.groupby(["time", "side"]).cumcount()
    if form == "both sides":
        rows = pd.wide_to_long(wide(book), list(FIELDS), "time", "level", sep="_").sort_index().reset_index()
        rows = rows.drop(columns="level").fillna({"bid_price": 0, "ask_price": 9999999999})
    found = fp.read_book(rows.assign(time=rows["time"].dt.floor("4s")))
    assert found.bid_size.tolist() == book.bid_size[1::2].tolist()
    assert [notice.partition(";")[0] for notice in found.warnings] == [
        "left out 6 snapshots with the same time as the next, of 12"
    ]


@pytest.mark.parametrize("with_ids", [True, False])
def test_orders_at_one_price_add_up(with_ids, book):
    rows = long(book)
    orders = pd.concat([rows.assign(size=0.25 * rows["size"]), rows.assign(size=0.75 * rows["size"])]).sort_index()
    found = fp.read_book(orders.assign(order_id=range(len(orders))) if with_ids else orders)
    assert found.bid_size[:, :3].tolist() == book.bid_size.tolist()
    assert bool(found.warnings) != with_ids


def test_what_may_be_no_book_is_doubted_by_its_cause(book):
    quotes, leap = wide(book), wide(book[:]).iloc[:, :5]
    leap.loc[6, "ask_price_1"] = 199_999.99
    for source, cause in (
        (quotes.assign(bid_size_2=0), "updates"),
        (quotes.assign(venue=["N", "P"] * 6), "--where venue=N"),
        (leap, "leaps"),
        ("examples/data/signed.csv", "tape of trades"),
    ):
        assert any(cause in text for text in fp.read_book(source).warnings if text.level == "doubt")
    assert not fp.read_book(quotes.assign(venue=["N", "P"] * 6), where="venue=N").warnings


def test_two_instruments_are_told_by_their_prices(book):
    one = wide(book).assign(code="A")
    other = one.assign(code="B", **{name: one[name] + 200 for name in one if "price" in name})
    with pytest.raises(fp.InputError, match="--where code=A"):
        fp.read_book(pd.concat([one, other]))


def test_an_ask_at_zero_is_a_price_where_bids_are_negative():
    rows = {"time": range(4), "bid": [-0.05, 0, -0.05, 0.05], "bid_size": 1, "ask": [0, 0.05, 0, 0.1], "ask_size": 1}
    assert fp.read_book(pd.DataFrame(rows)).mid == pytest.approx([-0.025, 0.025, -0.025, 0.075])


def test_a_book_beside_data_has_its_own_options_and_is_checked_against_them():
    market = {"domain": (80, 120), "cost": 2, "diffusivity": 0.5 / 60, "where": "symbol=A"}
    trades, quotes = (pd.read_csv(f"examples/data/{name}.csv") for name in ("trades", "book"))
    trades, both = (pd.concat([it.assign(symbol="A"), it.assign(symbol="B")]) for it in (trades, quotes))
    usual = fp.assimilate(trades, book=both, **market)
    with pytest.raises(fp.InputError, match="--book-option"):
        fp.assimilate(trades, book=(renamed := both.replace({"A": "X"})), **market)
    assert fp.assimilate(trades, book=renamed, book_options={"where": "symbol=X"}, **market).findings == usual.findings
    token = fp.assimilate(trades, book=quotes.assign(ask_price_10=199_999.99), **market)
    assert token.findings["book"]["depth_ratio"] == pytest.approx(usual.findings["book"]["depth_ratio"], rel=0.1)
    other = fp.assimilate(
        trades, book=quotes.assign(**{it: quotes[it] / 4 for it in quotes if "price" in it}), **market
    )
    assert {it.code for it in other.warnings} - {it.code for it in usual.warnings} == {"book-elsewhere"}


def parallel(book):
    """A list of prices and one of sizes for each side, as long as that side is."""
    columns = {"ts": pd.to_datetime(book.time, unit="s")}
    for side in ("bid", "ask"):
        prices, sizes = getattr(book, f"{side}_price"), getattr(book, f"{side}_size")
        columns[f"{side}Px"] = [price[size > 0].tolist() for price, size in zip(prices, sizes, strict=True)]
        columns[f"{side}Qty"] = [size[size > 0].tolist() for size in sizes]
    return pd.DataFrame(columns)


def test_lists_of_prices_and_of_sizes_in_any_container(book):
    frame = parallel(book)
    stamped = frame.assign(ts=frame.ts.astype(str))
    documents = [stamped.to_json(orient="records", lines=lines) for lines in (True, False)]
    arrays = frame.assign(**{name: frame[name].map(np.array) for name in frame.columns[1:]})  # as Parquet gives them
    for source in (frame, arrays, as_text(frame), as_text(arrays), *map(io.StringIO, documents)):
        assert_same(fp.read_book(source), book)
    assert_same(fp.read_book(frame.set_axis(["ts", *"wxyz"], axis=1), level_columns="w,x,y,z"), book)


def test_lists_of_unequal_length_are_refused_by_their_row(book):
    frame = parallel(book)
    frame.at[2, "askQty"] = [5]
    with pytest.raises(fp.InputError, match=r"line 4: askPx .* with the sizes \[5\].* is no list of levels"):
        fp.read_book(as_text(frame))


@pytest.mark.parametrize("per_message", [1, 5])
@pytest.mark.parametrize("as_lines", [True, False])
def test_snapshots_that_a_message_wraps_in_a_list(book, per_message, as_lines):
    snapshots = [
        {
            "asks": np.c_[row.askPx, row.askQty].tolist(),
            "bids": np.c_[row.bidPx, row.bidQty].tolist(),
            "ts": str(row.ts),
        }
        for row in parallel(book).itertuples()
    ]
    messages = [{"arg": {"instId": "X"}, "data": snapshots[i : i + per_message]} for i in range(0, 12, per_message)]
    text = "\n".join(map(json.dumps, messages)) if as_lines else json.dumps(messages)
    assert_same(fp.read_book(io.StringIO(text)), book)


def test_trades_that_messages_wrap_in_lists_all_count(read, trades):
    rows = json.loads(trades[["time", "price", "size"]].to_json(orient="records", date_format="iso"))
    messages = [{"topic": "trade", "data": rows[start:end]} for start, end in ((0, 1), (1, 8), (8, 60))]
    assert read("\n".join(map(json.dumps, messages))).volume.tolist() == trades["size"].tolist()


def test_losing_half_the_snapshots_to_coarse_times_is_a_doubt_whose_advice_keeps_them(book):
    frame = wide(book)
    frame["time"] = frame.time.iloc[::2].repeat(2).to_numpy()
    frame.insert(1, "tick", [0, 500] * 6)
    assert [notice.code for notice in fp.read_book(frame).warnings if notice.level == "doubt"] == ["times-doubtful"]
    assert len(fp.read_book(frame.rename(columns={"tick": "ms"}))) == 12


def test_a_book_that_is_given_twice_is_read_whole(book, tmp_path):
    for name, part in (("early.csv", book[:5]), ("late.csv", book[5:])):
        wide(part).to_csv(tmp_path / name, index=False)
    words = ["--book", str(tmp_path / "early.csv"), "--book", str(tmp_path / "late.csv"), "--json"]
    assert json.loads(CliRunner().invoke(command, words).output)["book"]["snapshots"] == 12
