from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import fem_price as fp
from fem_price.results import History


@pytest.fixture(scope="module")
def book():
    return fp.read_book(Path(__file__).parents[2] / "examples/data/book.csv")


def panels(result):
    return {panel.get_label(): panel for panel in fp.plot(result).axes}


@pytest.mark.parametrize("part", [slice(None), slice(1)])
def test_the_heat_map_and_the_bars_hold_the_books_sizes(book, part):
    book = book[part]
    drawn = panels(book)
    areas = [bar.get_width() * bar.get_height() for bar in drawn["snapshot"].patches]
    assert areas == pytest.approx(book.signed(-1)[1])
    last = np.array(drawn["book"].collections[0].get_array()).reshape(-1, 600)[:, -1]
    assert 0.2 * last[last != 0] == pytest.approx(book.signed(-1)[1])  # the tick is 0.2


def test_a_forecast_from_a_book_is_drawn(book):
    future = fp.forecast(book, "3min")
    assert np.array_equal(panels(future)["ahead"].lines[-1].get_ydata(), future.price)


def test_the_book_stands_beside_an_estimate_and_its_history(book):
    series = fp.Series(book.time, book.mid, np.ones(len(book)), clock=book.clock)
    x = np.array([80.0, 100, 120])
    density = fp.Density(x, 100 - x)
    bare = fp.Estimate(fp.Market((80, 120), 2, 1), "control", book.time[-1], density, clock=book.clock, series=series)
    estimate = replace(bare, book=book)
    centres = [bar.get_x() + bar.get_width() / 2 for bar in panels(estimate)["book"].patches]
    assert np.mean(centres) == pytest.approx(100)
    twice = [np.array([values, values]) for values in (100.0, 1.0, x, 100 - x, [80, 120])]
    drawn = panels(History(book.time[[0, -1]], *twice, clock=book.clock, estimate=estimate))
    assert drawn["book"].get_ylim() == drawn["history"].get_ylim()
    assert "book" not in panels(bare)


@pytest.mark.parametrize(("code", "banded"), [("density-vague", True), ("market-rejected", False)])
def test_a_rejected_model_shows_no_band_beside_the_book(book, code, banded):
    series = fp.Series(book.time, book.mid, np.ones(len(book)), clock=book.clock)
    density = fp.Density([80.0, 100, 120], [20.0, 0, -20], sd=np.ones(3))
    estimate = fp.Estimate(fp.Market((80, 120), 2, 1), "bayes", book.time[-1], density, clock=book.clock, series=series)
    depth = {"depth_ratio": 1.0, "depth_ratio_low": 0.5, "depth_ratio_high": 2.0}
    estimate = replace(estimate, book=book, findings={"book": depth}, warnings=(fp.Notice(code, "a doubt"),))
    assert ("90% band" in panels(estimate)["book"].get_legend_handles_labels()[1]) == banded
    assert ("90% band" in str(estimate)) == banded
