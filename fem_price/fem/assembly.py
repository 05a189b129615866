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
        self.size = len(self._order)
        self._coordinates = self.mesh.geometry.x[:, 0]
        self._vertex = np.rint(self._coordinates * cells).astype(int)
        self.arguments = ufl.TrialFunction(space), ufl.TestFunction(space), ufl.SpatialCoordinate(self.mesh)[0]
        self._written: dict[WeakForm, Any] = {}
        self._compiled: dict[str, Any] = {}
        self._matrix: Any = None  # all forms on cells have one pattern, and making a matrix costs more than filling it

    def written(self, weak_form: WeakForm) -> Any:
        """Its UFL on this space."""
        if weak_form not in self._written:
            self._written[weak_form] = weak_form(*self.arguments)
        return self._written[weak_form]

    def move(self, vertices: Array) -> None:
        """They may rise or fall. The unknowns keep their numbers, which begin at the first vertex."""
        self._coordinates[:] = vertices[self._vertex]

    def matrix(self, form: Any, vertices: Array) -> csr_matrix:
        """Of a form that has no coefficients."""
        name = form.signature()
        if name not in self._compiled:
            self._compiled[name] = compiled(compile_form, form)
        self.move(vertices)
        values = self.entries(self._compiled[name])
        return with_values(self._places, values)

    def entries(self, compiled_form: Any) -> Array:
        """Those of a bilinear form's matrix on the mesh as it stands, row by row."""
        if self._matrix is None:
            self._make_matrix(compiled_form)
        self._matrix.zeroEntries()
        dolfinx.fem.petsc.assemble_matrix(self._matrix, compiled_form)
        self._matrix.assemble()
        return self._matrix.getValuesCSR()[2][self._places.data]

    def vector(self, compiled_form: Any) -> Array:
        """That of a linear form on the mesh as it stands."""
        vector = np.zeros(self.size)
        dolfinx.fem.assemble_vector(vector, compiled_form)
        return vector[self._order]

    def _make_matrix(self, form: Any) -> None:
        """Renumbering costs more than assembly too, so note once where each entry goes."""
        matrix = dolfinx.fem.petsc.assemble_matrix(form)
        matrix.assemble()
        starts, columns, _ = matrix.getValuesCSR()
        numbered = csr_matrix((np.arange(len(columns), dtype=starts.dtype), columns, starts))
        self._places = numbered[self._order][:, self._order].sorted_indices()
        self._matrix = matrix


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
