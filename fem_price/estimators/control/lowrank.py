"""The direct optimiser: the Hessian's few large eigenvalues give the minimiser for every α and basis function.

Write B for the map from a control to Φ(ε). The Hessian is α + B*B, and B* takes −G(ε) to the flux. One sweep of Φ
with random controls finds the range of B. One sweep of G from a basis of that range gives B's singular triplets.
"""

from dataclasses import dataclass

import numpy as np

from ...errors import ComputationError
from ...support.arrays import Array
from .duality import Duality, Known, sweep_duality
from .iterative import CONVERGED, Minimiser
from .objective import Objective
from .side import Side

FIRST_RANK = 20  # on the paper's example the eigenvalues fall below 1e-12 within a dozen
HIGHEST_RANK = 160  # three doublings
RANK_LIMIT = "rank limit"
NEGLIGIBLE = 1e-2  # an eigenvalue that was left out must be below this fraction of α
ROUND_OFF = 1e-10
SMALLEST_ALPHA = 1e-10  # that is chosen: a smaller one fits the error of the discretisation


@dataclass(frozen=True, eq=False)
class Spectrum:
    """B maps row k of `controls` to singular[k] times row k of `starts`. Both sets are orthonormal."""

    side: Side
    targets: Array
    singular: Array
    controls: Array
    starts: Array
    uncontrolled: Array  # Φ(ε) of each target, for u = 0
    duality: Duality
    complete: bool  # whether the range of B is known whole

    def resolves(self, alpha: float) -> bool:
        return self.complete or bool(self.singular[-1] ** 2 < NEGLIGIBLE * alpha)

    def minimiser(self, alpha: float) -> Minimiser:
        """u = −(α + B*B)⁻¹ B* Φ₀(ε), where Φ₀ is Φ for u = 0."""
        along = self.side.weighted(self.uncontrolled, 0) @ self.starts.T
        amounts = -along * self.singular / (self.singular**2 + alpha)
        phi_start = self.uncontrolled + (amounts * self.singular) @ self.starts
        leftover = self.side.norm_at_start(phi_start)
        reason = CONVERGED if self.resolves(alpha) else RANK_LIMIT
        return Minimiser(amounts @ self.controls, leftover, np.zeros(len(amounts), dtype=int), reason)

    def moments(self, alphas: Array) -> Array:
        """The moments that the minimiser gives, a row for each α."""
        along = self.side.weighted(self.uncontrolled, 0) @ self.starts.T
        fitted = self.side.over_time(self.controls, self.duality.residual) * self.singular
        uncontrolled = self.duality.moments(self.targets, np.zeros((1, self.side.scheme.steps)))
        return uncontrolled + fitted / (self.singular**2 + alphas[:, None]) @ along.T

    def miss(self, alpha: float) -> Array:
        """The measured rate less the fitted one. By duality the method is a Tikhonov fit of f(ε) to the rate."""
        residual = self.duality.residual
        along = self.side.over_time(self.controls, residual)
        return residual - (along * self.singular**2 / (self.singular**2 + alpha)) @ self.controls

    def misfit(self, alpha: float) -> float:
        return float(np.sqrt(np.average(self.miss(alpha) ** 2, weights=self.side.weights)))


def penalty_weight(objective: Objective, *, exact: bool = False) -> float:
    """The α for which the objective's penalty is αu, or is nearest to that. With `exact`, any other is refused."""
    u = np.cos(np.arange(len(objective.side.weights)) ** 2)[None]  # a chirp, which holds every time and frequency
    penalty = objective.penalty(u)
    alpha = float(np.vdot(u, penalty) / np.vdot(u, u))
    if exact and not (alpha > 0 and abs(penalty - alpha * u).max() < ROUND_OFF * alpha):
        raise ComputationError(
            "the direct optimizer needs a penalty that is a positive multiple of u, and Objective.penalty is not; "
            "use the optimizer cg"
        )
    return alpha


def decompose(side: Side, targets: Array, known: Known, rank: int) -> Spectrum:
    steps, size = side.scheme.steps, side.space.size
    rank = min(rank, steps, size)
    probes = np.random.default_rng(0).standard_normal((rank, steps))
    swept = side.sweep_adjoint(
        np.vstack([np.zeros((rank, size)), targets]), np.vstack([probes, np.zeros((len(targets), steps))])
    )
    starts = _orthonormal(side, swept[:rank])
    duality, flux = sweep_duality(side, known, starts)
    root = np.sqrt(side.weights)
    rotation, singular, controls = np.linalg.svd(-flux * root, full_matrices=False)
    return Spectrum(
        side,
        targets,
        singular,
        controls / root,
        rotation.T @ starts,
        swept[rank:],
        duality,
        complete=rank == min(steps, size),
    )


def _orthonormal(side: Side, functions: Array) -> Array:
    """QR copes with their near dependence. Cholesky then mends the small gap between the mass and its diagonal."""
    root = np.sqrt(side.mass.diagonal())
    nearly = np.linalg.qr((functions * root).T)[0].T / root
    return np.linalg.solve(np.linalg.cholesky(side.weighted(nearly, 0) @ nearly.T), nearly)
