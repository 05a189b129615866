"""The most probable unknowns, by Gauss–Newton steps with Levenberg–Marquardt damping, while the noise is fitted too.

The objective is twice the negative log posterior.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...errors import ComputationError
from ...models.boltzmann.evolve import discretise
from ...models.boltzmann.layer import THINNEST, cells_across, collision_rate_for
from ...residuals import Tally
from ...support.arrays import Array
from ...support.progress import track
from .errors import Weighting
from .start import CENTRE, COLLISION_RATE, LOG_SD
from .window import Trial

CONVERGED, OUT_OF_ITERATIONS, STALLED = "converged", "reached the most iterations", "the cost no longer falls"
SMALL_GAIN = 0.25  # in the objective: the step that is left is under half a standard deviation in every direction
PATIENCE = 4  # iterations that together gain less than that, for each independent sample, are the last
STEADY_NOISE = 0.05  # the relative change of a noise that counts as none
FIRST_DAMPING, DAMPING_FACTOR, MOST_TRIALS = 10.0, 5.0, 8
LONGEST_LOG_STEP = 1.0  # of k or d, so that the mesh can follow
BENDING = 0.5  # a correction for curvature is trusted up to this share of the step
COARSER = 2.0  # than a simulation's mesh, which is finer than any estimate needs


@dataclass(frozen=True, eq=False)
class Linearised:
    """The least-squares problem about one trial:  ‖misfit + jacobian · step‖² + ‖unknowns + step‖²."""

    trial: Trial
    weights: Array
    free: Array  # which unknowns may change

    @cached_property
    def jacobian(self) -> Array:
        return (self.weights[..., None] * self.trial.derivatives[0][..., self.free]).reshape(self.weights.size, -1)

    @cached_property
    def spectrum(self) -> tuple[Array, Array]:
        """The Hessian's eigenvalues and eigenvectors, from its square root, which exact data leave well conditioned."""
        root = np.linalg.qr(np.vstack([self.jacobian, np.eye(self.free.sum())]), mode="r")
        _, singular, vectors = np.linalg.svd(root)
        return singular**2, vectors

    @cached_property
    def deviations(self) -> Array:
        """Rows of changes to the unknowns, whose squares sum to the inverse Hessian: the covariance."""
        values, vectors = self.spectrum
        return (vectors / np.sqrt(values)[:, None]) @ np.eye(len(self.free))[self.free]

    @property
    def freedom(self) -> Array:
        """For each channel, the sum of its samples' leverages."""
        return ((self.jacobian @ self.deviations[:, self.free].T) ** 2).reshape(len(self.weights), -1).sum(axis=1)

    def solve(self, residuals: Array, unknowns: Array, damping: float = 0.0) -> tuple[Array, float]:
        """The step, and by how much it would lower the objective of this linear problem."""
        values, vectors = self.spectrum
        slope = vectors @ (self.jacobian.T @ np.nan_to_num(self.weights * residuals).ravel() + unknowns[self.free])
        along, step = -slope / (values + damping), np.zeros(len(unknowns))
        step[self.free] = along @ vectors
        return step, float(-along @ (2 * slope + values * along))


@dataclass(frozen=True, eq=False)
class Fit:
    trial: Trial
    errors: Weighting
    free: Array
    iterations: int
    stop_reason: str

    @property
    def deviance(self) -> float:
        """The objective, with the terms that depend on the noise: fits with different noises compare by this."""
        measured = ~np.isnan(self.trial.window.values)
        return _objective(self.trial, self.errors) + 2 * float(np.log(self.errors.sd[measured]).sum())

    @property
    def sharpness(self) -> float:
        """The logarithm of the Hessian's determinant, with k held: what the fit owes to its freedom."""
        held = self.free & (np.arange(len(self.free)) != COLLISION_RATE)
        return float(
            np.log(Linearised(self.trial, self.errors.weights(residuals_of(self.trial)), held).spectrum[0]).sum()
        )


def residuals_of(trial: Trial) -> Array:
    return trial.predicted - trial.window.values


def redundancy(trial: Trial, errors: Weighting) -> float:
    """By how much the objective overstates what the data tell, if their errors echo one another."""
    return max(Tally.of(row).redundancy for row in residuals_of(trial) / errors.sd)


