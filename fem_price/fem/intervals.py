"""One mesh of many intervals that share no vertex, so that one call of DOLFINx assembles a form on them all."""

from functools import lru_cache, partial
from typing import Any

import numpy as np
from numpy.polynomial import legendre

from ..forms.product import product
from ..support.arrays import Array
from .assembly import Matrix
from .backend import compile_form, dolfinx, lagrange_space, ufl, unit_mesh
from .cache import compiled

MORE_POINTS = 2  # of quadrature, than the degree: exact for f v times a cubic coefficient


class Field:
    """A DOLFINx function that is filled from an array, in which intervals and points run from left to right."""

    def __init__(self, space: Any, places: Array) -> None:
        self.function, self._places = dolfinx.fem.Function(space), places
        self._array = self.function.x.array

    def fill(self, values: Array | float) -> None:
        if isinstance(values, float):
            self._array.fill(values)
        else:
            values.take(self._places, out=self._array, mode="clip")  # the default mode would copy twice


class Intervals:
    """`count` intervals of `cells` cells. Every array has a row for each, with its unknowns in their order.

    A matrix is the entries of each interval's own block, on the pattern of `Space.mass`.
    """

    def __init__(self, count: int, cells: int, degree: int) -> None:
        self.count, self.cells, self.points = count, cells, degree + MORE_POINTS
        whole = count * (cells + 1) - 1
        line, numbers = unit_mesh(whole), np.arange(whole, dtype=np.int32)
        places = (dolfinx.mesh.compute_midpoints(line, 1, numbers)[:, 0] * whole).astype(int)
        self.mesh = dolfinx.mesh.create_submesh(line, 1, numbers[places % (cells + 1) < cells])[0]
        self._coordinates = self.mesh.geometry.x[:, 0]
        self._vertex = np.rint(self._coordinates * whole).astype(int)

        def space(family: str, degree: int) -> Any:
            return compiled(partial(lagrange_space, family=family), self.mesh, degree)

        self.space = space("Lagrange", degree)
        self._spaces = {"nodes": self.space, "vertices": space("Lagrange", 1)}
        self._spaces |= {"cells": space("DG", 0), "samples": space("DG", self.points - 1)}
        self._places = {name: _places(it, count * cells) for name, it in self._spaces.items()}
        self._spaces["intervals"], self._places["intervals"] = self._spaces["cells"], self._places["cells"] // cells
        self._order = np.argsort(self._places["nodes"])

        gauss = legendre.leggauss(self.points)[0]
        fractions = (gauss + 1) / 2
        self._lines = np.array([1 - fractions, fractions])
        self._ends: Any = np.arange(cells)[:, None] + [0, 1]
        nodes = 2 * np.sort(self._spaces["samples"].element.basix_element.points[:, 0]) - 1
        self._to_nodes = np.linalg.solve(*(legendre.legvander(at, self.points - 1).T for at in (gauss, nodes)))
        self._samples = np.empty((count, cells * self.points))
        element = self.space.element.basix_element
        self._shapes = element.tabulate(0, fractions[:, None])[0, :, :, 0].T[np.argsort(element.points[:, 0])]
        self._by_cell = degree * np.arange(cells)[:, None] + np.arange(degree + 1)

        self._mass = compiled(compile_form, product(ufl.TrialFunction(self.space), ufl.TestFunction(self.space), None))
        self._matrix = Matrix(self._mass, self._order, self._order)

    def field(self, given_at: str) -> Field:
        """At the "nodes" of the unknowns, at "vertices", on "cells", on whole "intervals", or by `fill_samples`."""
        return Field(self._spaces[given_at], self._places[given_at])

    def fill_samples(self, field: Field, values: Array | float) -> None:
        """With the polynomials through these values at the Gauss points.

        Quadrature elements would do the same, but each version of DOLFINx names them otherwise.
        """
        if not isinstance(values, float):
            self._samples[:] = values
            values = self._samples.reshape(-1, self.points) @ self._to_nodes
        field.fill(values)

    def between(self, at_vertices: Array) -> Array:
        """Straight lines between these values, at the Gauss points."""
        return (at_vertices.take(self._ends, axis=1).reshape(-1, 2) @ self._lines).reshape(self.count, -1)

    def sampled(self, unknowns: Array) -> Array:
        """A function of the space, at the Gauss points."""
        return (unknowns.take(self._by_cell, axis=1).reshape(-1, len(self._shapes)) @ self._shapes).reshape(
            self.count, -1
        )

    def move(self, vertices: Array) -> None:
        """They may rise or fall. The unknowns keep their numbers, which begin at the first vertex."""
        self._coordinates[:] = vertices.take(self._vertex)

    def vector(self, compiled_form: Any) -> Array:
        vector = np.zeros(len(self._order))
        dolfinx.fem.assemble_vector(vector, compiled_form)
        return vector[self._order].reshape(self.count, -1)

    def matrix(self, compiled_form: Any) -> Array:
        return self._matrix.entries(compiled_form).reshape(self.count, -1)

    def mass(self) -> Array:
        return self.matrix(self._mass)


def _places(space: Any, cells: int) -> Array:
    """For each of DOLFINx's unknowns, its place from the left. Of two at one vertex, the left cell's comes first."""
    x, listed = space.tabulate_dof_coordinates()[:, 0], space.dofmap.list
    by_cell = np.reshape(getattr(listed, "array", listed), (cells, -1))
    middle = np.empty(len(x))
    middle[by_cell] = x[by_cell].mean(axis=1, keepdims=True)
    return np.argsort(np.argsort(x + middle))


intervals = lru_cache(maxsize=16)(Intervals)
