"""From UFL to SciPy matrices, with the unknowns numbered from left to right."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix

from ..support.arrays import Array
from .backend import compile_form, dolfinx, lagrange_space, ufl, unit_mesh
from .cache import compiled
from .entries import with_values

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
        self._places: dict[str, csr_matrix] = {}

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
        matrix = dolfinx.fem.petsc.assemble_matrix(self._compiled[name])
        matrix.assemble()
        starts, columns, values = matrix.getValuesCSR()
        matrix.destroy()
        if name not in self._places:  # renumbering costs more than assembly, so note once where each entry goes
            numbered = csr_matrix((np.arange(len(values), dtype=starts.dtype), columns, starts))
            self._places[name] = numbered[self._order][:, self._order].sorted_indices()
        places = self._places[name]
        return with_values(places, values[places.data])


assembler = lru_cache(maxsize=16)(Assembler)
