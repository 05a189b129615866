"""Changes to a matrix's last row and column, which keep its sparsity pattern. That unknown is the one at the price."""

from copy import copy

import numpy as np
from scipy.sparse import csr_matrix

from ..support.arrays import Array


def without_last_row(matrix: csr_matrix) -> csr_matrix:
    return with_values(matrix, matrix.data * (np.arange(matrix.nnz) < matrix.indptr[-2]))


def without_last_column(matrix: csr_matrix) -> csr_matrix:
    return with_values(matrix, matrix.data * (matrix.indices < matrix.shape[1] - 1))


def corner(pattern: csr_matrix, value: float) -> csr_matrix:
    """Zero but for the last entry of the diagonal."""
    values = np.zeros(pattern.nnz)
    values[-1] = value
    return with_values(pattern, values)


def with_values(matrix: csr_matrix, values: Array) -> csr_matrix:
    """Another matrix on the same pattern. SciPy's constructor would check it again, which takes longer than a solve."""
    other = copy(matrix)
    other.data = values
    return other
