"""Buyers and vendors as a table on the unit domain, and the way from such a table to a state and back."""

from typing import NamedTuple

import numpy as np

from ...fem.solver import LU, Combination
from ...market import Market
from ...overlap import Overlap
from ...support.arrays import Array, running_integral
from .positivity import limited
from .problem import DiscreteModel, gauss_points
from .readings import MOMENTS

FEWEST_POINTS, POINTS_PER_CELL = 2000, 24  # straight lines between them are then good to about 1e-5
MOST_PIECES = 2048  # a finer table is integrated by sampling, which its exact masses then correct


class Crowds(NamedTuple):
    """Straight lines between the points. `values` has a row for the buyers and one for the vendors."""

    x: Array
    values: Array
    kinks: tuple[float, ...] = ()  # where the table is known to bend sharply

    def __call__(self, x: Array) -> Array:
        return np.array([np.interp(x, self.x, side) for side in self.values])

    @property
    def masses(self) -> Array:
        return np.array([running_integral(self.x, side)[-1] for side in self.values])

    def moments(self, collision_rate: float, cost: float) -> Array:
        """∫μ, ∫xμ and ∫x²μ, exactly."""
        x, weights = gauss_points(np.unique(self.x.clip(cost - 0.5, 0.5 - cost)), MOMENTS)
        return collision_rate * (weights * self(x).prod(axis=0)) @ np.vander(x, MOMENTS, increasing=True)


def project(problem: DiscreteModel, crowds: Crowds) -> Array:
    """The nearest state in L², made non-negative and given the table's masses."""
    space = problem.space
    edges = np.union1d(space.vertices, crowds.x[:: len(crowds.x) // MOST_PIECES or 1])
    x, weights = gauss_points(edges, space.degree // 2 + 1 + space.degree % 2)
    loads = (space.evaluation(x).T @ (weights * crowds(x)).T).T
    sides = LU(Combination([space.mass]), np.ones(1)).solve(loads)
    return limited((sides * (crowds.masses / (sides @ problem.weights))[:, None]).ravel(), problem.weights)


def table_points(problem: DiscreteModel) -> Array:
    space = problem.space
    each = max(-(-FEWEST_POINTS // len(space.widths)), POINTS_PER_CELL * space.degree // 4)
    return np.append(space.subdivided(np.arange(each) / each), 0.5)


def tabulate(problem: DiscreteModel, state: Array) -> Crowds:
    """Non-negative between the nodes too, and with the state's masses."""
    x = table_points(problem)
    table = Crowds(x, np.maximum(problem.space.evaluation(x) @ state.reshape(2, -1).T, 0).T)
    return Crowds(x, table.values * (problem.masses(state) / table.masses)[:, None])


def market_overlap(
    market: Market, crowds: Crowds, collision_rate: float, price: float, sd: Array | None = None
) -> Overlap:
    """`collision_rate` and `price` are scaled. `sd` has rows for the buyers, the vendors and their difference."""
    prices, keep = np.unique(market.from_unit(crowds.x), return_index=True)
    buyers, vendors = crowds.values[:, keep]
    trading = abs(crowds.x[keep]) <= 0.5 - market.unit_cost
    of_buyers, of_vendors, of_both = (None,) * 3 if sd is None else sd[:, keep]
    return Overlap(
        prices,
        buyers - vendors,
        sd=of_both,
        split=float(market.from_unit(price)),
        buyer_density=buyers,
        vendor_density=vendors,
        trades=collision_rate / market.time_scale * buyers * vendors * trading,
        buyer_sd=of_buyers,
        vendor_sd=of_vendors,
    )
