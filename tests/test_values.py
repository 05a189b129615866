import copy
import pickle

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
        ((0, 1), [0.1], 1, "number"),
        ((0, 1), "0.1 * x", 1, "cannot depend on x"),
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
        ([0, 1], [np.inf, np.nan], [1, 1], r"price\[0\] is inf"),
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


def test_a_copy_of_a_series_or_a_density_is_read_only_too():
    series, density = pickle.loads(pickle.dumps(fp.Series([0], [0], [1]))), copy.copy(fp.Density([0, 1], [1, -1]))
    assert not series.price.flags.writeable
    assert not density.values.flags.writeable


def test_a_series_and_a_density_describe_themselves():
    series = fp.Series([0, 60], [np.nan] * 2, [1, 2], missing=True, clock="utc")
    assert repr(series) == (
        "<Series of 2 samples from 1970-01-01T00:00:00Z to 1970-01-01T00:01:00Z\n  price not measured, rate 1 to 2>"
    )
    assert repr(fp.Density([0, 2, 4], [2, 0, -4])) == "<Density at 3 points from 0 to 4: price 2, buyers 2, vendors 4>"
    assert "no price" in repr(fp.Density([0, 1], [1, 1]))


@pytest.mark.parametrize("value", [1e300, 10**400], ids=["float", "int"])
@pytest.mark.parametrize(
    ("method", "option"),
    [("control", name) for name in ("price_noise", "rate_noise", "tolerance", "first_step")]
    + [("bayes", name) for name in ("price_noise", "rate_noise", "flow_noise", "shift_noise", "prior_scale")],
)
def test_a_number_too_large_to_square_is_refused_by_name(market, measured, method, option, value):
    with pytest.raises(fp.InputError, match=f"{option} must be"):
        fp.reconstruct(market, measured, method, **{option: value})


@pytest.mark.parametrize("name", ["price", "rate"])
def test_a_quantity_that_is_mostly_missing_is_named(market, measured, name):
    columns = measured.observed | {name: np.where(np.arange(121) < 3, getattr(measured, name), np.nan)}
    with pytest.raises(fp.InputError, match=f"have a {name}: it is missing in 118 of 121"):
        fp.reconstruct(market, fp.Series(measured.time, **columns, missing=True))
