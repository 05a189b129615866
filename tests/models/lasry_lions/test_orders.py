"""Outside orders in the forward problem, against the limits and identities of docs/theory/orders.md."""

import numpy as np
import pytest

import fem_price as fp
from fem_price.models.lasry_lions.ring import Ring
from fem_price.models.schedule import Schedule

MARKET = fp.Market((90.0, 110.0), 2.0, 0.5)
SLOPE = 3.0
RATE = MARKET.diffusivity * SLOPE


def at_rest(x):
    return -SLOPE * np.clip(x - 100, -MARKET.cost, MARKET.cost)


def run(orders, duration, steps=10):
    return fp.simulate(MARKET, at_rest, duration, steps=steps, cells=50, orders=orders)


def test_a_slow_order_moves_the_price_as_the_root_of_time():
    series = run([(0, 0.05, 0.01 * RATE * 0.05)], 0.05).series
    assert series.price - 100 == pytest.approx(0.01 * np.sqrt(MARKET.diffusivity * series.time / np.pi), rel=1e-4)


def test_a_fast_order_follows_the_square_root_law():
    quantity = 0.1
    series = run([(0, 2e-4, quantity)], 2e-4, steps=2).series
    assert series.price[-1] - 100 == pytest.approx(np.sqrt(2 * MARKET.diffusivity * quantity / RATE), rel=1e-2)
    assert series.rate[-1] == pytest.approx(quantity / 2e-4, rel=1e-2)  # outsiders are nearly all who buy


@pytest.mark.parametrize("orders", [[(0, 3, 5.0), (1, 7, -2.0)], [(1, 1.001, 3.0)]], ids=["slow", "block"])
def test_the_lasting_move_is_linear_and_the_masses_change_by_the_quantity(orders):
    result = run(orders, 400)
    move = MARKET.diffusivity * 3.0 / (MARKET.cost * RATE)  # DQ/(aΛ)
    assert result.series.price[-1] - 100 == pytest.approx(move, rel=1e-6)
    assert result.stationary_price - 100 == pytest.approx(move, rel=1e-6)
    mass = SLOPE * MARKET.cost * (10 - MARKET.cost / 2)  # ∫f at rest
    assert (result.density.buyers, result.density.vendors) == pytest.approx((mass + 3, mass - 3), rel=1e-8)
    assert not result.warnings


@pytest.mark.parametrize("seed", range(4))
def test_no_round_trip_makes_a_profit(seed):
    rng = np.random.default_rng(seed)
    quantities = rng.standard_normal(5) * 10 ** rng.uniform(-1, 0.5)
    series = run([(k, k + 1, q) for k, q in enumerate(quantities - quantities.mean())], 5, steps=100).series
    assert (series.net_buying[1:] * (series.price[1:] + series.price[:-1]) / 2) @ np.diff(series.time) > 0


def test_a_run_can_go_on_from_the_kinked_density_in_the_middle_of_an_order():
    whole, first = run([(0, 2, 6.0)], 2, steps=40), run([(0, 1, 3.0)], 1, steps=20)
    second = fp.simulate(MARKET, first.density, 1, steps=20, orders=[(0, 1, 3.0)])
    assert second.series.price == pytest.approx(whole.series.price[20:], abs=1e-3)
    assert second.series.rate[1:] == pytest.approx(whole.series.rate[21:], rel=2e-3)


def test_the_ring_is_the_sum_of_its_heat_kernels():
    cost, speed, time = 0.1, -7.0, 0.002
    ring = Ring(cost, 0.0).after(time / 4, 2.0, speed * time / 4).after(3 * time / 4, 2.0, speed * time)
    x, root = np.linspace(0, 0.07, 8), (np.arange(4000) + 0.5) / 4000 * np.sqrt(time)  # root² is a source's age
    apart = x[:, None, None] - speed * (time - root**2) + cost * np.arange(-6, 7)[:, None]
    expected = 2.0 * np.sqrt(time / np.pi) * np.exp(-(apart**2) / (4 * root**2)).sum(axis=1).mean(axis=1)
    assert ring(x) == pytest.approx(expected, rel=1e-6)


def test_overlapping_orders_add_and_the_series_holds_their_means():
    orders = [(0, 2, 0.2), (1, 2.5, -0.6)]
    assert Schedule.of(orders).bought(0.5, 9) == pytest.approx(0.15 - 0.6)
    assert run(orders, 4, steps=4).series.net_buying == pytest.approx([0, 0.1, -0.3, -0.2, 0])


def test_an_empty_schedule_changes_nothing():
    plain, empty = (fp.simulate(MARKET, "100 - x + 1", 5, steps=10, orders=orders) for orders in (None, []))
    assert plain.series.net_buying is None
    assert np.array_equal(plain.series.price, empty.series.price)


def test_an_order_that_drives_the_price_out_of_range_ends_the_path():
    result = run([(0, 100, 100.0)], 100)
    assert 1 < len(result.series) < 11
    assert "edge" in result.warnings[0]


def test_a_gap_in_the_book_is_a_warning():
    assert "gap" in run([(0, 0.002, 1.0)], 0.004, steps=4).warnings[0]


@pytest.mark.parametrize(
    ("orders", "words"),
    [
        ([(0, 1, 1), (2, 1, 1)], "order 2 ends before it starts"),
        ([(-1, 1, 1)], "times count from the start"),
        ([(0, 1, np.nan)], "quantity of order 1"),
        ((0, 1, 1), r"must be \(start, end, quantity\)"),
        ("orders.csv", "rows of"),
        ([(0.5, 0.5 + 1e-12, 1)], "cannot be told apart"),
    ],
)
def test_bad_orders_are_refused(orders, words):
    with pytest.raises(fp.InputError, match=words):
        run(orders, 1)
