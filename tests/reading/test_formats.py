"""The same rows in each format, in several files, and in DataFrames."""

import bz2
import gzip
import io
import itertools
import json
import lzma
import pickle
import sys
import tarfile
import zipfile
from decimal import Decimal

import pandas as pd
import pytest

import fem_price as fp
from fem_price.reading.source import unpacking as source
from fem_price.reading.table import documents


def text(frame):
    return frame.to_csv(index=False).encode()


def saved(method, library, **options):
    def save(frame):
        pytest.importorskip(library)
        getattr(frame, method)(file := io.BytesIO(), **options)
        return file.getvalue()

    return save


def two_zstd_frames(frame):
    compress = pytest.importorskip("zstandard").compress
    return compress(text(frame)[:100]) + compress(text(frame)[100:])


FORMATS = {
    "bz2": lambda frame: bz2.compress(text(frame)),
    "xz": lambda frame: lzma.compress(text(frame)),
    "zstd": two_zstd_frames,
    "parquet": saved("to_parquet", "pyarrow"),
    "feather": saved("to_feather", "pyarrow"),
    "xlsx": saved("to_excel", "openpyxl", index=False, startrow=2),
    "jsonl": lambda frame: gzip.compress(frame.to_json(orient="records", lines=True, date_format="iso").encode()),
}


@pytest.fixture
def assert_trades(trades, seconds):
    def check(records):
        assert records.time.tolist() == seconds(trades["time"])
        assert (records.price.tolist(), records.volume.tolist()) == (trades["price"].tolist(), trades["size"].tolist())

    return check


@pytest.mark.parametrize("kind", FORMATS)
def test_each_format_is_read_within_the_limit(kind, trades, read, assert_trades, monkeypatch):
    assert_trades(read(data := FORMATS[kind](trades)))
    with pytest.raises(fp.InputError, match="damaged"):
        read(data[:-30])
    swelling = FORMATS[kind](trades.iloc[[0] * 600].reset_index(drop=True))
    monkeypatch.setattr(source, "MOST_BYTES", len(swelling) + 1)
    with pytest.raises(fp.InputError, match="larger than the limit"):
        read(swelling)


@pytest.mark.parametrize(("start", "library"), [(b"PAR1\x15", "pyarrow"), (b"\x28\xb5\x2f\xfd", "zstandard")])
def test_a_missing_library_is_named(start, library, read, monkeypatch):
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(fp.InputError, match=f"pip install {library}"):
        read(start)


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (pickle.dumps([1.0]), "pickle"),
        (b"\x89HDF\r\n", "HDF5"),
        (gzip.compress(b"DBN\x02\0\0"), "DBN"),
        (tarfile.TarInfo("a.csv").tobuf(), "tar archive"),
        (b"\xd0\xcf\x11\xe0\0", "xls"),
        (b"<?xml version='1.0'?>\n", "XML"),
        (b'{\n "time": [1, 2]\n}', "JSON with no rows of data"),
        (b'{"time": 1}\n{"time": 2\n', "line 2 is not valid JSON"),
        (b"\0\0\0\x01\x90\0\0\0" * 50, "no format that is known; save it as CSV or Parquet$"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_formats_are_refused_by_name(content, name, read):
    with pytest.raises(fp.InputError, match=name):
        read(content)


def test_the_sheet_of_a_workbook(trades, read, assert_trades):
    pytest.importorskip("openpyxl")
    with pd.ExcelWriter(file := io.BytesIO()) as book:
        pd.DataFrame({"about": ["made up"]}).to_excel(book, sheet_name="Notes", index=False)
        trades.assign(price=[5, "oops", *[5] * 58]).to_excel(book, sheet_name="Draft", index=False)
        trades.to_excel(book, sheet_name="Final", index=False)
    assert_trades(read(file.getvalue(), sheet="Final"))
    for sheet, message in ((None, '"Draft", "Final"; give --sheet'), ("Draft", "row 3: price"), ("X", "no sheet")):
        with pytest.raises(fp.InputError, match=message):
            read(file.getvalue(), sheet=sheet)


def test_a_folder_is_one_series(trades, read, assert_trades, tmp_path):
    trades[:25][::-1].to_csv(tmp_path / "b.csv.gz", index=False)
    trades[20:40].iloc[:, ::-1].to_csv(tmp_path / "a.csv", index=False)
    trades[:0].to_csv(tmp_path / "holiday.csv", index=False)
    trades[40:].to_csv(tmp_path / "c.csv", index=False)
    (tmp_path / "manifest.json").write_text("{}")
    assert_trades(records := read(tmp_path))
    assert [warning[:15] for warning in records.warnings] == ["passed over 1 i", "passed over 1 f", "5 repeated trad"]
    assert_trades(read([tmp_path / name for name in ("c.csv", "a.csv", "b.csv.gz")]))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda frame: frame.assign(size=7), "different rows for the same times"),
        (lambda frame: frame.assign(venue=7), "other columns"),
        (lambda frame: frame.assign(price=[5, "oops", *[5] * 58]), r"b\.csv line 3: price"),
    ],
)
def test_files_that_are_not_one_series(change, message, trades, read, tmp_path):
    trades.to_csv(tmp_path / "a.csv", index=False)
    change(trades).to_csv(tmp_path / "b.csv", index=False)
    with pytest.raises(fp.InputError, match=message):
        read(tmp_path)


