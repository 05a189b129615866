"""Control under outside orders. The data come from the forward solver, which shares no discretisation with it."""

from dataclasses import replace

import numpy as np
import pytest

import fem_price as fp
from fem_price.control.mirror import SIGNS, unmirrored
from fem_price.control.problem import discretise
from fem_price.control.settings import ControlSettings

DURATION, SAMPLES = 0.08, 40


@pytest.fixture(scope="module")
def truth(exact):
    edges = np.linspace(0, DURATION, SAMPLES + 1)
    quantities = np.random.default_rng(0).normal(0.1, 0.4, SAMPLES) * edges[1]
    orders = zip(edges[:-1], edges[1:], quantities, strict=True)
    return fp.simulate(exact.market, exact.density(0), DURATION, steps=SAMPLES, orders=orders)


@pytest.mark.parametrize("index", [0, 1], ids=["buyers", "vendors"])
def test_the_duality_identity_under_orders(exact, truth, index):
    """∫f(T)Ψ = ∫f(ε)Φ(ε) + ∫(Λᵛ Φ(p − a) − Λᵇ u) dt and its mirror image, for an arbitrary control."""
    problem = discretise(exact.market, truth.series, ControlSettings(cells=40))
    sign, side, known = SIGNS[index], problem.sides[index], problem.known[index]
    target, u = np.cos(np.pi * side.space.x / 2)[None], np.sin(5 * (1 - problem.history.fraction[None, 1:]))

    def integral(function, density, step):
        y, weights = side.space.quadrature(0, 1, 8)
        f = sign * density(unmirrored(y, sign, side.width[step]))
        return side.width[step] * (weights * f) @ (side.space.evaluation(y) @ function[0])

    at_entry = side.sweep_kernels(target, u)[0][0]
    start = integral(side.sweep_adjoint(target, u), exact.density(0), 0)
    traded = known.entering @ at_entry - side.over_time(known.leaving, u[0])
    assert start + traded == pytest.approx(integral(target, truth.density, -1), rel=2e-3)
    swapped = known.leaving @ at_entry - side.over_time(known.entering, u[0])
    assert start + swapped != pytest.approx(integral(target, truth.density, -1), rel=2e-2)


def test_the_density_is_recovered_only_with_the_net_buying(exact, truth):
    used, ignored = (
        fp.reconstruct(exact.market, replace(truth.series, net_buying=net)) for net in (truth.series.net_buying, None)
    )
    assert used.density.distance(truth.density) < 1e-2 < ignored.density.distance(truth.density)
    assert not used.warnings


def test_no_net_buying_is_the_papers_model(exact, measured):
    plain, zero = (fp.reconstruct(exact.market, replace(measured, net_buying=net)) for net in (None, 0 * measured.rate))
    assert np.array_equal(plain.density.values, zero.density.values)


def test_net_buying_of_the_wrong_sign_is_a_warning(exact, truth):
    estimate = fp.reconstruct(exact.market, replace(truth.series, net_buying=-truth.series.net_buying))
    assert any("responds to net buying" in warning for warning in estimate.warnings)
