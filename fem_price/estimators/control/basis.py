"""The basis functions Ψ of one side, and the density that has given moments against them."""

import numpy as np

from ...meshes import graded_unit_interval
from ...support.arrays import Array
from .side import Side
from .splines import bsplines

DEPENDENT = 1e-12  # of the Gram matrix's largest eigenvalue: below it, a combination of basis functions is zero


def basis_functions(side: Side, size: int) -> Array:
    """B-splines of the elements' degree, so hat functions for degree 1, as rows of unknowns.

    They vanish at the price, which removes the artefact there, and they may have a kink where the density has one.
    """
    degree = min(side.space.degree, size // 2)
    layer = side.cost / side.width[-1]
    vertices = graded_unit_interval(size + 2 - 2 * degree, layer)
    kink = vertices[abs(vertices - (1 - layer)).argmin()]
    knots = np.sort(np.r_[[0.0] * degree, vertices, [kink] * (degree - 1), [1.0] * degree])
    return bsplines(side.space.x, knots, degree).toarray().T[:-1]


def orthonormalising(side: Side, basis: Array) -> Array:
    """The matrix whose rows combine the basis functions into orthonormal ones with the same span."""
    gram = side.weighted(basis, -1) @ basis.T
    norms = np.sqrt(gram.diagonal())
    norms[norms == 0] = 1
    values, vectors = np.linalg.eigh(gram / np.outer(norms, norms))
    independent = values > DEPENDENT * values[-1]
    return (vectors[:, independent] / np.sqrt(values[independent])).T / norms


def from_moments(basis: Array, combine: Array, moments: Array) -> Array:
    """The function f in the basis's span with ∫f Ψⱼ = momentⱼ. `combine` is the matrix above."""
    return combine @ moments @ combine @ basis
