"""PETSc's LU factorisation of a matrix that has entries far from its diagonal."""

import numpy as np
from scipy.sparse import csr_matrix

from ..support.arrays import Array
from .backend import PETSc
from .solver import Block

ORDERING = "rcm"  # reverse Cuthill–McKee folds the band that a shift by the cost makes wide; others were no faster


class ScatteredLU:
    """One sparsity pattern, ordered once and factored for many sets of values."""

    def __init__(self, pattern: csr_matrix) -> None:
        self._values = np.zeros(pattern.nnz)
        arrays = pattern.indptr.astype(PETSc.IntType), pattern.indices.astype(PETSc.IntType), self._values
        self._matrix = PETSc.Mat().createAIJWithArrays(pattern.shape, arrays, comm=PETSc.COMM_SELF)
        self._pc = PETSc.PC().create(PETSc.COMM_SELF)
        self._pc.setType("lu")
        self._pc.setFactorOrdering(ORDERING)
        self._pc.setFactorShift(PETSc.Mat.FactorShiftType.NONZERO)  # a zero pivot then only slows Newton's method
        self._pc.setOperators(self._matrix)
        self._blocks: dict[tuple[int, ...], tuple[Block, Block]] = {}

    def factor(self, values: Array) -> None:
        self._values[:] = values
        self._matrix.stateIncrease()
        self._pc.setUp()
        self._factors = self._pc.getFactorMatrix()

    def solve(self, right: Array) -> Array:
        """For a vector, or for each row of an array. The next call overwrites the result."""
        if right.shape not in self._blocks:
            shape = np.atleast_2d(right).shape
            self._blocks[right.shape] = Block(np.zeros(shape)), Block(np.zeros(shape))
        given, solution = self._blocks[right.shape]
        given.array[:] = right
        (self._factors.solve if given.single else self._factors.matSolve)(given.petsc, solution.petsc)
        return solution.array.reshape(right.shape)
