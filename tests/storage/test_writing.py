import csv
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fem_price as fp
from fem_price.storage.columns import columns_of
from fem_price.storage.tables import write_table
from fem_price.support.atomic import staged


@given(
    st.lists(st.tuples(st.floats(1e-6, 1e3), st.floats(-1e300, 1e300), st.floats(0, 1e300)), min_size=2, max_size=30)
)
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


def test_a_failure_while_files_are_replaced_puts_the_earlier_ones_back(tmp_path, monkeypatch):
    for name in ("a.csv", "summary.json"):
        (tmp_path / name).write_text("old")
    replace = Path.replace

    def full_disk(path, target):
        if path.name == "summary.json":
            raise OSError(28, "No space left on device")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", full_disk)
    with pytest.raises(fp.InputError, match="No space left"), staged(tmp_path) as scratch:
        for name in ("a.csv", "b.csv", "summary.json"):
            (scratch / name).write_text("new")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.csv": "old", "summary.json": "old"}