def cells_for(spread: float, degree: int) -> int:
    return cells_across(COARSER * max(spread, THINNEST), degree)


def fit(trial: Trial, errors: Weighting, free: Array, most_iterations: int, remesh: bool) -> Fit:
    """From `trial`. With `remesh`, the mesh is refined whenever the layer of trades has become too thin for it."""
    damping, reason, gains = FIRST_DAMPING, OUT_OF_ITERATIONS, [np.inf]
    for _ in track(range(most_iterations), "fitting"):
        space = trial.problem.space
        if remesh and (cells := cells_for(trial.start.spread(trial.unknowns), space.degree)) > len(space.widths):
            trial = replace(trial, problem=discretise(trial.start.cost, cells, space.degree))
        residuals, before = residuals_of(trial), errors.noise
        errors = errors.refitted(residuals, Linearised(trial, errors.weights(residuals), free).freedom)
        linear = Linearised(trial, errors.weights(residuals), free)
        steady = abs(errors.noise / before - 1).max() < STEADY_NOISE
        left = linear.solve(residuals, trial.unknowns)[1]
        better, damping = (None, damping) if left < SMALL_GAIN and not steady else _descend(linear, errors, damping)
        gains.append(_objective(trial, errors) - _objective(better or trial, errors))
        trial = better or trial
        small = SMALL_GAIN * redundancy(trial, errors)
        if steady and (left < SMALL_GAIN or better is None or sum(gains[-PATIENCE:]) < small):
            reason = CONVERGED if left < small else STALLED
            break
    return Fit(trial, errors, free, len(gains) - 1, reason)


def _descend(linear: Linearised, errors: Weighting, damping: float) -> tuple[Trial | None, float]:
    """A trial with a lower objective, if any is found, and the damping for the next iteration."""
    trial, residuals, first = linear.trial, residuals_of(linear.trial), damping
    before = _objective(trial, errors)
    for _ in range(MOST_TRIALS):
        step, gain = linear.solve(residuals, trial.unknowns, damping)
        step /= max(1, abs(step[:CENTRE] * LOG_SD).max() / LONGEST_LOG_STEP)
        moved = _moved(linear, step)
        step = moved.unknowns - trial.unknowns
        reached = _objective(moved, errors)
        if np.isfinite(reached) and before - reached < gain / 2:
            # Precise data make the valley narrow and bent. What the linear model missed shows how to bend the step.
            missed = residuals_of(moved) - residuals - trial.derivatives[0] @ step
            bend = linear.solve(missed, np.zeros(len(step)), damping)[0]
            if np.linalg.norm(bend) < BENDING * np.linalg.norm(step):
                bent = _moved(linear, step + bend)
                if (lower := _objective(bent, errors)) < reached:
                    moved, reached = bent, lower
        if reached < before:
            return moved, damping / DAMPING_FACTOR if before - reached > gain / 2 else damping
        damping = max(damping, 1.0) * DAMPING_FACTOR
    return None, first


def _moved(linear: Linearised, step: Array) -> Trial:
    """A fitted k is held back where the layer of trades would get too thin; the rest of the step is made."""
    start, unknowns = linear.trial.start, linear.trial.unknowns + step
    if linear.free[COLLISION_RATE]:
        k, d = start.coefficients(unknowns)
        largest = collision_rate_for(THINNEST, start.rate, start.cost) * d**2
        unknowns[COLLISION_RATE] -= max(np.log(k / largest), 0) / LOG_SD[COLLISION_RATE]
    return replace(linear.trial, unknowns=unknowns)


def _objective(trial: Trial, errors: Weighting) -> float:
    """Infinite for a trial that cannot be computed."""
    if trial.start.spread(trial.unknowns) < THINNEST * (1 - 1e-9):
        return np.inf
    try:
        with np.errstate(all="ignore"):
            if not (np.isfinite(trial.predicted).all() and trial.is_trading):
                return np.inf
    except ComputationError:
        return np.inf
    return errors.misfit(residuals_of(trial)) + float(trial.unknowns @ trial.unknowns)
