"""The heat problem for F, with its non-local boundary conditions, on the unit domain."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_matrix, vstack

from ..density import Density
from ..fem.solver import LU, Block, Combination, Product
from ..fem.space import Space
from ..forms import heat
from ..market import HALF_WIDTH
from ..meshes import price_interval
from ..support.arrays import Array
from .transform import transform_integral

GAMMA = 2 - np.sqrt(2)  # TR-BDF2's split of a step, for which both stages have the same matrix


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
        self._mass = self._bordered(space.assemble(heat.mass), self.masses / cost)
        self._stiffness = self._bordered(space.assemble(heat.stiffness), csr_matrix((2, space.size)))
        self._terms = Combination([self._mass, self._stiffness])

    def _bordered(self, matrix: csr_matrix, ends: csr_matrix) -> csr_matrix:
        return vstack([matrix[1:-1], ends], format="csr")[:, self._order].sorted_indices()

    def project(self, density: Density) -> Array:
        """The L² projection of the density's transform, with exactly the density's masses."""
        points, weights = self.space.quadrature(-HALF_WIDTH, HALF_WIDTH, max(8, 8000 // self.space.size))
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
            if abs(step - factored) > 1e-10 * step:
                factors.refactor(np.array([1.0, GAMMA * step / 2]))
                factored = step
            right.array[:] = weighted()
            factors.solve_into(right, state)  # the midpoint of the trapezoidal stage
            right.array *= -np.sqrt(2)
            right.array += (1 + np.sqrt(2)) * weighted()
            right.array[0, -2:] = masses
            factors.solve_into(right, state)
            yield state.array[0, self._back]


def graded_times(duration: float, steps: int) -> tuple[Array, Array]:
    """The solver's times, and which of them are the `steps` even ones that are reported.

    F₀ has kinks, so the solution changes on the scale of t itself. Early steps are a fixed fraction of t.
    """
    even = np.linspace(0, duration, steps + 1)
    growth = min(0.25, 15 / steps)
    first = min(even[1], 1e-2) * 1e-2
    times = [np.linspace(0, first, int(np.ceil(1 / growth)), endpoint=False)]
    graded = min(steps, int(1 / growth))
    for begin, end in zip(np.r_[first, even[1:graded]], even[1 : graded + 1], strict=True):
        times.append(np.geomspace(begin, end, int(np.ceil(np.log(end / begin) / growth)), endpoint=False))
    starts = np.cumsum([len(part) for part in times])
    reported = np.r_[0, starts[1:-1], starts[-1] + np.arange(steps - graded + 1)]
    return np.concatenate([*times, even[graded:]]), reported
