"""The most probable unknowns, by Gauss–Newton steps with Levenberg–Marquardt damping, while the noise is fitted too.

The unknowns are standard normal a priori. The objective is twice the negative log posterior.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Generic, Protocol, Self, TypeVar

import numpy as np

from ..residuals import Tally
from ..support.arrays import Array
from ..support.progress import track
from .gaussian import Gaussian, conditioned
from .noise import NoiseModel

CONVERGED, OUT_OF_ITERATIONS, STALLED = "converged", "reached the most iterations", "the cost no longer falls"
NEEDLESS = "given up"
SMALL_GAIN = 0.25  # in the objective: the step that is left is under half a standard deviation in every direction
PATIENCE = 4  # iterations that together gain less than that, for each independent sample, are the last
STEADY_NOISE = 0.2  # times that gain: the relative change of a noise that counts as none
FIRST_DAMPING, DAMPING_FACTOR, MOST_TRIALS = 10.0, 5.0, 8
BENDING = 0.5  # a correction for curvature is trusted up to this share of the step


class Trial(Protocol):
    """All that 4D-Var needs of a model: its run through the window, from one value of the unknowns."""

    @property
    def unknowns(self) -> Array: ...

    @property
    def is_possible(self) -> bool:
        """Whether the run can be made. If not, nothing else is asked of it."""

    @property
    def residuals(self) -> Array:
        """What would have been measured less what was, by channel and sample. NaN where nothing was."""

    @property
    def jacobian(self) -> Array:
        """Their derivatives, with a last axis for the unknown."""

    def moved(self, step: Array) -> Self:
        """By this step, or by as much of it as is safe."""

    def settled(self) -> Self:
        """The run from the same unknowns, made again if it is too inexact to step from."""


AnyTrial = TypeVar("AnyTrial", bound=Trial, covariant=True)


@dataclass(frozen=True, eq=False)
class Fit(Generic[AnyTrial]):
    """A trial, and the linear least-squares problem about it:  ‖whitened residuals‖² + ‖unknowns‖²."""

    trial: AnyTrial
    noise: NoiseModel
    free: Array  # which unknowns may change
    iterations: int = 0
    stop_reason: str = OUT_OF_ITERATIONS

    def objective(self, trial: Trial) -> float:
        if not trial.is_possible:
            return np.inf
        return self.noise.misfit(trial.residuals) + float(trial.unknowns[self.free] @ trial.unknowns[self.free])

    def weighted(self, values: Array) -> Array:
        """Residuals or their derivatives as rows of the least-squares problem, in which outliers count for less."""
        weights = self._weights.reshape(self._weights.shape + (1,) * (values.ndim - 2))
        return (weights * self.noise.whitened(values)).reshape(weights.size, *values.shape[2:])

    @cached_property
    def _weights(self) -> Array:
        return self.noise.weights(self.trial.residuals)

    @cached_property
    def design(self) -> Array:
        return self.weighted(self.trial.jacobian[..., self.free])

    @cached_property
    def linear(self) -> Gaussian:
        """Of the step that the free unknowns have still to make."""
        return conditioned(self.design, -self.weighted(self.trial.residuals), -self.trial.unknowns[self.free])

    @property
    def leverages(self) -> Array:
        return ((self.design @ self.linear.deviations.T) ** 2).sum(axis=1).reshape(self.noise.measured.shape)

    @property
    def gain_left(self) -> float:
        """By how much that step would lower the objective of the linear problem."""
        return self.gain(self.linear.mean)

    def gain(self, step: Array) -> float:
        root, best = self.linear.root, self.linear.mean
        return float(np.sum((root @ best) ** 2) - np.sum((root @ (best - step)) ** 2))

    @property
    def redundancy(self) -> float:
        """By how much the objective overstates what the data tell, if the residuals echo more than the noise allows."""
        white = np.where(self.noise.measured, self.noise.whitened(self.trial.residuals), np.nan)
        return max(Tally.of(row).redundancy for row in white)

    def moved(self, step: Array) -> AnyTrial:
        """By a step of the free unknowns."""
        whole = np.zeros(len(self.free))
        whole[self.free] = step
        return self.trial.moved(whole)


def minimised(
    fit: Fit[AnyTrial],
    most_iterations: int,
    small_gain: float = SMALL_GAIN,
    is_needless: Callable[[Fit[AnyTrial]], bool] = lambda fit: False,
) -> Fit[AnyTrial]:
    """From a first guess, or onward from a fit whose noise or discretisation has been changed."""
    damping, reason, gains = 0.0 if fit.iterations else FIRST_DAMPING, OUT_OF_ITERATIONS, [np.inf]
    for _ in track(range(most_iterations), "fitting"):
        fit, before = replace(fit, trial=fit.trial.settled()), fit.noise.sd
        fit = replace(fit, noise=fit.noise.refitted(fit.trial.residuals, fit.leverages))
        if is_needless(fit):
            reason = NEEDLESS
            break
        is_steady, left = abs(fit.noise.sd / before - 1).max() < STEADY_NOISE * small_gain, fit.gain_left
        better, damping = (None, damping) if left < small_gain else _descend(fit, damping)
        gains.append(fit.objective(fit.trial) - fit.objective(better or fit.trial))
        fit = replace(fit, trial=better or fit.trial)
        small = small_gain * fit.redundancy
        if is_steady and (better is None or sum(gains[-PATIENCE:]) < small):
            reason = CONVERGED if left < small else STALLED
            break
    else:  # the last step has made the noise stale
        fit = replace(fit, noise=fit.noise.refitted(fit.trial.residuals, fit.leverages))
    return replace(fit, iterations=fit.iterations + len(gains) - 1, stop_reason=reason)


def _descend(fit: Fit[AnyTrial], damping: float) -> tuple[AnyTrial | None, float]:
    """A trial with a lower objective, if any is found, and the damping for the next iteration."""
    before, first, linear = fit.objective(fit.trial), damping, fit.linear
    for _ in range(MOST_TRIALS):
        step = conditioned(linear.root, linear.root @ linear.mean, sd=damping**-0.5).mean if damping else linear.mean
        moved, promised = fit.moved(step), fit.gain(step)
        if moved.is_possible and before - fit.objective(moved) < promised / 2:
            moved = min(moved, _bent(fit, moved, damping) or moved, key=fit.objective)
        if (gain := before - fit.objective(moved)) > 0:
            return moved, damping / DAMPING_FACTOR if gain > promised / 2 else damping
        damping = max(damping, 1.0) * DAMPING_FACTOR
    return None, first


def _bent(fit: Fit[AnyTrial], moved: Trial, damping: float) -> AnyTrial | None:
    """Precise data make the valley narrow and bent. What the linear model missed shows how to bend the step."""
    step = moved.unknowns - fit.trial.unknowns
    missed = moved.residuals - fit.trial.residuals - fit.trial.jacobian @ step
    bend = conditioned(fit.design, -fit.weighted(missed), sd=(1 + damping) ** -0.5).mean
    return fit.moved(step[fit.free] + bend) if np.linalg.norm(bend) < BENDING * np.linalg.norm(step) else None
