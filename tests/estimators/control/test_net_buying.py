"""Control under outside orders. The data come from the forward solver, which shares no discretisation with it."""

from dataclasses import replace

import numpy as np
import pytest

import fem_price as fp
from fem_price.estimators.control.operators import PricePath
from fem_price.estimators.control.scheme import Scheme
from fem_price.estimators.control.side import Side, unmirrored
from fem_price.fem.space import Space
from fem_price.market import SIGNS
from fem_price.meshes import graded_unit_interval

DURATION, SAMPLES, PARTS = 0.08, 40, 16


@pytest.fixture(scope="module")
def orders():
    edges = np.linspace(0, DURATION, SAMPLES + 1)
    quantities = np.random.default_rng(0).normal(0.1, 0.4, SAMPLES) * edges[1]
    return list(zip(edges[:-1], edges[1:], quantities, strict=True))


@pytest.fixture(scope="module")
def truth(exact, orders):
    return fp.simulate(exact.market, exact.density(0), DURATION, steps=SAMPLES * PARTS, orders=orders)


@pytest.fixture(scope="module")
def estimate(exact, truth):
    return fp.reconstruct(exact.market, truth.series[::PARTS])


@pytest.mark.parametrize("index", [0, 1], ids=["buyers", "vendors"])
def test_the_duality_identity_under_orders(exact, truth, index):
    """∫f(T)Ψ = ∫f(ε)Φ(ε) + ∫(Λᵛ Φ(p − a) − Λᵇ u) dt and its mirror image, for an arbitrary control."""
    sign, series, scheme = SIGNS[index], truth.series, Scheme(DURATION, SAMPLES * PARTS, 3)
    path = PricePath(exact.market, exact.market, scheme, series.time, series.price)
    side = Side(path, Space(graded_unit_interval(40, exact.cost), 3), sign)
    buying = (scheme.backward * scheme.lagged(np.cumsum(series.net_buying) * series.time[1])).sum(axis=1)[1:]
    mean = (series.rate - abs(series.net_buying) / 2)[1:]
    leaving, entering = mean - sign * buying / 2, mean + sign * buying / 2
    target, u = np.cos(np.pi * side.space.x / 2)[None], np.sin(5 * (1 - series.time[None, 1:] / DURATION))

    def integral(function, density, step):
        y, weights = side.space.quadrature(0, 1, 8)
        f = sign * density(unmirrored(y, sign, side.width[step]))
        return side.width[step] * (weights * f) @ (side.space.evaluation(y) @ function[0])

    at_entry = side.adjoint_kernels(target, u)[0][0]
    start = integral(side.adjoint(target, u), exact.density(0), 0)
    traded = entering @ at_entry - side.over_time(leaving, u[0])
    assert start + traded == pytest.approx(integral(target, truth.density, -1), rel=2e-3)
    swapped = leaving @ at_entry - side.over_time(entering, u[0])
    assert start + swapped != pytest.approx(integral(target, truth.density, -1), rel=2e-2)


def test_the_density_is_recovered_only_with_the_net_buying(exact, truth, estimate):
    ignored = fp.reconstruct(exact.market, replace(truth.series[::PARTS], net_buying=None))
    assert estimate.density.distance(truth.density) < 3e-3 < 3e-2 < ignored.density.distance(truth.density)
    assert not estimate.warnings


def test_noise_is_not_taken_for_a_curvature(exact, truth, add_noise):
    series = truth.series[::PARTS]
    noisy = replace(add_noise(series, price=3e-4), net_buying=series.net_buying)
    assert fp.reconstruct(exact.market, noisy, steps=320).density.distance(truth.density) < 1.7e-2


def test_no_net_buying_is_the_papers_model(exact, measured):
    plain, zero = (fp.reconstruct(exact.market, replace(measured, net_buying=net)) for net in (None, 0 * measured.rate))
    assert np.array_equal(plain.density.values, zero.density.values)


def test_net_buying_of_the_wrong_sign_is_a_warning(exact, truth):
    series = truth.series[::PARTS]
    estimate = fp.reconstruct(exact.market, replace(series, net_buying=-series.net_buying), steps=40)
    assert any("responds to net buying" in warning for warning in estimate.warnings)


def test_the_history_and_the_fitted_series_follow_the_orders(exact, truth, orders, estimate):
    halfway = fp.simulate(exact.market, exact.density(0), DURATION / 2, steps=80, orders=orders[: SAMPLES // 2])
    history, series = fp.history(estimate, 3), truth.series[::PARTS]
    assert fp.Density(history.x[1], history.density[1]).distance(halfway.density) < 5e-3
    assert estimate.fitted.price == pytest.approx(series.price, abs=2e-4)
    assert estimate.fitted.rate[1:] == pytest.approx(series.rate[1:], rel=0.02)
