import gzip
import io
import zipfile
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fem_price as fp
from fem_price.reading import read_records
from fem_price.reading.options import ReadOptions
from fem_price.reading.source import unpacking as source

CLEAN = "time,price,volume\n2024-03-13 09:30:00,1234.5,10\n"
CLEAN += "2024-03-13 13:45:10,1236.25,2500\n2024-03-14 10:00:00,1230.75,7\n"
TIMES = [datetime(2024, 3, *when, tzinfo=UTC).timestamp() for when in ((13, 9, 30), (13, 13, 45, 10), (14, 10))]
PRICES, VOLUMES = [1234.5, 1236.25, 1230.75], [10, 2500, 7]


def read(content, **options):
    return read_records(io.BytesIO(content.encode() if isinstance(content, str) else content), ReadOptions(**options))


def assert_clean(records):
    assert (records.time.tolist(), records.price.tolist(), records.volume.tolist()) == (TIMES, PRICES, VOLUMES)


def with_column(index, *cells, separator=";"):
    rows = [line.split(",") for line in CLEAN.splitlines()]
    for row, cell in zip(rows[1:], cells, strict=True):
        row[index] = str(cell)
    return "\n".join(separator.join(row) for row in rows)


def zipped(**members):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(f"{name}.csv", text)
    return packed.getvalue()


