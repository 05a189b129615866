"""The whole market at one time as one vector, on two meshes that follow the price. All is in the data's units.

A state holds the buyers' unknowns from the end of the domain to the price, then the vendors', and last the price.
Since f is 0 at the price, a side's last place is free to hold the rate at which that side trades.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...fem.space import Space
from ...market import SIGNS
from ...meshes.tracking import tracking_distances
from ...support.arrays import Array

FRACTIONS = np.arange(48) / 48  # of each cell: straight lines between these points lose less than the solver does


def densities_of(states: Array) -> Array:
    """The unknowns of |f|, with an axis for the side."""
    densities = states[..., :-1].reshape(*states.shape[:-1], len(SIGNS), -1).copy()
    densities[..., -1] = 0
    return densities


def rates_of(states: Array) -> Array:
    """Λᵇ and Λᵛ."""
    size = states.shape[-1] // 2
    return states[..., size - 1 : -1 : size]


def joined(densities: Array, rates: Array | float, price: Array | float) -> Array:
    sides = np.concatenate([densities[..., :-1], np.broadcast_to(rates, densities.shape[:-1])[..., None]], axis=-1)
    return np.concatenate([sides.reshape(*sides.shape[:-2], -1), np.asarray(price)[..., None]], axis=-1)


@dataclass(frozen=True, eq=False)
class FollowingMesh:
    """Of either side. Its coordinate runs from −2 at the end of the domain to 0 at the price.

    −1 is the kink, one cost from the price. The two parts are stretched evenly to fit a price and a cost.
    """

    vertices: Array
    degree: int

    @classmethod
    def graded(cls, cells: int, degree: int, width: float, cost: float, finest: float, even: float) -> "FollowingMesh":
        """The arguments are those of `tracking_distances`."""
        return cls(
            -np.interp(tracking_distances(cells, width, cost, finest, even), (0, cost, width), (0, 1, 2)), degree
        )

    @property
    def cells(self) -> int:
        return len(self.vertices) - 1

    @cached_property
    def space(self) -> Space:
        return Space(self.vertices, self.degree)

    @cached_property
    def entry(self) -> int:
        """The unknown at the kink, where traders come back."""
        return int(abs(self.space.x + 1).argmin())

    @cached_property
    def masses(self) -> tuple[Array, Array]:
        """The entries of the mass matrix within the kink, for a unit cost; and beyond it, for a unit of the rest."""
        whole = self.space.mass.data
        within = Space(self.vertices + np.maximum(self.vertices, -1), self.degree).mass.data - whole
        return within, whole - within

    @staticmethod
    def rest(domain: tuple[float, float], cost: float, price: Array | float) -> Array:
        """Each side's width beyond the kink."""
        return np.stack([price - domain[0], domain[1] - price], axis=-1) - cost

    def distances(self, domain: tuple[float, float], cost: float, price: Array | float, points: Array) -> Array:
        """From the price, of these points of the mesh: with an axis for the side, and a last one for the point."""
        return cost * np.minimum(-points, 1) + self.rest(domain, cost, price)[..., None] * np.maximum(-points - 1, 0)

    @cached_property
    def table(self) -> tuple[Array, Array]:
        """Points that suffice to draw a side, and the matrix that gives f there."""
        points = np.r_[self.space.subdivided(FRACTIONS), 0.0]
        return points, self.space.evaluation(points).toarray()
