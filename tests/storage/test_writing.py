import csv

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import fem_price as fp
from fem_price.reading.vocabulary import PLACEHOLDERS
from fem_price.storage.columns import columns_of
from fem_price.storage.tables import read_cells, read_table, uniform_column, write_table

PRICES = st.floats(-1e300, 1e300).filter(lambda price: price not in PLACEHOLDERS["price"])  # the reader may drop those


@given(st.lists(st.tuples(st.floats(1e-6, 1e3), PRICES, st.floats(0, 1e300)), min_size=2, max_size=30))
@example([(1, 0, 0), (1, 1, 0)])
@example([(1, 5, 1), (1, -5.001, 1)])
@example([(1, price, 1) for price in (0, 0, 0.01, 0.01, 0.02, 0.01, 0.02)])
def test_a_series_reads_back_unchanged(tmp_path, rows):
    steps, price, rate = np.transpose(rows)
    series = fp.Series(steps.cumsum(), price, rate)
    write_table(tmp_path / "series.csv", columns_of(series))
    back = fp.read_series(tmp_path / "series.csv")
    assert [back.time.tolist(), back.price.tolist(), back.rate.tolist()] == [steps.cumsum().tolist(), [*price], [*rate]]


def test_text_in_a_cell_stays_text(tmp_path):
    write_table(tmp_path / "t.csv", {"reason": np.array(["=1+1", "red \x1b[31m\nline"]), "x": np.array([-1.0, np.nan])})
    with (tmp_path / "t.csv").open() as file:
        assert list(csv.reader(file))[1:] == [["'=1+1", "-1.0"], ["red \\x1b[31m\\nline", ""]]
    assert read_cells(tmp_path / "t.csv")["reason"][0] == "=1+1"


@pytest.mark.parametrize("decimals", [0, 3, 9, 17])
def test_a_long_table_reads_back_unchanged(tmp_path, decimals):
    x = (1e3 * np.random.default_rng(0).standard_normal(25_000)).round(decimals)
    table = {"n": np.arange(-12_000, 13_000), "x": x, "gaps": np.where(x > 0, x, np.nan)}
    write_table(tmp_path / "t.csv", table | {"text": np.tile(['a, "é"', ""], 12_500)})
    cells = read_cells(tmp_path / "t.csv")
    assert cells["n"] == [str(n) for n in table["n"]]
    for name in ("x", "gaps"):
        assert np.array_equal([float(cell or "nan") for cell in cells[name]], table[name], equal_nan=True)
    if decimals <= 3:
        assert cells["x"] == [repr(value) for value in x.tolist()]
    assert cells["text"][-2:] == ['a, "é"', ""]


@pytest.mark.parametrize("text", ["cont-muller", "2024-01-31T09:30:00.5Z", "=1+1", "two\nlines", "a,b"])
def test_a_long_table_is_written_as_a_short_one_is(tmp_path, text):
    x = np.tile([-1200.5, 0.0, 0.025, 7.0], 1000)
    table = {"n": np.tile([0, -3, 10, 500], 1000), "x": x, "text": np.full(4000, text)}
    write_table(tmp_path / "long.csv", table)
    write_table(tmp_path / "short.csv", {name: column[:4] for name, column in table.items()})
    header, rows = (tmp_path / "short.csv").read_text().split("\n", 1)
    assert (tmp_path / "long.csv").read_text() == f"{header}\n{rows * 1000}"
    back = read_table(tmp_path / "long.csv", uniform_column, without=["text"])
    assert {name: column.tolist() for name, column in back.items()} == {"n": table["n"].tolist(), "x": x.tolist()}
