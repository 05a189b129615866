"""PETSc matrices, vectors and LU factorisations that work in place on NumPy's memory.

One solve on an interval takes microseconds, so a copy or a new object at each time step would cost more than it.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix

from ..errors import ComputationError
from ..support.arrays import Array
from .backend import PETSc

ZERO_PIVOT = 71  # PETSc's code of that error


def _wrap(pattern: csr_matrix, values: Array) -> Any:
    arrays = pattern.indptr.astype(PETSc.IntType), pattern.indices.astype(PETSc.IntType), values
    return PETSc.Mat().createAIJWithArrays(pattern.shape, arrays, comm=PETSc.COMM_SELF)


class Block:
    """Vectors side by side: the rows of the C-ordered `array` are the columns of PETSc's matrix."""

    def __init__(self, array: Array) -> None:
        self.array = array
        self.single = len(array) == 1
        if self.single:
            self.petsc = PETSc.Vec().createWithArray(array[0], comm=PETSc.COMM_SELF)
        else:
            self.petsc = PETSc.Mat().createDense(array.T.shape, array=array.T, comm=PETSc.COMM_SELF)
            self.petsc.assemble()


class Product:
    """`matrix` times whatever `source` holds at the time of the call."""

    def __init__(self, matrix: csr_matrix, source: Block) -> None:
        self._matrix, self._source = _wrap(matrix, matrix.data), source.petsc
        if source.single:
            self._result, self._multiply = self._matrix.createVecLeft(), self._matrix.mult
            self._array = self._result.getArray()[None]
        else:
            self._result, self._multiply = self._matrix.matMult(source.petsc), self._matrix.matMult
            self._array = self._result.getDenseArray().T

    def __call__(self) -> Array:
        """The result is overwritten by the next call."""
        self._multiply(self._source, self._result)
        return self._array


class Combination:
    """Fixed matrices, stored on one sparsity pattern so that a weighted sum is a single product."""

    def __init__(self, matrices: Sequence[csr_matrix]) -> None:
        self.pattern = matrices[0]
        if all(matrix.indices is self.pattern.indices for matrix in matrices):
            self.values = np.array([matrix.data for matrix in matrices])
            return
        size = self.pattern.shape[0]
        row_starts = np.arange(size + 1, dtype=np.int64) * size  # entries are keyed by row · size + column
        keys = [np.repeat(row_starts[:-1], np.diff(matrix.indptr)) + matrix.indices for matrix in matrices]
        union = np.sort(np.concatenate(keys), kind="stable")  # which merges sorted runs, where np.unique starts afresh
        union = union[np.diff(union, prepend=-1) > 0]
        self.pattern = csr_matrix((np.ones(len(union)), union % size, union.searchsorted(row_starts)), (size, size))
        self.values = np.zeros((len(matrices), len(union)))
        for values, key, matrix in zip(self.values, keys, matrices, strict=True):
            values[union.searchsorted(key)] = matrix.data


class LU:
    """The factors of a weighted sum of fixed matrices. The natural ordering leaves a banded matrix banded.

    With `shifted`, a zero pivot is replaced by a small one, which only slows an iteration that uses the factors.
    With `any_units`, the matrix need not be scaled: no pivot but an exact 0 counts as zero.
    """

    def __init__(
        self,
        combination: Combination,
        weights: Array | None = None,
        ordering: str = "natural",
        shifted: bool = False,
        any_units: bool = False,
    ) -> None:
        self._terms, self._values = combination.values, np.zeros(combination.pattern.nnz)
        self._matrix = _wrap(combination.pattern, self._values)
        self._ksp = PETSc.KSP().create(PETSc.COMM_SELF)
        self._ksp.setType("preonly")
        self._ksp.setErrorIfNotConverged(True)  # or else a zero pivot would silently give infinite solutions
        self._pc = self._ksp.getPC()
        self._pc.setType("lu")
        self._pc.setFactorOrdering(ordering)
        if shifted:
            self._pc.setFactorShift(PETSc.Mat.FactorShiftType.NONZERO)
        if any_units:
            self._pc.setFactorPivot(zeropivot=0.0)
        self._pc.setOperators(self._matrix)
        self._factors: Any = None
        self._blocks: dict[tuple[int, ...], tuple[Block, Block]] = {}
        if weights is not None:
            self.refactor(weights)

    def refactor(self, weights: Array) -> "LU":
        return self.factor(weights.dot(self._terms, self._values))

    def factor(self, values: Array) -> "LU":
        """Any matrix on the same pattern."""
        self._values[:] = values
        self._matrix.stateIncrease()
        try:
            if self._factors is None:
                self._ksp.setUp()  # which hands the wish for errors on
                self._factors = self._pc.getFactorMatrix()
            else:
                self._pc.setUp()
        except PETSc.Error as error:
            if error.ierr != ZERO_PIVOT:
                raise
            raise ComputationError(
                "a matrix of the discretisation is singular; try other numbers of cells and steps"
            ) from None
        return self

    def solve_into(self, right: Block, solution: Block) -> None:
        if right.single:
            self._factors.solve(right.petsc, solution.petsc)
        else:
            self._factors.matSolve(right.petsc, solution.petsc)

    def solve(self, right: Array) -> Array:
        """For a vector, or for each row of an array."""
        if right.shape not in self._blocks:
            shape = np.atleast_2d(right).shape
            self._blocks[right.shape] = Block(np.zeros(shape)), Block(np.zeros(shape))
        given, solution = self._blocks[right.shape]
        given.array[:] = right
        self.solve_into(given, solution)
        return solution.array.reshape(right.shape).copy()