def test_the_limit_is_on_all_the_files_together(trades, read, tmp_path, monkeypatch):
    with pytest.raises(fp.InputError, match="no data files"):
        read(tmp_path)
    for name in ("a.csv", "b.csv"):
        (tmp_path / name).write_bytes(text(trades))
    monkeypatch.setattr(source, "MOST_BYTES", 2 * len(text(trades)) - 1)
    with pytest.raises(fp.InputError, match="with the files before it"):
        read(tmp_path)


def arrow_dates(frame):
    arrow = pytest.importorskip("pyarrow")
    columns = {"date": frame["time"].dt.date, "time": frame["time"].dt.time, "price": frame["price"]}
    return arrow.table(columns | {"size": frame["size"], "tags": [[1]] * 60}).to_pandas(types_mapper=pd.ArrowDtype)


def polars(frame):
    pytest.importorskip("pyarrow")
    return pytest.importorskip("polars").from_pandas(frame)


def by_ticker(frame, *tickers):
    return pd.concat({ticker: frame.set_index("time") + i for i, ticker in enumerate(tickers)}, axis=1)


FRAMES = {
    "lists and dicts": lambda frame: frame.assign(conditions=[[1, 2]] * 60, info=[{"a": 1}] * 60),
    "symbol and time": lambda frame: frame.assign(symbol="A").set_index(["symbol", "time"]),
    "a date and a timedelta": lambda frame: frame.assign(
        date=frame["time"].dt.normalize(), time=frame["time"] - frame["time"].dt.normalize()
    ),
    "an index and a date": lambda frame: frame.assign(date=frame["time"].dt.date).set_index("time").rename_axis(None),
    "decimals": lambda frame: frame.assign(price=[Decimal(str(price)) for price in frame["price"]]),
    "nullable": lambda frame: frame.convert_dtypes().assign(venue=pd.Categorical(["A", "B"] * 30)),
    "a ticker that is a field's name": lambda frame: by_ticker(frame, "LOW"),
    "arrow": arrow_dates,
    "polars": polars,
    "lazy polars": lambda frame: polars(frame).lazy(),
}


@pytest.mark.parametrize("kind", FRAMES)
def test_dataframes_as_people_have_them(kind, trades, read, assert_trades):
    assert_trades(read(FRAMES[kind](trades)))


@pytest.mark.parametrize("levels", [[0, 1], [1, 0]])
def test_columns_grouped_by_ticker(levels, trades, read, assert_trades):
    frame = by_ticker(trades, "V", "T").reorder_levels(levels, axis=1)
    assert_trades(read(frame, where="ticker=V"))
    with pytest.raises(fp.InputError, match="mixes instruments"):
        read(frame)


