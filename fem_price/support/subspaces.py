"""The singular value decomposition of a matrix of low rank, for a fraction of the whole one's cost."""

from functools import lru_cache

import numpy as np

from .arrays import Array

FIRST_PROBES, SPARE_PROBES = 28, 4


def leading_svd(matrix: Array, cutoff: float) -> tuple[Array, Array, Array]:
    """U, s and Vᵀ, without the singular values below `cutoff` times the largest.

    Random combinations of the columns span their range, if there are a few more of them than its dimension.
    """
    probes = FIRST_PROBES
    while 1.5 * probes < min(matrix.shape):
        basis, _ = np.linalg.qr(matrix @ _random(matrix.shape[1], probes))
        left, singular, right = _above(basis.T @ matrix, cutoff)
        if len(singular) <= probes - SPARE_PROBES:
            return basis @ left, singular, right
        probes *= 2
    return _above(matrix, cutoff)


def _above(matrix: Array, cutoff: float) -> tuple[Array, Array, Array]:
    left, singular, right = np.linalg.svd(matrix, full_matrices=False)
    kept = singular > cutoff * singular.max(initial=0)
    return left[:, kept], singular[kept], right[kept]


@lru_cache(maxsize=4)
def _random(rows: int, columns: int) -> Array:
    return np.random.default_rng(0).standard_normal((rows, columns))
