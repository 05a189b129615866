"""The heat problem for F, with its non-local boundary conditions, on the unit domain."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_matrix, vstack

from ...density import Density
from ...errors import ComputationError
from ...fem.solver import LU, Block, Combination, Product
from ...fem.space import Space
from ...forms.heat import heat
from ...forms.terms import HeatTerms
from ...market import HALF_WIDTH
from ...meshes import price_interval
from ...support.arrays import Array
from .transform import transform_integral

GAMMA = 2 - np.sqrt(2)  # TR-BDF2's split of a step, for which both stages have the same matrix
MIDPOINT_WEIGHT, START_WEIGHT = 1 + np.sqrt(2), np.sqrt(2)  # of its second stage, for that split
SAME_STEP = 1e-10  # steps that differ by less than this fraction are even ones, and share their factors
PROJECTION_POINTS, FEWEST_GAUSS_POINTS = 8000, 8  # F₀ has kinks inside cells: points in all, and in one cell


class HeatProblem:
    """M F′ + K F = 0, where the two end rows say that the masses are constant.

    Those rows are as long as the cost is wide. They and the two end values are numbered last, so that the
    factors stay banded but for a border of two.
    """

    def __init__(self, cost: float, cells: int, degree: int) -> None:
        self.cost = cost
        self.space = space = Space(price_interval(cells), degree)
        ends = [space.integral(-HALF_WIDTH, cost - HALF_WIDTH), -space.integral(HALF_WIDTH - cost, HALF_WIDTH)]
        self.masses = csr_matrix(np.array(ends))  # takes F to (buyers, vendors)
        self._order = np.r_[1 : space.size - 1, 0, space.size - 1]
        self._back = np.argsort(self._order)
        terms = space.assemble(heat)
        _check_is_heat_equation(space, terms)
        self._mass = self._bordered(terms.mass, self.masses / cost)
        self._terms = Combination([self._mass, self._bordered(terms.diffusion, csr_matrix((2, space.size)))])

    def _bordered(self, matrix: csr_matrix, ends: csr_matrix) -> csr_matrix:
        return vstack([matrix[1:-1], ends], format="csr")[:, self._order].sorted_indices()

    def project(self, density: Density) -> Array:
        """The L² projection of the density's transform, with exactly the density's masses."""
        order = max(FEWEST_GAUSS_POINTS, PROJECTION_POINTS // self.space.size)
        points, weights = self.space.quadrature(-HALF_WIDTH, HALF_WIDTH, order)
        integral = transform_integral(density, self.cost)(points)
        load = -(self.space.evaluation(points, 1).T @ (weights * integral))  # by parts: inner v vanish at the ends
        right = np.r_[load[1:-1], density.buyers / self.cost, density.vendors / self.cost]
        return LU(self._terms, np.array([1.0, 0.0])).solve(right[None])[0, self._back]

    def implicit_step(self, states: Array, step: float) -> Array:
        """(M + step·K)⁻¹ M applied to each column."""
        right = self._mass @ states[self._order]
        return LU(self._terms, np.array([1.0, step])).solve(right.T).T[self._back]

    def march(self, start: Array, times: Array) -> Iterator[Array]:
        """F at each of times[1:], by TR-BDF2. It is L-stable, so the kinks of F₀ do not ring in the rate."""
        state, right = Block(start[None, self._order].copy()), Block(np.empty((1, len(start))))
        weighted = Product(self._mass, state)
        masses = weighted()[0, -2:].copy()
        factors, factored = LU(self._terms, np.array([1.0, 0.0])), 0.0
        for step in np.diff(times).tolist():
            if abs(step - factored) > SAME_STEP * step:
                factors.refactor(np.array([1.0, GAMMA * step / 2]))
                factored = step
            right.array[:] = weighted()
            factors.solve_into(right, state)  # the midpoint of the trapezoidal stage
            right.array *= -START_WEIGHT
            right.array += MIDPOINT_WEIGHT * weighted()
            right.array[0, -2:] = masses
            factors.solve_into(right, state)
            yield state.array.take(self._back)


def _check_is_heat_equation(space: Space, terms: HeatTerms[csr_matrix]) -> None:
    """The transform, the end rows and the rate hold for ∂ₜF = ∂ₓₓF alone, which 1, x and x² + 2t solve."""
    x, one = space.x, np.ones(space.size)
    integrals = space.mass @ one
    round_off = 1e-12 * (abs(terms.diffusion) @ one + integrals)
    residuals = (
        terms.mass @ one - integrals,
        terms.diffusion @ one,
        terms.diffusion @ x,
        terms.diffusion @ x**2 + 2 * integrals,
    )
    if any((abs(residual) > round_off)[1:-1].any() for residual in residuals):
        raise ComputationError(
            "forms/heat.py no longer states ∂ₜF = ∂ₓₓF, and the transform from f to F holds for no other equation. "
            "Undo that, and change the model by Market's arguments or in forms/side.py"
        )
