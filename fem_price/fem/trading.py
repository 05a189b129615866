"""Assembly of the trades μ = k f g and of their Jacobian, which change with the state and so at every step."""

from functools import lru_cache, partial

import numpy as np

from ..forms.boltzmann import trades, trades_jacobian
from ..support.arrays import Array
from .assembly import Matrix, unknowns_by_cell
from .backend import compile_form, dolfinx, lagrange_space, ufl, unit_mesh
from .cache import compiled


class TradeAssembler:
    """Meshes with as many cells share one. Everything is numbered from left to right.

    A state holds f and then g. A test function is one shape function of one cell, and zero on all other cells.
    """

    def __init__(self, cells: int, degree: int) -> None:
        self._mesh = unit_mesh(cells)
        self._vertex = np.rint(self._mesh.geometry.x[:, 0] * cells).astype(int)
        self._vertices: Array | None = None
        space, broken = (compiled(partial(lagrange_space, family=it), self._mesh, degree) for it in ("Lagrange", "DG"))
        self._sides = dolfinx.fem.Function(space), dolfinx.fem.Function(space)
        self._k = dolfinx.fem.Constant(self._mesh, 1.0)
        arguments = (*self._sides, self._k, ufl.TestFunction(broken))
        self._trades = compiled(compile_form, trades(*arguments))
        self._jacobians = [compiled(compile_form, form) for form in trades_jacobian(*arguments)]
        self._values = [side.x.array for side in self._sides]

        self._node = np.argsort(np.argsort(space.tabulate_dof_coordinates()[:, 0]))
        self._tests = unknowns_by_cell(broken, cells).ravel()
        self._matrix = Matrix(self._jacobians[0], self._tests, np.argsort(self._node))

    def trades(self, vertices: Array, k: float, state: Array) -> Array:
        """(μ, w) for each test function w."""
        self._hold(vertices, k, state)
        values = np.zeros(len(self._tests))
        dolfinx.fem.assemble_vector(values, self._trades)
        return values[self._tests]

    def jacobian(self, vertices: Array, k: float, state: Array) -> Array:
        """A row for each test function: the derivatives by its cell's unknowns of f, and then by those of g."""
        self._hold(vertices, k, state)
        return np.hstack([self._matrix.entries(form).reshape(len(self._tests), -1) for form in self._jacobians])

    def _hold(self, vertices: Array, k: float, state: Array) -> None:
        if vertices is not self._vertices:
            self._mesh.geometry.x[:, 0], self._vertices = vertices[self._vertex], vertices
        self._k.value = k
        state.take(self._node, out=self._values[0])
        state[len(self._node) :].take(self._node, out=self._values[1])


trade_assembler = lru_cache(maxsize=16)(TradeAssembler)