HEADER, *ROWS = CLEAN.splitlines(keepends=True)
BODY = "".join(ROWS)
SAME = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "cp1252": ("Zeit,Kurs (€),Stück\n" + BODY).encode("cp1252"),
    "cp1250": ("Czas,Cena [zł],Ilość\n" + BODY).encode("cp1250"),
    "cp1251": ("Время,Цена сделки,Количество\n" + BODY).encode("cp1251"),
    "gzip": gzip.compress(CLEAN.encode()),
    "zip": zipped(tape=CLEAN),
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "title, blanks, footer": "Trades, as exported\n\n" + CLEAN.replace("\n", "\n\n") + "Total,,2517\nEnd of report\n",
    "a title like JSON": "[2024-03-13] export\n" + CLEAN,
    "a title that is JSON": '{"source": "desk"}\n' + CLEAN,
    "a title like ORC": "ORC\n" + CLEAN,
    "a title like tar": "# trades of".ljust(255) + "Neustar Inc\n" + CLEAN,
    "comment": HEADER + ROWS[0] + "# lunch\n" + ROWS[1] + ROWS[2],
    "two files joined": HEADER + ROWS[0] + HEADER + ROWS[1] + ROWS[2],
    "three header rows": "Price,Last,Volume\nTicker,ABC,ABC\nDate,,\n" + BODY,
    "no header": BODY,
    "an id as large as a date": "".join(
        f"{3344000001 + i},{p},{v},{p * v},{int(t) * 1000},True\n"
        for i, (t, p, v) in enumerate(zip(TIMES, PRICES, VOLUMES, strict=True))
    ),
    "misleading neighbours": "Settlement Date,Trade Time,Price,Size,Close,FX Rate,product_id\n"
    + "".join(f"2024-03-19 00:00:01,{row.strip()},99,1.09,7\n" for row in ROWS),
    "french": "Heure,Cours,Quantité\n" + BODY,
    "date and time apart": "Date,Time,Price,Size\n" + BODY.replace(" ", ","),
    "newest first": HEADER + "".join(ROWS[::-1]),
    "out of order": HEADER + ROWS[1] + ROWS[0] + ROWS[2],
    "cut short": CLEAN + "2024-03-14 10:00:05,12",
    "missing cells": CLEAN + "2024-03-15 10:00:00,null,1\n2024-03-15 11:00:00,-,1\n2024-03-15 12:00:00,,1\n",
    "currency": with_column(1, "$1,234.50", "$1,236.25", "$1,230.75"),
    "grouped": with_column(1, "1.234,50 €", "1\u00a0236,25 €", "1'230,75 €"),
    "suffixes": with_column(2, "0.01K", "0.0025M", "7"),
    "epoch changing unit": with_column(0, int(TIMES[0]), int(TIMES[1]) * 10**3, int(TIMES[2]) * 10**9),
    "clock change": with_column(0, "2024-03-13T10:30:00+01:00", "2024-03-13T15:45:10+02:00", "2024-03-14T10:00:00Z"),
    "day first": with_column(0, "13/03/2024 09:30", "13/03/2024 13:45:10", "14/03/2024 10:00"),
    "month first, 12 hours": with_column(0, "3/13/24 9:30 AM", "3/13/24 1:45:10 PM", "3/14/24 10 am"),
    "month names": with_column(0, "13. März 2024 09:30", "Wed, Mar 13, 2024 13:45:10", "14 marzo 2024 10:00"),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_the_same_trades_however_they_are_written(content):
    assert_clean(read(content))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (HEADER, "no rows of data"),
        (with_column(1, 1.5, "n/a", 2), 'line 3: price "n/a" is not a number'),
        (with_column(1, 1.5, "nan", 2), "line 3: price"),
        (with_column(1, 1.5, 2, "inf"), "line 4: price"),
        (with_column(0, "#DIV/0!", 1, 2), "line 2: time"),
        (with_column(2, 1, -2, 3), "line 3: volume .* is negative"),
        (with_column(0, "2024-02-28", "2024-02-30", "2024-03-01"), "line 3: time"),
        (with_column(0, "01/02/2024", "01/03/2024", "01/04/2024"), "--date-order dmy or mdy"),
        (with_column(0, "2024-01-01T10:00Z", "2024-01-01T11:00", "2024-01-01T12:00Z"), "time zone"),
        (with_column(0, "23:59:58", "23:59:59", "00:00:01"), "midnight"),
        (with_column(1, "1.234", "1.235", "1.236"), "--decimal"),
        (CLEAN.replace(".", ","), "3 column names but 4 cells"),
        (CLEAN + "2024-03-15 10:00:00,1,234.5,3\n", "line 5 has more than 3 cells"),
        ("time,price\n1,2\n2,3\n", "--volume-column"),
        ("time,close,close,volume\n1,2,3,4\n2,3,4,5\n", "--price-column"),
        ("0.1,5,1\n0.2,6,2\n0.3,7,3\n", "--kind"),
        ("time,ticker,price,size\n1,A,5,1\n2,B,6,1\n", "mixes instruments"),
        ("time,Product,price,size\n1,A,5,1\n2,B,6,1\n", "mixes instruments"),
        ("Datum\tSchluss\tVolumen\n15.01.2024\t16.431\t950\n16.01.2024\t16.571\t1.200\n", "--decimal"),
        ("Year,Month,Close,Volume\n2024,1,5,1\n2024,2,6,1\n", "separate columns"),
        (CLEAN.replace(",12", " IST,12"), 'time "2024-03-13 09:30:00 IST"'),
        ("time,price,rate\n1,5,1\n1,6,1\n2,6,1\n", "same time"),
        ('[{"time": 1, "price": 2}, {"ti', "not valid JSON"),
        (bytes(range(256)), "not text"),
        (gzip.compress(CLEAN.encode())[:-20], "damaged"),
        (zipped(one=CLEAN, two=CLEAN), "2 data files"),
        ("1," * 100_000, "a line of over"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_what_is_wrong_or_ambiguous_is_named(content, message):
    with pytest.raises(fp.InputError, match=message):
        read(content)


def test_options_settle_what_is_ambiguous():
    dates = with_column(0, "01/02/2024", "01/03/2024", "01/04/2024")
    assert np.diff(read(dates, date_order="mdy").time).tolist() == [86_400, 86_400]
    assert np.diff(read(dates, date_order="dmy").time).tolist() == [29 * 86_400, 31 * 86_400]
    assert read(with_column(1, "1.234", "1.235", "1.236"), decimal="comma").price.tolist() == [1234, 1235, 1236]
    assert (
        read("a,b,c,d\n1,2,3,4\n2,5,6,7\n", time_column="A", price_column=4, volume_column="b", kind="series").price[1]
        == 7
    )
    assert read(with_column(0, 45364.25, 45364.5, 45365), time_unit="excel").time[0] == TIMES[0] - 3.5 * 3600
    assert_clean(read(with_column(2, 10, -2500, 7), signed_volume=True))
    skipped = read(with_column(1, 1.5, "oops", 2.5), skip_bad_rows=True)
    assert (skipped.price.tolist(), skipped.reading["skipped_rows"]) == ([1.5, 2.5], 1)


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda data: zipped(tape=data)])
def test_the_limit_on_size_holds_after_unpacking(monkeypatch, pack):
    monkeypatch.setattr(source, "MOST_BYTES", 10_000)
    with pytest.raises(fp.InputError, match="larger than the limit"):
        read(pack((CLEAN + BODY * 500).encode()))


