"""Books beside an estimate, in result folders, and on the command line."""

import json
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fem_price as fp
from fem_price.diagnostics.depth import beside, during

EXAMPLES = Path(__file__).parents[3] / "examples/data"


@pytest.fixture(scope="module")
def flat():
    return fp.Series(np.arange(100.0, 201), np.full(101, 50.0), np.ones(101))


def same(book, other):
    pd.testing.assert_frame_equal(fp.to_frame(book), fp.to_frame(other))
    return [notice.record for notice in book.warnings] == [notice.record for notice in other.warnings]


def test_the_depth_ratio_and_its_band_are_integrals_over_the_moved_span():
    x = np.linspace(0, 10, 11)
    density = fp.Density(x, 4 - x, low=3 - x, high=5 - x, split=4)
    estimate = fp.Estimate(fp.Market((0, 10), 1, 1), "bayes", 0.0, density, series=fp.Series([0], [4], [1]))
    compared = beside(estimate, fp.Book([0], [[19, 18]], [[1, 2]], [[21, 23]], [[3, 7]]))
    found = compared.findings["book"]
    # Triangles over 2 to the left and 3 to the right, lowered and raised by 1.
    expected = {"depth_ratio": 6.5 / 13, "depth_ratio_low": 2.5 / 13, "depth_ratio_high": 11.5 / 13}
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=1e-5)
    assert "depth over the book's" in repr(compared)


def test_only_the_snapshots_that_stood_in_the_window_are_kept(queued, flat):
    kept = during(queued(100), flat)
    assert (kept.time[0], kept.time[-1], kept.warnings) == (99, 198, ())


def test_a_book_of_another_time_or_clock_is_refused_or_doubted(queued, flat):
    book = queued(100)
    assert [notice.code for notice in during(book[:20], flat).warnings] == ["book-stale"]
    zoned = during(replace(book, clock="utc"), replace(flat, clock="local"))
    assert [notice.code for notice in zoned.warnings] == ["book-zone"]
    with pytest.raises(fp.InputError, match="after the data end"):
        during(book[80:], flat)
    with pytest.raises(fp.InputError, match="one has dates"):
        during(replace(book, clock="utc"), flat)


def test_the_example_estimate_never_sees_the_book_and_has_its_depth(tmp_path):
    market = {"domain": (80, 120), "cost": 2, "diffusivity": 0.5 / 60, "bin": "3min"}
    blind = fp.assimilate(EXAMPLES / "trades.csv", **market)
    compared = fp.assimilate(EXAMPLES / "trades.csv", book=EXAMPLES / "book.csv", **market)
    assert np.array_equal(blind.density.values, compared.density.values)
    assert compared.findings["book"]["depth_ratio"] == pytest.approx(1, abs=0.25)  # the book is the true density
    fp.save(compared, tmp_path, plot=False)
    for again in (fp.load(tmp_path), pickle.loads(pickle.dumps(compared))):
        assert same(again.book, compared.book)
        assert again.answer() == compared.answer()


def test_a_book_saves_loads_and_reads_back(queued, tmp_path):
    book = queued(30, clock="utc", warnings=(fp.Notice("book-stale", "it is old"),))
    fp.save(book, tmp_path, plot=False)
    assert same(fp.load(tmp_path), book)
    assert same(fp.read_book(fp.to_frame(book)), replace(book, warnings=()))


def test_a_forecast_from_a_book_is_made_again_from_its_folder_or_pickle(queued, tmp_path):
    future = fp.forecast(queued(100, clock="local"), "9s")
    fp.save(future, tmp_path, plot=False)
    for again in (fp.load(tmp_path), pickle.loads(pickle.dumps(future))):
        assert repr(again) == repr(future)
        assert np.array_equal(fp.forecast(again.estimate, "9s").price_high, future.price_high)


def test_the_commands_give_the_librarys_numbers(command, tmp_path):
    book = fp.read_book(EXAMPLES / "book.csv")
    done = command("forecast", "--book", EXAMPLES / "book.csv", "--no-plot", "--out", tmp_path / "forecast")
    assert "price in 1min" in done.stdout
    assert len(done.stdout.split()) < 60
    assert np.array_equal(fp.load(tmp_path / "forecast").price, fp.forecast(book).price)
    command("backtest", "--book", EXAMPLES / "book.csv", "--no-plot", "--out", tmp_path / "backtest")
    pd.testing.assert_frame_equal(fp.to_frame(fp.load(tmp_path / "backtest")), fp.to_frame(fp.backtest(book, 120, 1)))
    scores = json.loads((tmp_path / "backtest/summary.json").read_text())["results"]["scores"]
    assert list(scores) == ["book", "imbalance", "cont-muller", "persistence"]


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("forecast", "or --book"),
        ("backtest", "or --book"),
        ("backtest trades.csv --book book.csv", "not both"),
        ("backtest --book book.csv --kind bars", "kind does not apply"),
        ("forecast --book book.csv --verify", "no discretisation"),
        ("forecast --book trades.csv", "book: "),
    ],
)
def test_bad_usage(command, monkeypatch, tmp_path, words, said):
    monkeypatch.chdir(EXAMPLES)
    done = command(*words.split(), "--out", tmp_path)
    assert done.returncode == 2
    assert said in done.stderr
