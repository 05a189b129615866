"""Least squares with unknowns that may not be negative."""

import numpy as np

from .arrays import Array

TOLERANCE = 1e-14  # of the gradient, once each column and the data have the norm 1


def nonnegative_fit(matrix: Array, wanted: Array) -> Array:
    """The x ≥ 0 that minimises |matrix x − wanted|. SciPy's own `nnls` fails on near-singular ones in 1.12 to 1.14."""
    from scipy.optimize import lsq_linear  # on use, since it takes longer to import than a reconstruction takes

    sizes, size = np.linalg.norm(matrix, axis=0), np.linalg.norm(wanted) or 1.0
    sizes[sizes == 0] = 1.0
    found = lsq_linear(matrix / sizes, wanted / size, (0, np.inf), "bvls", TOLERANCE, max_iter=100 * max(matrix.shape))
    return np.where(found.active_mask, 0.0, found.x * size / sizes)  # it leaves round-off at a bound
