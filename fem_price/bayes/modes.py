"""The slow modes of the assembled heat operator, and how a Gaussian over them evolves.

The operator is not symmetric. Whenever the domain is a whole number of costs wide it is defective too, and its
eigenvectors alone miss a direction. So the basis is an orthonormal one of the slow invariant subspace.
"""

from functools import lru_cache

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg import cholesky, schur, solve_continuous_lyapunov, solve_triangular

from ..fem.space import Space
from ..forward.heat import HeatProblem
from ..market import HALF_WIDTH
from ..support.arrays import Array

SHIFT = 0.02  # the step of the implicit solve whose iteration finds the subspace
ITERATIONS = 12  # each gains a factor of four for the fastest mode that is kept, and far more for the others


class Modes:
    """F = basis · c and c′ = −A c. The first two modes are 1 and x, which stand still."""

    def __init__(self, cost: float, count: int, cells: int, degree: int) -> None:
        self.problem = problem = HeatProblem(cost, cells, degree)
        self.space: Space = problem.space
        self.cost = cost
        self.basis, generator = _slow_subspace(problem, count)
        self.count = len(generator)  # up to two more than was asked for
        self.resolution = {"modes": count, "cells": cells, "degree": degree}
        coupling, decay = generator[:2, 2:], generator[2:, 2:]
        self._rates, vectors = np.linalg.eig(decay)
        self.fastest = float(self._rates.real.max())
        # Adding this much of 1 and x to the other modes makes them massless. Only massless shapes decay.
        self._massless = np.vstack([coupling @ np.linalg.inv(decay), np.eye(len(decay))])
        self._still = np.c_[np.eye(2), -self._massless[:2]]
        self._vectors, self._inverse = vectors, np.linalg.inv(vectors)
        self._relaxation = np.linalg.inv(decay)
        self._settled = solve_continuous_lyapunov(decay, np.eye(len(decay)))
        # Rows whose Gram matrix is the prior's covariance: ∂ₓₓF is white noise, so amplitudes fall as k⁻².
        self.curved = (self._massless @ self._relaxation).T

        local = np.lib.stride_tricks.sliding_window_view(self.basis, degree + 1, axis=0)[::degree]
        self._pieces = np.ascontiguousarray(np.einsum("pj,cnj->cpn", self.space.monomials, local))
        self.transition = lru_cache(maxsize=8)(self._transition)

    def at(self, x: float) -> Array:
        """Two rows, which take the coefficients to F and to −∂ₓF at one point."""
        cells = len(self._pieces)
        position = (x + HALF_WIDTH) * cells
        cell = min(max(int(position), 0), cells - 1)
        powers = [(position - cell) ** k for k in range(self.space.degree + 1)]
        slopes = [0.0, *(-cells * k * power for k, power in enumerate(powers[:-1], 1))]
        return np.array([powers, slopes]).dot(self._pieces[cell])

    def values(self, points: Array, derivative: int = 0) -> Array:
        """A row for each point."""
        return self.space.evaluation(points, derivative) @ self.basis

    def _transition(self, step: float, with_flow: bool) -> tuple[Array, Array | None]:
        """exp(−A·step)ᵀ, and rows whose Gram matrix is the covariance that unit white noise adds over the step."""
        change = ((self._vectors * np.expm1(-self._rates * step)) @ self._inverse).real
        propagator = np.eye(self.count)
        propagator[:, 2:] += self._massless @ change
        if not with_flow:
            return propagator.T.copy(), None
        # In terms of the change, not of the exponential, so that nothing cancels for a short step.
        moved = change @ self._settled
        covariance = -self._massless @ (moved + moved.T + moved @ change.T) @ self._massless.T
        cross = -self._massless @ self._relaxation @ change @ self._still[:, 2:].T
        covariance[:, :2] += cross
        covariance[:2] += cross.T
        covariance[:2, :2] += step * self._still @ self._still.T
        covariance.flat[:: self.count + 1] *= 1 + 1e-7
        return propagator.T.copy(), np.linalg.cholesky(covariance).T


slow_modes = lru_cache(maxsize=4)(Modes)


def _slow_subspace(problem: HeatProblem, count: int) -> tuple[Array, Array]:
    """An L²-orthonormal basis, as columns of unknowns, and the operator's matrix in it."""
    x, mass = problem.space.x, problem.space.mass
    lines = legendre.legvander(2 * x, 1) * [1, np.sqrt(3)]
    weighted_lines = mass @ lines

    def orthonormal(block: Array) -> Array:
        for _ in range(2):  # Cholesky QR needs a second pass to reach round-off
            block = block - lines @ (weighted_lines.T @ block)
            block = solve_triangular(cholesky(block.T @ (mass @ block)), block.T, trans="T").T
        return block

    block = orthonormal(np.sin(np.pi * np.outer(x + HALF_WIDTH, np.arange(1, 2 * count))))
    for _ in range(ITERATIONS):
        block = orthonormal(problem.implicit_step(block, SHIFT))
    reduced = (mass @ block).T @ problem.implicit_step(block, SHIFT)
    # Modes come in clusters of up to three, and a cut through one would not be invariant.
    sizes = np.sort(abs(np.linalg.eigvals(reduced)))[::-1]
    kept = next(k for k in range(count - 2, len(sizes)) if sizes[k] < (1 - 0.3 / count) * sizes[k - 1])
    _, rotation, _ = schur(
        reduced, sort=lambda real, imaginary: np.hypot(real, imaginary) > sizes[kept - 1 : kept + 1].mean()
    )
    basis = np.c_[lines, block @ rotation[:, :kept]]
    step = (mass @ basis).T @ problem.implicit_step(basis, SHIFT)
    return basis, (np.linalg.inv(step) - np.eye(len(step))) / SHIFT
