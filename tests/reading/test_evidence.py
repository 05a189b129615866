"""A guess refuses no file and drops no row, and its advice works. The expected values are those that were written."""

import io
import itertools
import os
import re
import shlex
import string
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fem_price as fp
from fem_price.notices import catalogue
from fem_price.reading.vocabulary import CONDITIONS, PARTS, role_of

WORDS = """buy/sell spot/margin regular/odd_lot auction/continuous maker/taker AT/OB long/short open/close bid/ask
filled/done open/last add/remove open/add snapshot/update M/Q/L 0/1 true/false 1 1520/980/2210 /x"""
VALUES = [each.split("/") for each in WORDS.split()]


def cycled(values, rows=60):
    return list(itertools.islice(itertools.cycle(values), rows))


def numbers(text):
    found = fp.read_series(io.StringIO(text))
    return found.time.tobytes(), found.price.tobytes(), found.rate.tobytes()


@pytest.fixture
def kinds(trades, bars):
    tape = trades.drop(columns="sign")
    return {
        "trades": tape,
        "epoch trades": tape.assign(time=[int(time.timestamp()) for time in tape["time"]]),
        "bars": bars,
        "a price a day": bars[["date", "close", "volume"]].rename(columns={"close": "price"}),
        "series": pd.DataFrame({"time": np.arange(60) / 8, "price": tape["price"], "rate": tape["size"]}),
    }


def test_a_column_whose_name_we_do_not_know_changes_nothing(kinds):
    rng = np.random.default_rng(0)
    for frame in kinds.values():
        expected, price, volume = numbers(frame.to_csv(index=False)), frame.iloc[:, -2], frame.iloc[:, -1]
        later = pd.Timestamp("2024-03-15 18:00") + pd.to_timedelta(rng.integers(1, 9000, 60).cumsum(), unit="s")
        columns = [rng.random(60), rng.integers(0, 3000, 60), range(60), price + 0.02, (volume / 50).round(), later]
        for values in [*columns, *(cycled(VALUES[i]) for i in rng.permutation(len(VALUES))[:8])]:
            name = "".join(rng.choice(list(string.ascii_letters + "_ "), rng.integers(4, 12)))
            assert role_of(name) is None and name.lower() not in {*PARTS, *CONDITIONS["names"]}
            wider = frame.copy()
            wider.insert(rng.integers(frame.shape[1] + 1), name, values)
            assert numbers(wider.to_csv(index=False)) == expected, wider.head()


@pytest.mark.parametrize("name", ["type", "Trade Type", "action", "side", "status", "depth", "fee_level", "condition"])
def test_a_known_name_whose_values_prove_nothing_drops_no_row(name, trades, read):
    for values in VALUES[:-6] if name == "condition" else VALUES:
        assert read(trades.assign(**{name: cycled(values)})).volume.tolist() == trades["size"].tolist(), values


def test_lots_of_100_at_a_price_near_100_are_no_ask(trades, written, read):
    assert read(written(trades.assign(price=trades["price"] + 49), "", "{t},{price},100")).volume.sum() == 6000


def test_a_smooth_volume_beside_a_quote_is_no_rolling_total(trades, read):
    assert read(trades.assign(size=100 + np.sin(np.arange(60) / 9), bid=49)).warnings == ()


def test_unnamed_bars_that_do_not_show_their_close_have_the_usual_order(bars, written, read):
    records = read(written(bars, "", "{t},{close}1,{high},{low},{close},{volume}.5,{i}"))
    assert (records.price.tolist(), records.volume.tolist()) == (list(bars["close"]), list(bars["volume"] + 0.5))
    assert [warning.code for warning in records.warnings] == ["column-guessed"]


@pytest.mark.parametrize(
    ("name", "usual", "auction", "restated"),
    [
        ("TR_SCOND", "@F", "@6 X", ["@  Q", "@  M", "9"]),
        ("Sale Condition", "", "O", ["Q", "M", "@9"]),
        ("conditions", "12,37", "8,9", ["16", "15,41", "38"]),
        ("conditions", ["@"], ["@", "6"], [["@", "Q"], ["M"], ["9"]]),
        ("conditions", None, [17], [[16], [15], [38]]),
    ],
)
def test_official_prints_are_left_out_and_auctions_stay(name, usual, auction, restated, trades, read):
    tape = trades.assign(**{name: [auction, *[usual] * 58, auction]})
    records = read(pd.concat([tape, trades.iloc[[0, 59, 59]].assign(**{name: restated})]).sort_values("time"))
    assert records.volume.tolist() == trades["size"].tolist()
    assert [(warning.level, warning[:15]) for warning in records.warnings] == [("note", "left out 3 rows")]


