"""The slow modes of the assembled heat operator: the basis in which the filter carries F.

The operator is not symmetric, and whenever the domain is a whole number of costs wide it is defective too: two of
its eigenvectors then coincide. So modes whose rates are close are left coupled, in pairs, and all others decay alone.
"""

from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg import cholesky, schur, solve_sylvester, solve_triangular
from scipy.special import exprel

from ...fem.space import Space
from ...market import HALF_WIDTH
from ...models.lasry_lions.heat import HeatProblem
from ...support.arrays import Array

STILL = 2  # the modes 1 and x, which come first and do not decay
LINE_SLOPE = 12**0.5  # of the second, whose norm is 1
ERRORS = 2  # the filter's state ends with the errors of the price and of the rate, which no mode has a part in
SHIFT = 0.02  # the step of the implicit solve whose iteration finds the subspace
ITERATIONS = 12  # each gains a factor of four for the fastest mode that is kept, and far more for the others
PROBES = 24  # the points at which the density is kept from the wrong sign: about one for each mode
CLOSE = np.pi / 2  # in frequency, √rate: a quarter of the gap between modes of one kind and parity


class Operator(NamedTuple):
    """What the compiled filter needs of the modes. c′ = −A c, where A is diagonal but for A[pairs] = couplings."""

    pieces: Array  # [cell, power, state]: the modes as polynomials on each cell
    pairs: Array
    couplings: Array
    probes: Array  # rows that give −∂ₓF at even points
    limit: float  # the model holds while |p| is below this


class Modes:
    """F = basis · c, in the scaled problem."""

    def __init__(self, cost: float, count: int, cells: int, degree: int) -> None:
        self.cost, self.resolution = cost, {"modes": count, "cells": cells, "degree": degree}
        mass = self.space.mass
        orthonormal, generator = _slow_subspace(self.problem, mass, count)
        vectors, self.generator = _decouple(generator, orthonormal.T @ (mass @ orthonormal[::-1]))
        self.basis, self._from_orthonormal = orthonormal @ vectors, np.linalg.inv(vectors)
        self._project = self._from_orthonormal @ (mass @ orthonormal).T
        self.count = len(vectors)  # up to two more than was asked for
        self.rates = self.generator.diagonal().copy()
        self.fastest = float(self.rates.max())

        local = np.lib.stride_tricks.sliding_window_view(self.basis, degree + 1, axis=0)[::degree]
        pieces = np.pad(np.einsum("pj,cnj->cpn", self.space.monomials, local), ((0, 0), (0, 0), (0, ERRORS)))
        pairs = np.ascontiguousarray(np.argwhere(np.triu(self.generator, 1)))
        probes = np.pad(-self.values(np.linspace(-HALF_WIDTH, HALF_WIDTH, PROBES), 1), ((0, 0), (0, ERRORS)))
        pieces, probes, couplings = map(np.ascontiguousarray, (pieces, probes, self.generator[tuple(pairs.T)]))
        self.operator = Operator(pieces, pairs, couplings, probes, HALF_WIDTH - cost)
        self._flows: dict[float, Array] = {}

    def __getstate__(self) -> dict[str, Any]:
        """PETSc's objects are made again. The basis is not, since another machine may turn it differently."""
        return {name: value for name, value in vars(self).items() if name != "problem"}

    @cached_property
    def problem(self) -> HeatProblem:
        return HeatProblem(self.cost, self.resolution["cells"], self.resolution["degree"])

    @property
    def space(self) -> Space:
        return self.problem.space

    def values(self, points: Array, derivative: int = 0) -> Array:
        """A row for each point."""
        return self.space.evaluation(points, derivative) @ self.basis

    @cached_property
    def curved(self) -> Array:
        """Rows whose Gram matrix is the covariance of a massless F for which ∂ₓₓF is white noise."""
        rows = np.linalg.solve(self.generator[STILL:, STILL:], self._from_orthonormal[STILL:, STILL:]).T
        return np.pad(rows, ((0, 0), (STILL, 0)))

    def coefficients(self, unknowns: Array) -> Array:
        """Of the functions nearest in L² to these rows of finite element unknowns."""
        return unknowns @ self._project.T

    def _decay(self, time: float) -> Array:
        """exp(−A·time). SciPy's `expm` loses digits on a triangular matrix with two rates nearly equal."""
        decay, (first, second) = np.diag(np.exp(-self.rates * time)), self.operator.pairs.T
        gaps = (self.rates[second] - self.rates[first]) * time
        decay[first, second] = -self.operator.couplings * time * decay[second, second] * exprel(gaps)
        return decay

    def flow_covariance(self, width: float) -> Array:
        """What random flow of unit strength, smoothed over `width`, adds to the covariance of c.

        Among the still modes this is the gain per unit of time. Elsewhere it is S, the sum over all time, so that
        one step adds S − exp(−A·step) S exp(−A·step)ᵀ.
        """
        if width not in self._flows:
            root = self._decay(width**2 / 2) @ self._from_orthonormal
            covariance, decay = root @ root.T, self.generator[STILL:, STILL:]
            covariance[STILL:, STILL:] = solve_sylvester(decay, decay.T, covariance[STILL:, STILL:])
            covariance[STILL:, :STILL] = np.linalg.solve(decay, covariance[STILL:, :STILL])
            covariance[:STILL, STILL:] = covariance[STILL:, :STILL].T
            self._flows[width] = np.pad((covariance + covariance.T) / 2, (0, ERRORS))
        return self._flows[width]


slow_modes = lru_cache(maxsize=8)(Modes)


def _slow_subspace(problem: HeatProblem, mass: Any, count: int) -> tuple[Array, Array]:
    """An L²-orthonormal basis, as columns of unknowns, and the operator's matrix in it."""
    x = problem.space.x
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


def _decouple(generator: Array, reflection: Array) -> tuple[Array, Array]:
    """V and A with generator · V = V · A, where A is diagonal but for the coupling within each close pair.

    Even and odd modes never couple. Parting them first is what keeps a cluster down to a pair.
    """
    parity, turned = np.linalg.eigh(reflection[STILL:, STILL:])
    rotation = np.eye(len(generator))
    parts = (turned[:, parity > 0], turned[:, parity < 0])
    rotation[STILL:, STILL:] = np.hstack(
        [part @ _triangular(part.T @ generator[STILL:, STILL:] @ part) for part in parts]
    )
    upper = np.triu(rotation.T @ generator @ rotation)
    upper[:STILL, :STILL] = 0
    rates, is_odd = upper.diagonal(), np.r_[False, True, np.sort(parity < 0)]

    vectors, coupled = np.eye(len(rates)), np.diag(rates)
    for j in range(STILL, len(rates)):
        for i in np.flatnonzero(is_odd[:j] == is_odd[j])[::-1]:
            rest = upper[i, i + 1 : j + 1] @ vectors[i + 1 : j + 1, j] - vectors[i, i + 1 : j] @ coupled[i + 1 : j, j]
            if abs(np.sqrt(rates[i]) - np.sqrt(rates[j])) < CLOSE:
                coupled[i, j] = rest
            else:
                vectors[i, j] = rest / (rates[j] - rates[i])
    return rotation @ vectors, coupled


def _triangular(matrix: Array) -> Array:
    """A rotation that makes the matrix upper triangular, but for the discretisation error.

    That error can split a double rate into a complex pair, whose smaller coupling is then put below the diagonal.
    """
    form, rotation = schur(matrix)
    for i in np.flatnonzero(abs(form.diagonal(-1)) > abs(form.diagonal(1))):
        rotation[:, [i, i + 1]] = rotation[:, [i + 1, i]]
    return rotation
