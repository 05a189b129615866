"""The fit of a tape's response, on tapes whose response is known."""

from dataclasses import replace

import numpy as np
import pytest

import fem_price as fp
from benchmarks.tapes import known_tape
from fem_price.estimators.response import fitted_response
from fem_price.estimators.tape import Tape
from fem_price.models.schedule import Schedule

ORDER, TIMES = Schedule.of([(0, 10, 1)]), np.array([10, 30])


def impact(series):
    return fitted_response(Tape.of(series)).impact(ORDER, TIMES)


def test_the_band_holds_the_truth_of_most_tapes():
    held, misses = [], []
    for tape in map(known_tape, range(1000, 1025)):
        (value, low, high), true = impact(tape.series), tape.impact(10)[TIMES - 1]
        held.append((low <= true) & (true <= high))
        misses.append(abs(value - true) / true[0])
    assert 0.75 < np.mean(held) < 1
    assert np.median(misses) < 0.08


def exact_tape(time):
    """G(t) = 0.3 + exp(−t/4), for net buying that is constant from each time to the next."""
    buying = np.r_[0, np.random.default_rng(0).standard_normal(len(time) - 1)]
    lag = (time[:, None] - time).clip(0)
    price = -np.diff(0.3 * lag - 4 * np.expm1(-lag / 4)) @ buying[1:]
    return fp.Series(time, price, 1 + abs(buying), net_buying=buying)


def test_an_exact_tape_with_uneven_steps_and_missing_prices_gives_its_response():
    series = exact_tape(np.cumsum(np.tile([1, 1, 1, 0.4, 2.5], 30)))
    series = replace(series, price=np.where(np.arange(150) % 7, series.price, np.nan), missing=True)
    lags = np.array([0, 3, 40])
    assert fitted_response(Tape.of(series)).at(lags) == pytest.approx(
        np.tile(0.3 + np.exp(-lags / 4), (3, 1)), abs=1e-3
    )


def test_units_do_not_matter():
    series = known_tape(1).series
    other = replace(series, price=1e-6 * series.price, rate=1e9 * series.rate, net_buying=1e9 * series.net_buying)
    assert 1e15 * impact(other) == pytest.approx(impact(series), rel=1e-3)


def test_a_leap_over_a_closure_does_not_count():
    series = known_tape(1).series
    night = np.arange(len(series)) >= 70
    closed = [replace(series, time=series.time + 500 * night, price=series.price + leap * night) for leap in (0, 5)]
    assert impact(closed[1]) == pytest.approx(impact(closed[0]), rel=1e-3)


@pytest.mark.parametrize("rows", [2, 5, 12])
def test_a_few_rows_give_a_band(rows):
    value, low, high = impact(known_tape(2).series[:rows])
    assert low[1] == 0
    assert ((low <= value) & (value < high)).all()


def test_a_price_that_never_moves_has_no_impact():
    series = known_tape(0).series
    assert impact(replace(series, price=np.ones(len(series)))) == pytest.approx(0)
