import numpy as np
import pytest
from scipy.integrate import simpson
from scipy.linalg import expm

import fem_price as fp
from fem_price.estimators.bayes import field
from fem_price.estimators.bayes.component import Component
from fem_price.estimators.bayes.modes import Modes


@pytest.fixture(scope="module", params=[0.25, 0.1, 0.083, 0.001], ids="cost {}".format)
def modes(request):
    """With the first two costs the operator is defective."""
    return Modes(request.param, 24, 96, 4)


def carried(modes, state, time):
    """In a turned basis, since `expm` is inaccurate for a triangular matrix with two rates nearly equal."""
    turn = np.linalg.qr(np.random.default_rng(0).standard_normal(modes.generator.shape))[0]
    return turn @ expm(-turn.T @ modes.generator @ turn * time) @ turn.T @ state


def test_the_closed_form_modes_decay_at_their_own_rates(modes):
    x = np.linspace(-0.5, 0.5, 401)
    for k in range(1, 7):
        omega = k * np.pi / (1 - modes.cost)
        shape = np.cos(omega * x) if k % 2 else np.sin(omega * x)
        later = modes.values(x) @ carried(modes, np.linalg.lstsq(modes.values(x), shape, rcond=None)[0], 0.002)
        assert later == pytest.approx(shape * np.exp(-0.002 * omega**2), abs=1e-6)


def test_any_state_moves_as_under_the_time_stepper(modes):
    state = np.random.default_rng(0).standard_normal(modes.count)
    *_, stepped = modes.problem.march(modes.basis @ state, np.linspace(0, 0.002, 1001))
    assert modes.basis @ carried(modes, state, 0.002) == pytest.approx(stepped, abs=1e-5)


def test_the_basis_stays_well_conditioned_and_no_mode_has_two_partners(modes):
    assert np.linalg.cond(modes.values(np.linspace(-0.5, 0.5, 401))) < 30
    assert len(np.unique(modes.operator.pairs)) == modes.operator.pairs.size


@pytest.mark.parametrize("width", [0, 0.035])
def test_a_step_of_the_filter_is_the_exponential_and_the_integral_of_the_flow(modes, width):
    """Through a sample with nothing measured. The flow is white in L², and then smoothed by diffusion."""
    noise = fp.Noise(price=1e-3, rate=1e-2, typical_rate=1, flow=1, flow_width=width)
    component, step = Component(fp.Market((-0.5, 0.5), modes.cost, 1), noise, modes), 2.0**-10
    samples = component.samples(fp.Series([0, step], [0, np.nan], [np.nan, np.nan], missing=True))
    state = component.start(samples)
    root = state.root[:, :-2].copy()
    component.take(state, samples[1:])
    assert state.root[:, :-2] == pytest.approx(carried(modes, root.T, step).T, abs=1e-10)

    white, times = np.linalg.inv(modes.basis.T @ modes.space.mass @ modes.basis), np.linspace(0, step, 201)
    moves = [carried(modes, np.eye(modes.count), time + width**2 / 2) for time in times]
    assert state.added[:-2, :-2] == pytest.approx(simpson([m @ white @ m.T for m in moves], x=times, axis=0), abs=2e-9)


def test_the_quick_evaluation_agrees_with_the_general_one(modes):
    pieces = modes.operator.pieces
    row, state = np.empty(pieces.shape[-1]), np.random.default_rng(0).standard_normal(pieces.shape[-1])
    for derivative, (weights, sign) in enumerate([(field.VALUE, 1), (field.SLOPE, -1), (field.Local(0, 0, 1), -1)]):
        field.read(pieces, 0.1234, weights, row)
        assert row[:-2] == pytest.approx(sign * modes.values(np.array([0.1234]), derivative)[0], abs=1e-6)
        assert field.at(pieces, state, 0.1234)[derivative] == pytest.approx(row @ state)
