"""From UFL to SciPy matrices, with the unknowns numbered from left to right."""

from collections.abc import Callable
from copy import copy
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix

from ..support.arrays import Array
from .backend import compile_form, dolfinx, lagrange_space, ufl, unit_mesh
from .cache import compiled

WeakForm = Callable[[Any, Any, Any], Any]  # (trial, test, coordinate) ↦ a UFL form, or a named tuple of them


class Assembler:
    """A DOLFINx space and its compiled forms. Meshes with as many cells reuse it, by moving its vertices."""

    def __init__(self, cells: int, degree: int) -> None:
        self.mesh = unit_mesh(cells)
        space = compiled(lagrange_space, self.mesh, degree)
        self.element = space.element.basix_element
        self._order = np.argsort(space.tabulate_dof_coordinates()[:, 0])
        self._coordinates = self.mesh.geometry.x[:, 0]
        self._vertex = np.rint(self._coordinates * cells).astype(int)
        self.arguments = ufl.TrialFunction(space), ufl.TestFunction(space), ufl.SpatialCoordinate(self.mesh)[0]
        self._written: dict[WeakForm, Any] = {}
        self._compiled: dict[str, Any] = {}
        self._matrix: Matrix | None = None  # all forms have one pattern, and making a matrix costs more than filling it

    def written(self, weak_form: WeakForm) -> Any:
        """Its UFL on this space."""
        if weak_form not in self._written:
            self._written[weak_form] = weak_form(*self.arguments)
        return self._written[weak_form]

    def matrix(self, form: Any, vertices: Array) -> csr_matrix:
        """Of a form that has no coefficients."""
        name = form.signature()
        if name not in self._compiled:
            self._compiled[name] = compiled(compile_form, form)
        self._coordinates[:] = vertices[self._vertex]
        if self._matrix is None:
            self._matrix = Matrix(self._compiled[name], self._order, self._order)
        return with_values(self._matrix.pattern, self._matrix.entries(self._compiled[name]))


class Matrix:
    """The entries of any form that has the pattern of this one, with its rows and columns in the order given.

    It is DOLFINx's own kind, which is plain memory. An interrupt would leave one of PETSc's half assembled for good.
    """

    def __init__(self, compiled_form: Any, rows: Array, columns: Array) -> None:
        self._matrix = dolfinx.fem.assemble_matrix(compiled_form)
        self._values = self._matrix.data
        # Renumbering costs more than assembly, so note once where each entry goes.
        numbered = csr_matrix((np.arange(len(self._values)), self._matrix.indices, self._matrix.indptr))
        self.pattern = numbered[rows][:, columns].sorted_indices()

    def entries(self, compiled_form: Any) -> Array:
        """On the mesh as it stands, row by row."""
        self._values.fill(0)
        dolfinx.fem.assemble_matrix(self._matrix, compiled_form)
        return self._values[self.pattern.data]


def unknowns_by_cell(space: Any, cells: int) -> Array:
    """A row for each cell. Both the cells and their unknowns run from left to right."""
    x = space.tabulate_dof_coordinates()[:, 0]
    unknowns = np.array([space.dofmap.cell_dofs(cell) for cell in range(cells)])
    unknowns = np.take_along_axis(unknowns, np.argsort(x[unknowns]), axis=1)
    return unknowns[np.argsort(x[unknowns].mean(axis=1))]


def with_values(matrix: csr_matrix, values: Array) -> csr_matrix:
    """Another matrix on the same pattern. SciPy's constructor would check it again, which takes longer than a solve."""
    other = copy(matrix)
    other.data = values
    return other


assembler = lru_cache(maxsize=16)(Assembler)
