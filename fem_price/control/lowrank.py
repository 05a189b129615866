"""The direct optimiser: the Hessian's few large eigenvalues give the minimiser for every α and basis function.

Write B for the map from a control to Φ(ε). The Hessian is α + B*B, and B* takes −G(ε) to the flux. One sweep of Φ
with random controls finds the range of B. One sweep of G from a basis of that range gives B's singular triplets.
"""

from dataclasses import dataclass

import numpy as np

from ..support.arrays import Array
from .iterative import CONVERGED, Minimiser
from .side import Side

FIRST_RANK, HIGHEST_RANK = 20, 160
RANK_LIMIT = "rank limit"
NEGLIGIBLE = 1e-2  # an eigenvalue that was left out must be below this fraction of α


@dataclass(frozen=True, eq=False)
class Spectrum:
    """B maps row k of `controls` to singular[k] times row k of `starts`. Both sets are orthonormal."""

    side: Side
    targets: Array
    singular: Array
    controls: Array
    starts: Array
    uncontrolled: Array  # Φ(ε) of each target, for u = 0
    free_final: Array  # the density at T that the prior and the measured re-entries give
    residual: Array  # the measured rate less that density's
    complete: bool  # whether the range of B is known whole

    def resolves(self, alpha: float) -> bool:
        return self.complete or bool(self.singular[-1] ** 2 < NEGLIGIBLE * alpha)

    def minimiser(self, alpha: float) -> Minimiser:
        along = self.side.weighted(self.uncontrolled, 0) @ self.starts.T
        amounts = -along * self.singular / (self.singular**2 + alpha)
        phi_start = self.uncontrolled + (amounts * self.singular) @ self.starts
        leftover = np.sqrt((self.side.weighted(phi_start, 0) * phi_start).sum(axis=1))
        reason = CONVERGED if self.resolves(alpha) else RANK_LIMIT
        return Minimiser(amounts @ self.controls, leftover, np.zeros(len(amounts), dtype=int), reason)

    def miss(self, alpha: float) -> Array:
        """The measured rate less the fitted one. By duality the method is a Tikhonov fit of f(ε) to the rate."""
        along = self.controls @ (self.side.weights * self.residual)
        return self.residual - (along * self.singular**2 / (self.singular**2 + alpha)) @ self.controls

    def misfit(self, alpha: float) -> float:
        return float(np.sqrt(np.average(self.miss(alpha) ** 2, weights=self.side.weights)))

    def moments(self, controls: Array) -> Array:
        """∫f(T) Ψ by the duality identity, for any controls.

        The identity holds for the free density too. Subtracting the two removes ∫Λ Φ(p − a) dt and the prior's term.
        """
        free = self.side.weighted(self.targets, -1) @ self.free_final
        return free - controls @ (self.side.weights * self.residual)


def decompose(side: Side, targets: Array, prior: Array, rate: Array, rank: int) -> Spectrum:
    steps, size = side.scheme.steps, side.space.size
    rank = min(rank, steps, size)
    probes = np.random.default_rng(0).standard_normal((rank, steps))
    swept = side.sweep_adjoint(
        np.vstack([np.zeros((rank, size)), targets]), np.vstack([probes, np.zeros((len(targets), steps))])
    )
    starts = _orthonormal(side, swept[:rank])
    finals, flux = side.sweep_dual(np.vstack([prior, starts]), rate)
    root = np.sqrt(side.weights)
    rotation, singular, controls = np.linalg.svd(-flux[1:] * root, full_matrices=False)
    return Spectrum(
        side,
        targets,
        singular,
        controls / root,
        rotation.T @ starts,
        swept[rank:],
        finals[0],
        rate + flux[0],
        complete=rank == min(steps, size),
    )


def _orthonormal(side: Side, functions: Array) -> Array:
    """QR copes with their near dependence. Cholesky then mends the small gap between the mass and its diagonal."""
    root = np.sqrt(side.mass.diagonal())
    nearly = np.linalg.qr((functions * root).T)[0].T / root
    return np.linalg.solve(np.linalg.cholesky(side.weighted(nearly, 0) @ nearly.T), nearly)
