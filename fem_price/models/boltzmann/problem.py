"""The model after discretisation in space:  M u′ + d K u = S b(u).

The state u holds f and then g. M and K are the mass and diffusion matrices, b is the assembled form `trades`, and S
takes each trader away from the price of the trade and puts them back one cost away. Everything is on the unit domain.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy.sparse import block_diag, csr_matrix, hstack, vstack

from ...fem.solver import LU, Combination
from ...fem.space import Space
from ...fem.trading import trade_assembler
from ...forms.boltzmann import spreading
from ...support.arrays import Array
from .readings import MOMENTS


class Coefficients(NamedTuple):
    collision_rate: float  # k
    diffusivity: float = 1.0  # d, which differs from 1 only while the diffusivity is being fitted


def gauss_points(edges: Array, order: int) -> tuple[Array, Array]:
    """Points and weights, `order` of them between each edge and the next."""
    points, weights = legendre.leggauss(order)
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (points + 1)).ravel(), (half * weights).ravel()


class DiscreteModel:
    def __init__(self, vertices: Array, degree: int, cost: float) -> None:
        self.space, self.cost = Space(vertices, degree), cost
        self._assembler = trade_assembler(len(vertices) - 1, degree)
        terms = self.space.assemble(spreading)
        self.mass, self.diffusion = (block_diag([term, term], format="csr") for term in terms)
        self.weights = np.asarray(terms.mass.sum(axis=0)).ravel()  # ∫ of each shape function, all positive
        self.reentry, self.to_moments = self._integrals_of_trades()
        self._terms = hstack([self.mass, self.diffusion, -self.reentry], format="csr")
        first = np.repeat(np.arange(len(vertices) - 1) * degree, degree + 1)
        own = first[:, None] + np.arange(degree + 1)
        self._columns = np.hstack([own, own + self.space.size])  # of the entries of ∂b/∂u
        self._lay_out_step_matrix()

    def masses(self, state: Array) -> Array:
        """∫f and ∫g, along the last axis."""
        return state.reshape(*state.shape[:-1], 2, -1) @ self.weights

    def trades(self, state: Array, coefficients: Coefficients) -> Array:
        """b(u). `to_moments` takes it to ∫μ, ∫xμ and ∫x²μ."""
        return self._assembler.trades(self.space.vertices, coefficients.collision_rate, state)

    def residual(self, change: Array, state: Array, trades: Array, coefficients: Coefficients) -> Array:
        """M u′ + d K u − S b."""
        return self._terms @ np.concatenate([change, coefficients.diffusivity * state, trades])

    def jacobian(self, state: Array, coefficients: Coefficients) -> Array:
        """The entries of ∂b/∂u."""
        return self._assembler.jacobian(self.space.vertices, coefficients.collision_rate, state)

    def moments_jacobian(self, jacobian: Array) -> Array:
        """The derivatives of the three moments by the state."""
        columns, size = self._columns.ravel(), 2 * self.space.size
        return np.array([np.bincount(columns, (row[:, None] * jacobian).ravel(), size) for row in self.to_moments])

    def factor(self, leading: float, jacobian: Array, coefficients: Coefficients) -> None:
        """Prepares `lu` to solve with  leading · M + d K − S ∂b/∂u."""
        self.lu.factor(self._to_entries @ np.concatenate([jacobian.ravel(), [leading, coefficients.diffusivity]]))

    def _integrals_of_trades(self) -> tuple[csr_matrix, Array]:
        """S and the moments. Both integrate exactly the polynomial that is nearest to μ on each cell, for any cost."""
        space, cost, count = self.space, self.cost, self.space.degree + 1
        edges = np.r_[space.vertices, space.vertices - cost, space.vertices + cost].clip(cost - 0.5, 0.5 - cost)
        x, weights = gauss_points(np.unique(edges), count)
        first, shapes = space.shapes(x)
        cell = first // space.degree
        powers = np.arange(count)
        cell_mass = space.monomials.T @ (1 / (powers[:, None] + powers + 1)) @ space.monomials
        values = np.linalg.solve(cell_mass, shapes.T).T * (weights / space.widths[cell])[:, None]
        columns, starts = (cell[:, None] * count + powers).ravel(), np.arange(len(x) + 1) * count
        traded = csr_matrix((values.ravel(), columns, starts), shape=(len(x), len(space.widths) * count))
        here = space.evaluation(x)
        reentry = vstack([(space.evaluation(x + shift) - here).T @ traded for shift in (-cost, cost)], format="csr")
        return reentry, (traded.T @ np.vander(x, MOMENTS, increasing=True)).T

    def _lay_out_step_matrix(self) -> None:
        """Its entries are linear in those of ∂b/∂u and in the two factors, so one fixed matrix gives them all."""
        size, width = 2 * self.space.size, self._columns.shape[1]
        reentry, mass, diffusion = self.reentry.tocoo(), self.mass.tocoo(), self.diffusion.tocoo()
        rows = np.r_[np.repeat(reentry.row, width), mass.row, diffusion.row].astype(np.int64)
        columns = np.r_[self._columns[reentry.col].ravel(), mass.col, diffusion.col]
        sources = np.r_[
            (reentry.col[:, None] * width + np.arange(width)).ravel(),
            np.full(mass.nnz, self._columns.size),
            np.full(diffusion.nnz, self._columns.size + 1),
        ]
        keys, entries = np.unique(rows * size + columns, return_inverse=True)
        factors = np.r_[-np.repeat(reentry.data, width), mass.data, diffusion.data]
        self._to_entries = csr_matrix((factors, (entries, sources)))
        starts = keys.searchsorted(np.arange(size + 1) * size)
        pattern = csr_matrix((np.ones(len(keys)), keys % size, starts), shape=(size, size))
        # Reverse Cuthill–McKee folds the band that a shift by the cost makes wide.
        self.lu = LU(Combination([pattern]), ordering="rcm", shifted=True)
