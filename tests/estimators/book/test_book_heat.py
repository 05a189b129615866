import numpy as np
import pytest

import fem_price as fp
from fem_price.estimators.book.heat import pulls, widths, zero


def test_the_closed_form_is_the_finite_element_solver_started_from_the_same_book():
    bids, asks = 100 - 0.01 * np.arange(5), 100.01 + 0.01 * np.arange(5)
    bid_size, ask_size = np.array([[9.0, 7, 8, 6, 9], [4, 6, 5, 7, 4]])
    market, spike = fp.Market((99.8, 100.2), cost=0.09, diffusivity=1e-5), 0.002
    x = np.linspace(*market.domain, 4001)
    # Each level is a narrow Gaussian, which is a point that has flowed for a while already.
    bells = np.exp(-((x[:, None] - np.r_[bids, asks]) ** 2) / (2 * spike**2))
    start = fp.Density(x, bells @ np.r_[bid_size, -ask_size] + 1e-9 * np.sign(100.005 - x))
    for width in (0.005, 0.015):
        duration = (width**2 - spike**2) / (2 * market.diffusivity)
        solved = fp.simulate(market, start, duration, steps=50, cells=200).series.price[-1] - 100.005
        sides = (
            (abs(prices - 100.005)[:, None], sizes[:, None]) for prices, sizes in ((bids, bid_size), (asks, ask_size))
        )
        assert zero(*sides, np.array([[width]])).item() == pytest.approx(solved, rel=0.01)


def test_one_level_a_side_pulls_by_the_logarithm_of_the_sizes():
    book = fp.Book([0], [[9.0]], [[16.0]], [[11.0]], [[4.0]])
    # √16 exp(−(p + 1)²/2w²) = √4 exp(−(p − 1)²/2w²)
    assert pulls(book)[0] == pytest.approx(np.square([1, 3, 9]) * np.log(2) / 2)


def test_the_widths_reach_the_levels_of_a_sparse_book():
    away = np.array([[1.0, 30, 50, 70, 100, 500]])
    assert widths(fp.Book([0], -away, away, away, away))[:, 0] == pytest.approx([1, 10, 100])


def test_empty_levels_pull_nothing(queued):
    book = queued(20)
    arrays = [
        np.pad(getattr(book, f"{side}_{name}"), [(0, 0), (0, 2)], constant_values=empty)
        for side in ("bid", "ask")
        for name, empty in (("price", np.nan), ("size", 0))
    ]
    assert pulls(fp.Book(book.time, *arrays)) == pytest.approx(pulls(book))


def test_a_spread_of_thousands_of_widths_does_not_underflow():
    ask = np.r_[np.full(99, 100.01), 200][:, None]
    book = fp.Book(np.arange(100), np.full((100, 1), 100.0), np.full((100, 1), 4.0), ask, np.ones((100, 1)))
    assert 0 < pulls(book)[-1].min() < pulls(book)[0].min()
