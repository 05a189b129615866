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
        self._mesh = unit_mesh(cells)
        self._space = compiled(lagrange_space, self._mesh, degree)
        self.element = self._space.element.basix_element
        self._order = np.argsort(self._space.tabulate_dof_coordinates()[:, 0])
        self._vertex = np.rint(self._mesh.geometry.x[:, 0] * cells).astype(int)
        self._arguments = (
            ufl.TrialFunction(self._space),
            ufl.TestFunction(self._space),
            ufl.SpatialCoordinate(self._mesh)[0],
        )
        self._written: dict[WeakForm, Any] = {}
        self._compiled: dict[str, Any] = {}
        self._matrix: Any = None  # all forms on cells have one pattern, and making a matrix costs more than filling it

    def written(self, weak_form: WeakForm) -> Any:
        """Its UFL on this space."""
        if weak_form not in self._written:
            self._written[weak_form] = weak_form(*self._arguments)
        return self._written[weak_form]

    def matrix(self, form: Any, vertices: Array) -> csr_matrix:
        name = form.signature()
        if name not in self._compiled:
            self._compiled[name] = compiled(compile_form, form)
        self._mesh.geometry.x[:, 0] = vertices[self._vertex]
        if self._matrix is None:
            self._make_matrix(self._compiled[name])
        self._matrix.zeroEntries()
        dolfinx.fem.petsc.assemble_matrix(self._matrix, self._compiled[name])
        self._matrix.assemble()
        return with_values(self._places, self._matrix.getValuesCSR()[2][self._places.data])

    def _make_matrix(self, form: Any) -> None:
        """Renumbering costs more than assembly too, so note once where each entry goes."""
        matrix = dolfinx.fem.petsc.assemble_matrix(form)
        matrix.assemble()
        starts, columns, _ = matrix.getValuesCSR()
        numbered = csr_matrix((np.arange(len(columns), dtype=starts.dtype), columns, starts))
        self._places = numbered[self._order][:, self._order].sorted_indices()
        self._matrix = matrix


def with_values(matrix: csr_matrix, values: Array) -> csr_matrix:
    """Another matrix on the same pattern. SciPy's constructor would check it again, which takes longer than a solve."""
    other = copy(matrix)
    other.data = values
    return other


assembler = lru_cache(maxsize=16)(Assembler)
