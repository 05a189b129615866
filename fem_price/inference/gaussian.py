"""Conditioning a Gaussian on linear measurements."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..support.arrays import Array


@dataclass(frozen=True, eq=False)
class Gaussian:
    """A posterior. Its precision is rootᵀ root."""

    mean: Array
    root: Array  # upper triangular
    misfit: float  # the sum of squares at the mean, of the measurements and of the prior
    log_determinant: float  # of its precision over the prior's

    @cached_property
    def deviations(self) -> Array:
        """Independent errors of one standard deviation, as rows. The covariance is deviationsᵀ deviations."""
        return np.linalg.inv(self.root).T

    @property
    def sd(self) -> Array:
        return np.linalg.norm(self.deviations, axis=0)

    @property
    def deviance(self) -> float:
        """−2 log of the measurements' marginal likelihood, less log 2π for each of them."""
        return self.misfit + self.log_determinant


def conditioned(design: Array, measured: Array, mean: Array | float = 0.0, sd: Array | float = 1.0) -> Gaussian:
    """Unknowns z that are independent with this mean and sd, given that measured = design @ z + standard normal errors.

    That is least squares, with the prior as further rows. QR solves it without forming designᵀ design, whose round-off
    would swamp the prior where the measurements are exact.
    """
    size = design.shape[1]
    mean, sd = np.broadcast_to(mean, size), np.broadcast_to(sd, size)
    of_prior = np.column_stack([np.eye(size), mean]) / sd[:, None]
    triangle = np.linalg.qr(np.vstack([np.column_stack([design, measured]), of_prior]), mode="r")
    root, wanted, left_over = triangle[:size, :size], triangle[:size, size], triangle[size:, size]
    log_determinant = 2 * np.log(abs(root.diagonal()) * sd).sum()
    return Gaussian(np.linalg.solve(root, wanted), root, float(left_over @ left_over), float(log_determinant))