def test_a_library_that_is_there_but_does_not_import_gives_its_reason(read, monkeypatch, tmp_path):
    (tmp_path / "zstandard.py").write_text("raise ImportError('built for another NumPy')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "zstandard", raising=False)
    with pytest.raises(fp.InputError, match="does not import: built for another NumPy"):
        read(b"\x28\xb5\x2f\xfd")


@pytest.mark.parametrize("pack", [bz2.compress, lzma.compress], ids=["bz2", "xz"])
def test_streams_that_follow_one_another(pack, trades, read, assert_trades):
    first, second = pack(text(trades)[:900]), pack(text(trades)[900:])
    assert_trades(read(first + bytes(4) + second + bytes(8)))
    assert_trades(read(first + second + b"\n"))
    for at in (0, 5, len(second) // 2):
        with pytest.raises(fp.InputError, match="damaged"):
            read(first + second[:at] + bytes([second[at] ^ 0x10]) + second[at + 1 :])


def test_a_zip_with_a_readme(trades, read, assert_trades):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in {"README.txt": "Trades", "notes.md": "None", "tape.tsv": text(trades)}.items():
            archive.writestr(name, content)
    assert_trades(read(file.getvalue()))


@pytest.mark.parametrize("suffix", ["parquet", "csv"])
def test_the_keys_of_folders_are_columns(suffix, trades, read, assert_trades, tmp_path):
    for symbol, part in itertools.product(("A%2FB", "007"), (0, 1)):
        (folder := tmp_path / f"symbol={symbol}/date=2024-03-15/venue={part}").mkdir(parents=True)
        frame = trades[part::2].assign(time=trades["time"].dt.strftime("%H:%M:%S"))
        (folder / f"part-0.{suffix}").write_bytes(FORMATS["parquet"](frame) if suffix == "parquet" else text(frame))
    (tmp_path / "_SUCCESS").touch()
    assert_trades(read(tmp_path, where="symbol=A/B"))
    with pytest.raises(fp.InputError, match="--where symbol=007"):
        read(tmp_path)


DOCUMENTS = {
    "objects": lambda rows: rows,
    "objects with details": lambda rows: [{"info": {"price": "1", "qty": "2"}, "fees": [], **row} for row in rows],
    "arrays": lambda rows: [[row["time"], row["price"], row["size"]] for row in rows],
    "arrays under names": lambda rows: [list(rows[0]), *(list(row.values()) for row in rows)],
    "a reply": lambda rows: {
        "errors": [],
        "args": [{"limit": 60}],
        "result": {"symbols": ["A", "B"], "list": rows[::-1]},
    },
    "a list of one reply": lambda rows: [{"page": 1, "data": rows}],
    "by time": lambda rows: {"about": {"a": 1}, "ticks": {row.pop("time"): row for row in rows}},
    "columns": lambda rows: {"status": "ok"} | {key: [row[key] for row in rows] for key in rows[0]},
    "pandas's columns": lambda rows: pd.DataFrame(rows).to_dict(),
    "pandas's split": lambda rows: pd.DataFrame(rows).to_dict("split"),
}


@pytest.fixture
def rows(trades):
    return trades.assign(time=trades["time"].astype(str), price=trades["price"].astype(str)).to_dict("records")


@pytest.mark.parametrize("indent", [None, 1])
@pytest.mark.parametrize("kind", DOCUMENTS)
def test_one_json_document(kind, indent, rows, read, assert_trades):
    assert_trades(read(json.dumps(DOCUMENTS[kind](rows), indent=indent)))


@pytest.mark.parametrize("frame", ["# exported\n# by hand\n{}", "```json\n{}\n```\n", "Trades\n{}"])
def test_json_below_a_comment(frame, rows, read, assert_trades):
    assert_trades(read(frame.format(json.dumps(rows, indent=1))))
    assert_trades(read(frame.format("\n".join(map(json.dumps, rows)))))


def test_a_long_text_is_read_in_pieces(trades, read, assert_trades, monkeypatch):
    monkeypatch.setattr("fem_price.reading.table.text.PIECE_ROWS", 16)
    monkeypatch.setattr("fem_price.reading.table.header.SAMPLE_ROWS", 10)
    sides = ["buy"] * 30 + ["sell"] * 30
    for footer in (b"", b"Total,,7,,\n"):
        assert_trades(records := read(text(trades.assign(side=sides)) + footer, use_sides=True))
        assert (records.net > 0).tolist() == [side == "buy" for side in sides]


@pytest.mark.parametrize("piece_rows", [16, 1000])
def test_an_offset_that_changes_within_a_piece_or_between_two(piece_rows, trades, read, assert_trades, monkeypatch):
    monkeypatch.setattr("fem_price.reading.table.text.PIECE_ROWS", piece_rows)
    zones = ["UTC"] * 16 + ["Asia/Tokyo"] * 24 + ["America/New_York"] * 20
    local = [time.tz_localize("UTC").tz_convert(zone) for time, zone in zip(trades["time"], zones, strict=True)]
    assert_trades(read(text(trades.assign(time=local))))
    with pytest.raises(fp.InputError, match="time zone"):
        read(text(trades.assign(time=[*local[:48], *trades["time"][48:]])))


def test_a_document_with_two_tables(rows, read, assert_trades):
    document = json.dumps({"trades": {"A": rows, "B": rows[:9]}})
    with pytest.raises(fp.InputError, match=r'"trades.A", "trades.B"; name one with --sheet'):
        read(document)
    assert_trades(read(document, sheet="trades.A"))


def test_the_limits_of_json(rows, read, assert_trades, monkeypatch):
    assert_trades(read(json.dumps([row | {"note": '\\"' + "[" * 40} for row in rows])))
    with pytest.raises(fp.InputError, match="nested more deeply"):
        read("[" * 100_000)
    with pytest.raises(fp.InputError, match="the limit is 1,000"):
        read("".join(json.dumps(rows[0] | {"more": {f"key {i}": 1}}) + "\n" for i in range(1100)))
    monkeypatch.setattr(documents, "DOCUMENT_BYTES", 1000)
    with pytest.raises(fp.InputError, match="use JSON Lines"):
        read(json.dumps(rows))
    assert_trades(read("\n".join(map(json.dumps, rows))))


@pytest.mark.parametrize("kind", ["parquet", "feather", "xlsx", "xz"])
def test_the_limit_on_columns_holds_in_each_format(kind, read):
    with pytest.raises(fp.InputError, match="the limit is 1,000"):
        read(FORMATS[kind](pd.DataFrame([range(1001)] * 2).add_prefix("c")))


@pytest.mark.parametrize("compression", ["lz4", "zstd"])
def test_feather_is_refused_before_it_is_unpacked(compression, read, monkeypatch):
    data = saved("to_feather", "pyarrow", compression=compression)(pd.DataFrame({"note": ["x" * 10**6]}))
    monkeypatch.setattr(source, "MOST_BYTES", 10**5)
    monkeypatch.setattr("pyarrow.ipc.open_file", None)
    with pytest.raises(fp.InputError, match="larger than the limit"):
        read(data)


@pytest.mark.parametrize("encoding", ["DELTA_LENGTH_BYTE_ARRAY", "DELTA_BYTE_ARRAY", None])
def test_parquet_is_read_however_its_texts_are_stored(read, trades, encoding):
    pytest.importorskip("pyarrow")
    texts = {"remark": [f"r{i}" for i in trades.index], "tags": [["x", "y"]] * len(trades)}
    options = {"use_dictionary": False, "column_encoding": {"remark": encoding}} if encoding else {}
    found = read(trades.assign(**texts).to_parquet(row_group_size=25, **options))
    assert found.price.tolist() == trades["price"].tolist()


def test_zstandard_may_have_a_long_window(read, trades):
    zstandard = pytest.importorskip("zstandard")
    packer = zstandard.ZstdCompressor(compression_params=zstandard.ZstdCompressionParameters(window_log=28))
    stream = packer.compressobj()
    assert len(read(stream.compress(trades.to_csv(index=False).encode()) + stream.flush()).time) == len(trades)
