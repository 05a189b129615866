import numpy as np
import pytest
from scipy.integrate import simpson

from fem_price.bayes.modes import Modes


@pytest.fixture(scope="module", params=[0.25, 0.1, 0.083, 0.001], ids="cost {}".format)
def modes(request):
    """With the first two costs the operator is defective."""
    return Modes(request.param, 24, 96, 4)


def test_the_closed_form_modes_decay_at_their_own_rates(modes):
    x = np.linspace(-0.5, 0.5, 401)
    for k in range(1, 7):
        omega = k * np.pi / (1 - modes.cost)
        shape = np.cos(omega * x) if k % 2 else np.sin(omega * x)
        later = modes.values(x) @ (
            np.linalg.lstsq(modes.values(x), shape, rcond=None)[0] @ modes.transition(0.002, False)[0]
        )
        assert later == pytest.approx(shape * np.exp(-0.002 * omega**2), abs=1e-6)


def test_any_state_moves_as_under_the_time_stepper(modes):
    state = np.random.default_rng(0).standard_normal(modes.count)
    *_, stepped = modes.problem.march(modes.basis @ state, np.linspace(0, 0.002, 1001))
    assert modes.basis @ (state @ modes.transition(0.002, False)[0]) == pytest.approx(stepped, abs=1e-5)


def test_the_covariance_of_order_flow_is_the_integral_of_its_definition(modes):
    times = np.linspace(0, 1e-3, 401)
    integrand = [step.T @ step for step in (modes.transition(time, False)[0] for time in times)]
    root = modes.transition(1e-3, True)[1]
    assert root.T @ root == pytest.approx(simpson(integrand, x=times, axis=0), abs=1e-9)


def test_the_quick_evaluation_agrees_with_the_general_one(modes):
    x = np.array([0.1234])
    assert modes.at(x[0]) == pytest.approx(np.vstack([modes.values(x), -modes.values(x, 1)]), abs=1e-8)
