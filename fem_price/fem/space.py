"""Lagrange elements on an interval, with the unknowns numbered from left to right."""

from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from scipy.sparse import csr_matrix

from ..forms.product import product
from ..support.arrays import Array
from ..support.checks import whole_number
from .assembly import WeakForm, assembler

HIGHEST_DEGREE = 5
MOST_CELLS = 100_000

_gauss_rule = cache(legendre.leggauss)


def check_size(cells: int | None, degree: int) -> None:
    whole_number("degree", degree, 1, HIGHEST_DEGREE)
    if cells is not None:
        whole_number("cells", cells, 4, MOST_CELLS)


class Space:
    """Continuous piecewise polynomials on the cells between `vertices`."""

    def __init__(self, vertices: Array, degree: int) -> None:
        self.vertices, self.degree = vertices, degree
        self.widths = np.diff(vertices)
        self._assembler = assembler(len(self.widths), degree)
        self._matrices: dict[str, csr_matrix] = {}
        nodes = self._assembler.element.points[:, 0]
        self._left_to_right = np.argsort(nodes)  # Basix numbers a cell's two ends first
        self.x = np.append(self.subdivided(np.sort(nodes)[:-1]), vertices[-1])
        self.size = len(self.x)

    @property
    def mass(self) -> csr_matrix:
        """The matrix of the L² product."""
        return self._matrix(self._assembler.written(product))

    @property
    def monomials(self) -> Array:
        """Column j holds shape function j on the cell (0, 1), as coefficients of rising powers: its Taylor series."""
        factorials = np.cumprod(np.maximum(np.arange(self.degree + 1), 1))
        return self._tabulate(np.zeros(1), self.degree)[:, 0] / factorials[:, None]

    def assemble(self, weak_form: WeakForm) -> Any:
        """A matrix for each term of the weak form, under that term's name."""
        terms = self._assembler.written(weak_form)
        return terms._make(map(self._matrix, terms))

    def _matrix(self, form: Any) -> csr_matrix:
        """Weak forms that have a term in common share its matrix."""
        if (name := form.signature()) not in self._matrices:
            self._matrices[name] = self._assembler.matrix(form, self.vertices)
        return self._matrices[name]

    def _tabulate(self, fractions: Array, derivatives: int) -> Array:
        """Indexed by derivative, point of the cell (0, 1), and shape function."""
        return self._assembler.element.tabulate(derivatives, fractions[:, None])[..., self._left_to_right, 0]

    def subdivided(self, fractions: Array) -> Array:
        """The points at these fractions of every cell."""
        return (self.vertices[:-1, None] + self.widths[:, None] * fractions).ravel()

    def on_subdivided(self, functions: Array, fractions: Array) -> Array:
        """The values of a function, or of each row, at those points. All cells share one table of shape functions."""
        unknowns = np.arange(len(self.widths))[:, None] * self.degree + np.arange(self.degree + 1)
        return (functions[..., unknowns] @ self._tabulate(fractions, 0)[0].T).reshape(*functions.shape[:-1], -1)

    def shapes(self, points: Array, derivative: int = 0) -> tuple[Array, Array]:
        """For each point, the first unknown of its cell and the values there of that cell's shape functions."""
        cell = np.clip(np.searchsorted(self.vertices, points, side="right") - 1, 0, len(self.widths) - 1)
        values = self._tabulate((points - self.vertices[cell]) / self.widths[cell], derivative)[derivative]
        return cell * self.degree, values / self.widths[cell, None] ** derivative

    def evaluation(self, points: Array, derivative: int = 0) -> csr_matrix:
        """The matrix that takes a function's unknowns to its values, or a derivative's, at the points."""
        first, values = self.shapes(points, derivative)
        columns = first[:, None] + np.arange(self.degree + 1)
        starts = np.arange(len(points) + 1) * (self.degree + 1)
        return csr_matrix((values.ravel(), columns.ravel(), starts), shape=(len(points), self.size))

    def quadrature(self, low: float, high: float, order: int) -> tuple[Array, Array]:
        """Gauss points and weights, `order` in each cell's part of [low, high]."""
        edges = np.r_[low, self.vertices[(self.vertices > low) & (self.vertices < high)], high]
        points, weights = _gauss_rule(order)
        half = np.diff(edges)[:, None] / 2
        return (edges[:-1, None] + half * (points + 1)).ravel(), (half * weights).ravel()

    def integral(self, low: float, high: float) -> Array:
        """The vector that takes a function's unknowns to its exact integral over [low, high]."""
        points, weights = self.quadrature(low, high, self.degree)
        return self.evaluation(points).T @ weights