BARS = "2024-01-15,10,12,9,11,{}\n2024-01-16,11,13,10,12,{}\n"


@pytest.mark.parametrize(
    ("header", "cells", "volumes"),
    [
        ("Date,Open,High,Low,Close,Adj Close,Volume", ("5,100", "6,200"), [100, 200]),
        ("date,open,high,low,close,volume,volume_coin", ("1080,100", "2350,200"), [100, 200]),
        ("<DATE>,<OPEN>,<HIGH>,<LOW>,<CLOSE>,<TICKVOL>,<VOL>", ("100,0", "200,0"), [100, 200]),
        ("Datum,Eröffnung,Hoch,Tief,Schluss,Umsatz", ("1100", "2400"), [100, 200]),
        ("Date,Open,High,Low,Price,Vol.", ("N/A", "0.2K"), [np.nan, 200]),
        ("", ("100,1080,5", "200,2350,6"), [100, 200]),
    ],
)
def test_the_close_and_the_volume_of_bars(header, cells, volumes):
    records = read(f"{header}\n{BARS.format(*cells)}")
    assert (records.kind, records.price.tolist()) == ("bars", [11, 12])
    np.testing.assert_array_equal(records.volume, volumes)


def test_repeats():
    assert len(read(CLEAN + ROWS[2]).time) == 4  # trades that look alike are all real
    by_id = read("id,time,price,qty\n7,1700000000,5,1\n8,1700000000,5,1\n8,1700000000,5,1\n")
    bars = read("Date,Open,High,Low,Close,Volume\n" + BARS.format(1, 2) * 2)
    assert (len(by_id.time), len(bars.time)) == (2, 2)
    assert "1 repeated trade id counted once" in by_id.warnings
    assert "2 repeated bars counted once" in bars.warnings


def test_a_newest_first_tape_keeps_the_order_of_simultaneous_trades():
    assert read("time,price,size\n3,9,1\n3,8,1\n2,7,1\n1,6,1\n").price.tolist() == [6, 7, 8, 9]


def test_a_volume_that_only_rises_is_called_cumulative():
    records = read("time,price,volume\n" + "".join(f"{1700000000 + i},5,{i * i}\n" for i in range(20)))
    assert "cumulative" in records.warnings[-1]


def test_a_dataframe_with_dates_as_its_index():
    index = pd.to_datetime(TIMES, unit="s", utc=True).tz_convert("Europe/Berlin")
    frame = pd.DataFrame({("Close", "ABC"): PRICES, ("Volume", "ABC"): VOLUMES}, index=index)
    assert_clean(read_records(frame, ReadOptions()))


