"""Results do not depend on the units, nor on which way the price axis points."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import fem_price as fp
from fem_price.models.lasry_lions.exact import ExactSolution

scales = st.floats(-3, 4).map(lambda power: 10**power)
solutions = st.builds(
    ExactSolution,
    cost=st.floats(0.005, 0.15),
    stationary_price=st.floats(-0.1, 0.1),
    amplitudes=st.tuples(st.floats(0.02, 0.12), st.floats(-0.04, 0.04)),
)
TIME, X = np.linspace(0, 0.1, 61), np.linspace(-0.5, 0.5, 41)


@settings(max_examples=6)
@example(exact=ExactSolution(1 / 128, 0.0, (1 / 16, 0.0)), price=1.0, time=1.0, volume=10.0, centre=0.0, mirror=1)
@pytest.mark.parametrize("method", ["control", "bayes"])
@given(
    exact=solutions,
    price=scales,
    time=scales,
    volume=scales,
    centre=st.floats(-50, 50),
    mirror=st.sampled_from([1, -1]),
)
def test_estimate_and_forecast(add_noise, method, exact, price, time, volume, centre, mirror):
    series = add_noise(exact.series(TIME))
    market = fp.Market((price * (centre - 0.5), price * (centre + 0.5)), price * exact.cost, price**2 / time)
    other = fp.Series(time * (series.time + 7), price * (centre + mirror * series.price), series.rate * volume / time)
    one, two = fp.reconstruct(exact.market, series, method), fp.reconstruct(market, other, method)
    density = mirror * two.density(np.clip(price * (centre + mirror * X), *market.domain)) * price / volume
    assert density == pytest.approx(one.density(X), abs=1e-7 * exact.cost)
    path = mirror * (fp.forecast(two, 0.1 * time, steps=50).price / price - centre)
    assert path == pytest.approx(fp.forecast(one, 0.1, steps=50).price, abs=1e-6)


@given(exact=solutions, price=scales, time=scales, centre=st.floats(-50, 50), mirror=st.sampled_from([1, -1]))
def test_simulation(exact, price, time, centre, mirror):
    start, sizes = exact.density(0, 2001), {"steps": 20, "cells": 50}
    market = fp.Market((price * (centre - 0.5), price * (centre + 0.5)), price * exact.cost, price**2 / time)
    moved = fp.Density((price * (centre + mirror * start.x))[::mirror], mirror * start.values[::mirror])
    one, two = fp.simulate(exact.market, start, 0.1, **sizes), fp.simulate(market, moved, 0.1 * time, **sizes)
    assert mirror * (two.series.price / price - centre) == pytest.approx(one.series.price, abs=1e-9)
    assert two.series.rate[1:] * time / price == pytest.approx(one.series.rate[1:], rel=1e-7)
