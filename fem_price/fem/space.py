"""Lagrange elements on an interval, with the unknowns numbered from left to right."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.polynomial import legendre, polynomial
from scipy.sparse import csr_matrix

from ..support.arrays import Array
from ..support.checks import whole_number
from .backend import compile_form, dolfinx, lagrange_space, ufl, unit_mesh
from .cache import compiled

Form = Callable[[Any, Any, Any], Any]

HIGHEST_DEGREE = 5
MOST_CELLS = 100_000


class _Template:
    """A DOLFINx space and its compiled forms. Meshes with as many cells reuse it, by moving its vertices."""

    def __init__(self, cells: int, degree: int) -> None:
        self.mesh = unit_mesh(cells)
        self.space = compiled(lagrange_space, self.mesh, degree)
        x = self.space.tabulate_dof_coordinates()[:, 0]
        self.order = np.argsort(x)
        self.local_points = x[self.order[: degree + 1]] * cells
        self.vertex = np.rint(self.mesh.geometry.x[:, 0] * cells).astype(int)
        self.forms: dict[Form, Any] = {}

    def assemble(self, form: Form, vertices: Array) -> csr_matrix:
        if form not in self.forms:
            trial, test = ufl.TrialFunction(self.space), ufl.TestFunction(self.space)
            self.forms[form] = compiled(compile_form, form(trial, test, ufl.SpatialCoordinate(self.mesh)[0]))
        self.mesh.geometry.x[:, 0] = vertices[self.vertex]
        matrix = dolfinx.fem.petsc.assemble_matrix(self.forms[form])
        matrix.assemble()
        starts, columns, values = matrix.getValuesCSR()
        matrix.destroy()
        return csr_matrix((values, columns, starts))[self.order][:, self.order].sorted_indices()


_template = lru_cache(maxsize=16)(_Template)


def check_size(cells: int | None, degree: int) -> None:
    whole_number("degree", degree, 1, HIGHEST_DEGREE)
    if cells is not None:
        whole_number("cells", cells, 4, MOST_CELLS)


class Space:
    """Continuous piecewise polynomials on the cells between `vertices`."""

    def __init__(self, vertices: Array, degree: int) -> None:
        self.vertices, self.degree = vertices, degree
        self.widths = np.diff(vertices)
        self._template = _template(len(self.widths), degree)
        self._matrices: dict[Form, csr_matrix] = {}
        local = self._template.local_points
        self.x = np.append(self.subdivided(local[:-1]), vertices[-1])
        self.size = len(self.x)
        self.monomials = np.linalg.inv(polynomial.polyvander(local, degree))  # column j: shape function j

    def assemble(self, form: Form) -> csr_matrix:
        if form not in self._matrices:
            self._matrices[form] = self._template.assemble(form, self.vertices)
        return self._matrices[form]

    def subdivided(self, fractions: Array) -> Array:
        """The points at these fractions of every cell."""
        return (self.vertices[:-1, None] + self.widths[:, None] * fractions).ravel()

    def shapes(self, points: Array, derivative: int = 0) -> tuple[Array, Array]:
        """For each point, the first unknown of its cell and the values there of that cell's shape functions."""
        cell = np.clip(np.searchsorted(self.vertices, points, side="right") - 1, 0, len(self.widths) - 1)
        coefficients = polynomial.polyder(self.monomials, derivative)
        powers = polynomial.polyvander((points - self.vertices[cell]) / self.widths[cell], len(coefficients) - 1)
        return cell * self.degree, powers @ coefficients / self.widths[cell, None] ** derivative

    def evaluation(self, points: Array, derivative: int = 0) -> csr_matrix:
        """The matrix that takes a function's unknowns to its values, or a derivative's, at the points."""
        first, values = self.shapes(points, derivative)
        columns = first[:, None] + np.arange(self.degree + 1)
        starts = np.arange(len(points) + 1) * (self.degree + 1)
        return csr_matrix((values.ravel(), columns.ravel(), starts), shape=(len(points), self.size))

    def quadrature(self, low: float, high: float, order: int) -> tuple[Array, Array]:
        """Gauss points and weights, `order` in each cell's part of [low, high]."""
        edges = np.r_[low, self.vertices[(self.vertices > low) & (self.vertices < high)], high]
        points, weights = legendre.leggauss(order)
        half = np.diff(edges)[:, None] / 2
        return (edges[:-1, None] + half * (points + 1)).ravel(), (half * weights).ravel()

    def integral(self, low: float, high: float) -> Array:
        """The vector that takes a function's unknowns to its exact integral over [low, high]."""
        points, weights = self.quadrature(low, high, self.degree)
        return self.evaluation(points).T @ weights