@pytest.mark.parametrize("factor", [2, 1.5, 0.1])
def test_an_unadjusted_split(factor, bars, read):
    split = bars.assign(close=bars["close"] / np.where(bars.index < 30, 1, factor))
    assert re.search("row 30.*split", read(split).warnings[0])


def test_the_files_own_column_of_splits(bars, read):
    stated = bars.assign(**{"Stock Splits": np.where(bars.index == 30, 1.25, 0)})
    assert read(stated).warnings == ()  # the prices are adjusted
    unadjusted = stated.assign(close=bars["close"] / np.where(bars.index < 30, 1, 1.25))
    assert "the split in Stock Splits" in read(unadjusted).warnings[0]


def advised(text):
    return shlex.split(text[text.rindex("--where") :])[1]


@pytest.mark.parametrize(
    ("column", "kept", "other"),
    [
        ("type", [*"abcdefgh", *["regular"] * 12], "summary"),
        ("type", ["", "", "odd lot"], "indicative price"),
        ("action", ["trade", "fill"], "add"),
        ("tr_corr", ["00"], "12"),
        ("condition", ["@"], "M"),
        ("symbol", ["Acme, Inc."], "Zeta's"),
    ],
)
def test_following_the_advice_on_rows_gives_the_trades(column, kept, other, trades, read):
    wanted = trades.assign(**{column: cycled(kept)})
    text = pd.concat([trades[:50].assign(size=1, **{column: other}), wanted]).sort_values("time").to_csv(index=False)
    try:
        (said,) = read(text).warnings
    except fp.InputError as error:
        said = str(error)
    assert read(text, where=advised(said)).volume.tolist() == trades["size"].tolist()


def test_the_commonest_values_are_listed_first_and_the_empty_one_too(trades, read):
    (warning,) = read(trades.assign(type=[*"cdefghij", *["main"] * 30, *[""] * 22])).warnings
    assert warning.startswith('type has "main", "", "c"')
    assert len(warning.split()) <= 22


@pytest.mark.parametrize("kind", ["trades", "bars"])
def test_no_kind_silences_a_true_warning(kind, read):
    time = pd.date_range("2024-03-15", periods=60, freq="s")
    polled = pd.DataFrame(
        {"time": time, "bid": 49, "last": 50 + np.arange(60) // 9 / 100, "size": np.arange(60) // 9 % 2 + 2}
    )
    assert "volume-doubtful" in [warning.code for warning in read(polled, kind=kind).warnings]


def test_the_sides_of_a_trade_with_a_row_for_each_party(trades, read):
    takers = trades.assign(id=range(60), side=trades["sign"], role="taker")
    both = pd.concat([takers.assign(side=-takers["side"], role="maker"), takers]).sort_values("time", kind="stable")
    assert "keep the takers' rows" in read(both, use_sides=True).warnings[0]
    assert read(both, use_sides=True, where="role=taker").net.tolist() == list(trades["sign"] * trades["size"])


def test_every_code_that_the_reader_gives_is_in_the_catalogue():
    source = "".join(path.read_text() for path in (Path(fp.__file__).parent / "reading").rglob("*.py"))
    codes = set(re.findall(r'(?:\.note|Notice)\(\s*"([-a-z]+)"', source))
    assert len(codes) > 10 and codes <= catalogue().keys()


@pytest.mark.parametrize(
    "name", ["source", "bin", "model", "where", "price_column", "kind", "encoding", "sheet", "use_sides", "decimal"]
)
@pytest.mark.parametrize("value", [-1.5, object(), np.zeros(2)], ids=["float", "object", "array"])
def test_a_wrong_type_names_the_argument(name, value, trades):
    with pytest.raises(fp.InputError, match=name):
        fp.read_series(**{"source": trades, name: value})


def test_names_that_are_not_utf8(trades, read, tmp_path):
    folder = tmp_path / os.fsdecode(b"venue=caf\xe9")
    try:
        folder.mkdir()
    except OSError:
        pytest.skip("this file system takes only UTF-8")
    trades.to_csv(folder / os.fsdecode(b"\xe9t\xe9.csv"), index=False)
    (folder / os.fsdecode(b"\xe9t\xe9.pdf")).touch()
    records = read(tmp_path)
    assert len(records.time) == 60 and b"passed over" in records.warnings[0].encode()
