"""The identities that the method rests on, on both sides of a moving price."""

import numpy as np
import pytest

import fem_price as fp
from fem_price.estimators.control.algorithm import Known, moments
from fem_price.estimators.control.lowrank import decompose, sweep_duality
from fem_price.estimators.control.objective import Objective
from fem_price.estimators.control.problem import discretise, from_moments, orthonormalising
from fem_price.estimators.control.settings import ControlSettings
from fem_price.market import SIGNS

both_sides = pytest.mark.parametrize("index", [0, 1], ids=["buyers", "vendors"])


@pytest.fixture(scope="module")
def problem(exact, measured):
    return discretise(exact.market, measured, ControlSettings(cells=12, steps=40, basis=16))


@pytest.fixture(scope="module")
def fine(exact, measured):
    return discretise(exact.market, measured, ControlSettings(cells=60, steps=600, basis=16))


def random_controls(objective, seed):
    return np.random.default_rng(seed).standard_normal(objective.zero().shape)


@both_sides
def test_the_duality_identity_with_the_closed_form(exact, fine, index):
    """∫f(T)Ψ = ∫f(ε)Φ(ε) ± ∫Λ (Φ(p ∓ a) − u) dt, for an arbitrary control, term by term as in the theorem."""
    sign, side, rate = SIGNS[index], fine.sides[index], fine.measured.rate[1:]
    target = np.cos(np.pi * side.space.x / 2)[None]
    u = np.sin(5 * (1 - fine.measured.fraction[None, 1:]))

    def integral(function, step, time):
        y, weights = side.space.quadrature(0, 1, 8)
        f = exact.density(time)(sign * (y * side.width[step] - 0.5))
        return side.width[step] * (weights * f) @ (side.space.evaluation(y) @ function[0])

    entry = side.space.evaluation(1 - exact.cost / side.width[:0:-1]).toarray()
    phi_at_entry = [row @ phi[0] for row, phi in zip(entry, side.adjoint_steps(target, u), strict=True)][::-1]
    traded = rate @ (phi_at_entry - side.weights * u[0])
    start = integral(side.adjoint(target, u), 0, 0)
    assert start + sign * traded == pytest.approx(integral(target, -1, 0.15), rel=1e-4)


@both_sides
def test_the_moments_are_the_theorems_three_terms(problem, index):
    """By Φ as in Algorithm 1, and by G as the direct solver does; with rates of leaving and entering that differ."""
    side, basis, rng = problem.sides[index], problem.bases[index], np.random.default_rng(0)
    known = Known(rng.random(side.space.size), *rng.random((2, side.scheme.steps)))
    u = rng.standard_normal((len(basis), side.scheme.steps))
    entry = side.space.evaluation(1 - side.cost / side.width[:0:-1]).toarray()
    phi_at_entry = [phi @ row for row, phi in zip(entry, side.adjoint_steps(basis, u), strict=True)][::-1]
    at_start = side.weighted(side.adjoint(basis, u), 0) @ known.prior
    theorem = at_start + known.entering @ phi_at_entry - u @ (side.weights * known.leaving)
    assert moments(side, basis, u, known) == pytest.approx(theorem, rel=1e-9)
    assert sweep_duality(side, known)[0].moments(basis, u) == pytest.approx(theorem, rel=1e-9)


@both_sides
@pytest.mark.parametrize("order", [1, 2, 3])
def test_the_two_sweeps_are_exact_transposes(exact, measured, index, order):
    side = discretise(exact.market, measured, ControlSettings(time_order=order, steps=20)).sides[index]
    rng = np.random.default_rng(1)
    target, start = rng.standard_normal((2, 1, side.space.size))
    u = rng.standard_normal((1, side.scheme.steps))
    final, flux = side.dual(start)
    right = side.weighted(start, 0) @ side.adjoint(target, u).T + (flux * u) @ side.weights
    assert side.weighted(final, -1) @ target.T == pytest.approx(right, rel=1e-10)


@both_sides
def test_a_constant_phi_stays_constant(problem, index):
    side = problem.sides[index]
    assert side.adjoint(np.ones((1, side.space.size)), np.ones((1, side.scheme.steps))) == pytest.approx(1)


@both_sides
def test_taylor_remainder_of_the_gradient(problem, index):
    objective = Objective(problem.sides[index], problem.bases[index], alpha=1e-3)
    u, direction = random_controls(objective, 2), random_controls(objective, 3)
    assert fp.taylor_test(objective, u, direction) == pytest.approx(2, abs=1e-3)


def test_the_taylor_test_catches_a_wrong_gradient(problem):
    class WithoutFlux(Objective):
        def gradient(self, u):
            return self.alpha * u

    objective = WithoutFlux(problem.sides[0], problem.bases[0], alpha=1e-3)
    assert np.median(fp.taylor_test(objective, random_controls(objective, 2), random_controls(objective, 3))) < 1.3


@both_sides
def test_the_hessian_is_symmetric_and_positive(problem, index):
    objective = Objective(problem.sides[index], problem.bases[index], alpha=1e-6)
    u, v = random_controls(objective, 4), random_controls(objective, 5)
    assert objective.inner(objective.hessian(u), v) == pytest.approx(objective.inner(u, objective.hessian(v)), rel=1e-8)
    assert (objective.inner(objective.hessian(u), u) > 0).all()


@both_sides
def test_the_reconstruction_is_a_tikhonov_fit_marched_to_the_end(problem, index):
    """The fit is made with a dense matrix here, from every unknown of f(ε)."""
    side, basis, rate, alpha = problem.sides[index], problem.bases[index], problem.measured.rate[1:], 1e-3
    size = side.space.size
    finals, flux = side.density_and_duals(np.vstack([np.zeros(size), np.eye(size)]), rate)
    normal = (flux[1:] * side.weights) @ flux[1:].T + alpha * side.weighted(np.eye(size), 0)
    start = np.linalg.solve(normal, -flux[1:] @ (side.weights * (rate + flux[0])))
    spectrum = decompose(side, basis, Known(np.zeros(size), rate, rate))
    fitted = side.weighted(basis, -1) @ (finals[0] + start @ finals[1:])
    assert spectrum.duality.moments(basis, spectrum.minimiser(alpha).controls) == pytest.approx(fitted, rel=1e-7)
    assert spectrum.miss(alpha) == pytest.approx(rate + flux[0] + start @ flux[1:], abs=1e-6)


def test_a_function_is_recovered_from_its_moments_beside_an_empty_basis_function(problem):
    """A B-spline narrower than the mesh can be zero at every unknown."""
    side, basis = problem.sides[0], np.vstack([problem.bases[0], 0 * problem.bases[0][0]])
    function = np.arange(len(basis)) @ basis
    assert from_moments(basis, orthonormalising(side, basis), side.weighted(basis, -1) @ function) == pytest.approx(
        function, abs=1e-10
    )


def test_a_zero_direction_spoils_only_its_own_row(exact, measured):
    buyers, _ = fp.objectives(exact.market, measured, alpha=0.1, basis=8, steps=20)
    direction = np.random.default_rng(0).standard_normal(buyers.zero().shape)
    direction[0] = 0
    first, *others = fp.taylor_test(buyers, buyers.zero(), direction)
    assert np.isnan(first)
    assert others == pytest.approx([2] * len(others), abs=0.01)
