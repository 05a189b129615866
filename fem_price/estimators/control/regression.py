"""Penalised splines through noisy samples: how likely each is, and what it leaves uncertain.

The coefficients are Gaussian, with the penalty as their precision. The noise is Gaussian, and each error is a fixed
share of the one before plus a new part. The marginal likelihood judges the penalty's kind and weight and that share.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.sparse import csr_matrix

from ...support.arrays import Array
from .splines import bsplines

CLOCKS = (1e3, 0.3, 0.03, 0.003)  # of the window: time runs evenly in the first, and the others dwell on the start
CORRELATIONS = (0.0, 0.4, 0.65, 0.8, 0.9)  # of successive errors; beyond that, they cannot be told from the curve
SMOOTH_SPANS, WANDERING_SPANS = 40, 200
WEIGHTS = np.geomspace(1e-14, 1e4, 73)  # of the penalty, for each sample: from just above round-off to a constant
LOOSE = 1e-5  # of a smooth curve's penalty: enough to bridge gaps, too little to bend the curve


@dataclass(frozen=True)
class Family:
    """Cubic B-splines on a clock that runs faster before `start`. Diffusion smooths, so early changes are quickest."""

    start: float
    spans: int
    order: int  # of the derivative that is penalised

    @property
    def wanders(self) -> bool:
        """The penalty on the first derivative is a random walk's."""
        return self.order == 1

    def design(self, at: Array) -> csr_matrix:
        clock = np.log1p(at / self.start) / np.log1p(1 / self.start)
        return bsplines(clock, np.arange(-3, self.spans + 4) / self.spans, 3)


@lru_cache(maxsize=8)
def _prior_root(spans: int, order: int) -> Array:
    """Takes independent standard normals to coefficients whose precision is about ∫(that derivative)² + ∫(curve)²."""
    _, singular, vectors = np.linalg.svd(np.diff(np.eye(spans + 3), order, axis=0) * float(spans) ** order)
    return vectors.T * np.sqrt(spans / (1 + np.r_[singular, np.zeros(order)] ** 2))


@dataclass(frozen=True, eq=False)
class Spline:
    family: Family
    coefficients: Array
    error_root: Array  # each column is an independent error of the coefficients, of one standard deviation
    loose_shift: Array  # what the coefficients gain if the penalty is all but lifted
    loose_error_root: Array  # and their errors then
    noise: float  # the standard deviation of a sample whose relative variance is one
    correlation: float
    freedom: float
    evidence: float  # the logarithm of the marginal likelihood, up to a constant

    def __call__(self, at: Array) -> Array:
        return self.family.design(at) @ self.coefficients

    def variance(self, at: Array) -> Array:
        design, covariance = self.family.design(at), self.error_root @ self.error_root.T
        columns, values = design.indices.reshape(-1, 4), design.data.reshape(-1, 4)
        return np.einsum("ni,nij,nj->n", values, covariance[columns[:, :, None], columns[:, None, :]], values)


def candidates(
    t: Array, y: Array, variance: Array, least_noise: float, stiffer: float, is_known: bool = False
) -> Iterator[Spline]:
    """For each family and correlation, the spline whose penalty has the most likely weight, times `stiffer`.

    `t` lies in [0, 1]. `variance` is each sample's, up to a factor. With `is_known`, the noise is white and of the
    size `least_noise`.
    """
    size, mean = len(y), float(np.average(y, weights=1 / variance))
    smooth = [Family(start, min(size, SMOOTH_SPANS), 3) for start in CLOCKS]
    for family in [*smooth, Family(CLOCKS[0], min(size, WANDERING_SPANS), 1)]:
        root = _prior_root(family.spans, family.order)
        own, lagged, ends = _products(family.design(t), y - mean, variance)
        for correlation in (0.0,) if family.wanders or is_known else CORRELATIONS:
            # The normal equations, with the samples as a last column, under the tridiagonal precision of the errors.
            normal = (own - correlation * (lagged + lagged.T) + correlation**2 * (own - ends)) / (1 - correlation**2)
            seen, turned = np.linalg.eigh(root.T @ normal[:-1, :-1] @ root)  # one eigenproblem serves all weights
            seen, vectors, whole = np.maximum(seen, 0), root @ turned, normal[-1, -1]
            moments, weights = normal[-1, :-1] @ vectors, size * WEIGHTS[:, None]
            squares = np.maximum(whole - (moments**2 / (seen + weights)).sum(axis=1), 1e-14 * whole)
            noise = np.clip(squares / size, least_noise**2, least_noise**2 if is_known else np.inf)
            deviance = size * np.log(noise) + squares / noise + np.log1p(seen / weights).sum(axis=1)
            best = deviance.argmin()
            damping = 1 / (seen + stiffer * weights[best])
            loose = 1 / (seen + np.maximum(weights[best] * (1 if family.wanders else LOOSE), weights[0]))
            yield Spline(
                family,
                vectors @ (damping * moments) + mean,
                vectors * np.sqrt(noise[best] * damping),
                vectors @ ((loose - damping) * moments),
                vectors * np.sqrt(noise[best] * loose),
                float(np.sqrt(noise[best])),
                correlation,
                float(damping @ seen),
                float(-(deviance[best] + (size - 1) * np.log1p(-(correlation**2))) / 2),
            )


def _products(design: csr_matrix, y: Array, variance: Array) -> tuple[Array, Array, Array]:
    """Summed outer products of the scaled rows [design, y]: with themselves, with the row before, and of the ends."""
    size = design.shape[1] + 1
    columns = np.column_stack([design.indices.reshape(-1, 4), np.full(len(y), size - 1)])
    values = np.column_stack([design.data.reshape(-1, 4), y]) / np.sqrt(variance)[:, None]

    def summed(rows: slice, others: slice) -> Array:
        places, terms = (
            columns[rows, :, None] * size + columns[others, None],
            values[rows, :, None] * values[others, None],
        )
        return np.bincount(places.ravel(), terms.ravel(), size**2).reshape(size, size)

    every, ends = slice(None), slice(None, None, len(y) - 1)
    return summed(every, every), summed(slice(1, None), slice(-1)), summed(ends, ends)
