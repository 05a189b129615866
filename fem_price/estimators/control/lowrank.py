"""The direct optimiser: the Hessian's few large eigenvalues give the minimiser for every α and basis function.

Write B for the map from a control to Φ(ε). The Hessian is α + B*B, and B* takes −G(ε) to the flux. So one sweep of G,
from starts that span the range of B, gives B's singular triplets. On a default mesh those starts are all its functions.
On a finer one, a sweep of Φ with random controls finds the range.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...errors import ComputationError
from ...support.arrays import Array
from ...support.subspaces import leading_svd
from .algorithm import CONVERGED, Known, Minimiser
from .objective import Objective
from .side import Side

FEW_UNKNOWNS = 150  # up to here, sweeping every function of the mesh costs about as much as searching for the range
FIRST_RANK = 20  # on the paper's example the eigenvalues fall below 1e-12 within a dozen
HIGHEST_RANK = 160  # three doublings
RANK_LIMIT = "rank limit"
NEGLIGIBLE = 1e-2  # an eigenvalue that was left out must be below this fraction of α
ROUND_OFF = 1e-10
SMALLEST_ALPHA = 1e-10  # that is chosen: a smaller one may fit the error of the discretisation


@dataclass(frozen=True, eq=False)
class Duality:
    """The duality identity of algorithm.py for any Ψ and u, without solving for Φ.

    Let G start from the prior, with the equation's sources. The sweeps are transposes, so the first three terms
    are ∫ G(T) Ψ dx − ∫ flux · u dt.
    """

    side: Side
    final: Array  # G(T)
    residual: Array  # leaving + flux: the part of the rate that the prior and the entries do not explain

    def moments(self, targets: Array, controls: Array) -> Array:
        """∫ f(T) Ψ dx, for each row Ψ of `targets` and its row u of `controls`."""
        return targets @ self.side.weighted(self.final, -1) - controls @ (self.side.weights * self.residual)


def sweep_duality(side: Side, known: Known, *others: Array) -> tuple[Duality, Array, Array]:
    """The identity, by one sweep of G. Starts in `others` share that sweep, and get their G(T) and flux."""
    finals, flux = side.density_and_duals(np.vstack([known.prior, *others]), known.entering)
    return Duality(side, finals[0], known.leaving + flux[0]), finals[1:], flux[1:]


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

    @cached_property
    def _along(self) -> Array:
        """The coordinates of `uncontrolled` along `starts`."""
        return self.side.weighted(self.uncontrolled, 0) @ self.starts.T

    def minimiser(self, alpha: float) -> Minimiser:
        """u = −(α + B*B)⁻¹ B* Φ₀(ε), where Φ₀ is Φ for u = 0."""
        amounts = -self._along * self.singular / (self.singular**2 + alpha)
        phi_start = self.uncontrolled + (amounts * self.singular) @ self.starts
        leftover = self.side.norm_at_start(phi_start)
        reason = CONVERGED if self.resolves(alpha) else RANK_LIMIT
        return Minimiser(amounts @ self.controls, leftover, np.zeros(len(amounts), dtype=int), reason)

    def fit(self, alpha: float | Array) -> Array:
        """By duality the method is a Tikhonov fit of f(ε) to the rate. That fit less the prior, along `starts`."""
        return self.controls @ (self.side.weights * self.duality.residual) * self.singular / (self.singular**2 + alpha)

    def moments(self, alphas: Array) -> Array:
        """The moments that the minimiser gives, a row for each α."""
        uncontrolled = self.duality.moments(self.targets, np.zeros((1, self.side.scheme.steps)))
        return uncontrolled + self.fit(alphas[:, None]) @ self._along.T

    def miss(self, alpha: float) -> Array:
        """The measured rate less the fitted one."""
        return self.duality.residual - (self.fit(alpha) * self.singular) @ self.controls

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


def decompose(side: Side, targets: Array, known: Known, alpha: float = SMALLEST_ALPHA) -> Spectrum:
    """The spectrum as far as it matters beside `alpha`, and so beside every larger one."""
    if side.space.size <= FEW_UNKNOWNS:
        return _on_whole_mesh(side, targets, known)
    rank = FIRST_RANK
    while not (spectrum := _on_range(side, targets, known, rank)).resolves(alpha) and rank < HIGHEST_RANK:
        rank *= 2
    return spectrum


def _on_whole_mesh(side: Side, targets: Array, known: Known) -> Spectrum:
    starts = _orthonormal(side, np.eye(side.space.size))
    duality, finals, flux = sweep_duality(side, known, starts)
    uncontrolled = side.weighted(targets, -1) @ finals.T @ starts  # for u = 0, ∫ Φ(ε) G(ε) dx = ∫ Ψ G(T) dx
    return Spectrum(side, targets, *_triplets(side, starts, flux), uncontrolled, duality, complete=True)


def _on_range(side: Side, targets: Array, known: Known, rank: int) -> Spectrum:
    steps, size = side.scheme.steps, side.space.size
    rank = min(rank, steps, size)
    probes = np.random.default_rng(0).standard_normal((rank, steps))
    swept = side.adjoint(
        np.vstack([np.zeros((rank, size)), targets]), np.vstack([probes, np.zeros((len(targets), steps))])
    )
    root = np.sqrt(side.mass.diagonal())  # QR copes with their near dependence, where Cholesky would fail
    starts = _orthonormal(side, np.linalg.qr((swept[:rank] * root).T)[0].T / root)
    duality, _, flux = sweep_duality(side, known, starts)
    singular, controls, starts = _triplets(side, starts, flux)
    complete = len(singular) < rank or rank == min(steps, size)
    return Spectrum(side, targets, singular, controls, starts, swept[rank:], duality, complete)


def _orthonormal(side: Side, functions: Array) -> Array:
    return np.linalg.solve(np.linalg.cholesky(side.weighted(functions, 0) @ functions.T), functions)


def _triplets(side: Side, starts: Array, flux: Array) -> tuple[Array, Array, Array]:
    """B's singular values above round-off, with their controls and starts."""
    root = np.sqrt(side.weights)
    rotation, singular, controls = leading_svd(-flux * root, ROUND_OFF)
    return singular, controls / root, rotation.T @ starts