def test_a_dataframe_of_datetimes_with_several_offsets():
    stamps = [datetime.fromtimestamp(time, timezone(timedelta(hours=hours))) for hours, time in enumerate(TIMES)]
    frame = pd.DataFrame({"time": stamps, "price": PRICES, "volume": VOLUMES})
    assert_clean(read_records(frame, ReadOptions()))


@pytest.mark.parametrize(("zone", "last"), [("Z", "T10:00"), ("+01:00", "T10:00"), ("Z", ""), ("", "T10:00+02:00")])
def test_a_time_zone_that_comes_or_goes_far_down_the_file(zone, last):
    rows = "".join(f"2024-01-01T{i // 60:02}:{i % 60:02}{zone},5.5,1\n" for i in range(1000))
    with pytest.raises(fp.InputError, match="time zone"):
        read(f"time,price,volume\n{rows}2024-01-02{last},5.5,1\n")


@settings(max_examples=150)
@given(
    steps=st.lists(
        st.tuples(st.integers(1, 10**6), st.integers(1, 10**8), st.integers(1, 10**6)), min_size=3, max_size=20
    ),
    separator=st.sampled_from(",;\t|"),
    comma=st.booleans(),
    grouped=st.booleans(),
    layout=st.sampled_from(
        ["%Y-%m-%dT%H:%M:%SZ", "%d.%m.%Y %H:%M:%S", "%m/%d/%Y %I:%M:%S %p", "%b %d, %Y %H:%M:%S", 1, 1000]
    ),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    order=st.permutations([0, 1, 2]),
    newest_first=st.booleans(),
)
def test_a_tape_survives_any_way_of_writing_it(steps, separator, comma, grouped, layout, encoding, order, newest_first):
    def number(value):
        return format(value, ",.2f" if grouped else ".2f").translate(str.maketrans(".,", ",.") if comma else {})

    first = datetime(2023, 5, 24, 8, tzinfo=UTC)
    times = [first + timedelta(seconds=int(s)) for s in np.cumsum([0] + [step[0] for step in steps[1:]])]
    rows = [
        [
            t.strftime(layout) if isinstance(layout, str) else str(int(t.timestamp()) * layout),
            number(cents / 100),
            number(size),
        ]
        for t, (_, cents, size) in zip(times, steps, strict=True)
    ]
    rows = [["TIMESTAMP", "Prix (€)", "Qty"], *(rows[::-1] if newest_first else rows)]
    lines = [separator.join(f'"{row[i]}"' if separator in row[i] else row[i] for i in order) for row in rows]
    records = read("\r\n".join(lines).encode(encoding))
    assert records.time.tolist() == [t.timestamp() for t in times]
    assert records.price.tolist() == [cents / 100 for _, cents, _ in steps]
    assert records.volume.tolist() == [size for *_, size in steps]


@pytest.mark.parametrize(
    "text", ["x,density\n0,1.5\n1,-2\n", "Dichte;x\n-2;1\n\n1,5;0\n", "0 1.5\n1 -2\n", 'x,f\n0,"1,5"\n1,-2\n']
)
def test_a_density_file_is_read_as_tolerantly(text):
    density = fp.read_density(io.StringIO(text))
    assert (density.x.tolist(), density.values.tolist()) == ([0, 1], [1.5, -2])


@pytest.mark.parametrize(
    ("row", "message"), [("0.5,abc", "line 3: density"), ("0.5,", "missing"), ("0,2", "two densities")]
)
def test_a_bad_density_file_is_refused(row, message):
    with pytest.raises(fp.InputError, match=message):
        fp.read_density(io.StringIO(f"x,density\n0,1\n{row}\n1,-1\n"))


def test_a_column_of_hours_joins_the_date():
    assert np.diff(read("Date,Hour,Price,Volume\n2024-01-15,9,80,1\n2024-01-15,11,78,1\n").time).tolist() == [7200]


def test_a_placeholder_price_is_pointed_out():
    assert "placeholders" in read(with_column(1, 100, 0, 102)).warnings[0]
