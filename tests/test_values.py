import numpy as np
import pytest

import fem_price as fp


@pytest.mark.parametrize(
    ("domain", "cost", "diffusivity", "message"),
    [
        ((1, 0), 0.1, 1, "low to high"),
        ((0, np.inf), 0.1, 1, "finite"),
        ((0, 1, 2), 0.1, 1, "pair"),
        ((0, 1), 0, 1, "cost must be positive"),
        ((0, 1), 0.5, 1, "under half"),
        ((0, 1), 1e-9, 1, "at least"),
        ((0, 1), 0.1, np.nan, "diffusivity"),
        ((0, 1), "0.1", 1, "number"),
    ],
)
def test_a_bad_market_is_refused(domain, cost, diffusivity, message):
    with pytest.raises(fp.InputError, match=message):
        fp.Market(domain, cost, diffusivity)


@pytest.mark.parametrize(
    ("time", "price", "rate", "message"),
    [
        ([0, 1], [0, 0], [1], "same length"),
        ([0, 0], [0, 0], [1, 1], "must rise"),
        ([0, 1], [0, np.nan], [1, 1], r"price\[1\] is nan"),
        ([0, 1], [0, 0], [1, -1], "negative"),
        (np.array(["2024-01-01", "2024-01-02"], "datetime64[us]"), [0, 0], [1, 1], "as seconds"),
        ([0, 1], ["a", 0], [1, 1], "numbers"),
    ],
)
def test_a_bad_series_is_refused(time, price, rate, message):
    with pytest.raises(fp.InputError, match=message):
        fp.Series(time, price, rate)


def test_a_series_keeps_its_own_copy():
    price = np.zeros(2)
    series = fp.Series([0, 1], price, [1, 1])
    price[0] = 1
    assert series.price[0] == 0


def test_price_and_masses_of_two_triangles():
    density = fp.Density([0, 2, 4], [2, 0, -4])
    assert (density.price, density.buyers, density.vendors, density.wrong_sign) == (2, 2, 4, 0)
    assert density([1, 3, 9]).tolist() == [1, -2, 0]
