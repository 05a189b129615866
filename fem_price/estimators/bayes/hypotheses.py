"""What the marginal likelihood leaves open: process noise or none, and the uncertainty of each hyperparameter."""

import math
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from ...hyperparameters import Hyperparameters
from ...support.arrays import Array
from .marginal import MarginalLikelihood, Optimum
from .scoring import LONGEST_STEP, Priors

# The three-point Gauss–Hermite rule gives the variance of anything that is quadratic along one direction. Its two
# sigma points stand this many standard deviations from the centre, each with this weight.
SIGMA_DISTANCE, SIGMA_WEIGHT = 3**0.5, 1 / 6
# Differences of the log posterior:
SIMPLER = 1.0  # process noise must gain this much to give the answer
NEGLIGIBLE = 4.5  # a hypothesis that is this much less likely than the best has under 1% of the weight
HOPELESS = 0.5  # for each sample: a start without process noise that is this much less likely is not improved


def best_of(optima: Sequence[Optimum]) -> Optimum:
    return min(optima, key=lambda optimum: optimum.neg_log_posterior)


def hypotheses(
    likelihood: MarginalLikelihood, log_diffusivity: float, starts: Sequence[Hyperparameters] = ()
) -> list[Optimum]:
    """The optimum without process noise and the one with it, first the one that gives the answer."""
    starts = [likelihood.clipped(start._replace(diffusivity=log_diffusivity)) for start in starts]
    plain_starts = [start for start in starts if not start.has_process_noise]
    plain = likelihood.likeliest([likelihood.start_without_process_noise(log_diffusivity), *plain_starts])
    if "flow" not in likelihood.priors and "shift" not in likelihood.priors:
        return [likelihood.maximise(plain)]

    noisy_starts = [start for start in starts if start.has_process_noise]
    if not (noisy_starts and likelihood.prices_wander):  # else one of them was fitted from these very starts
        noisy_starts += likelihood.starts_with_process_noise(plain)
    noisy = likelihood.likeliest(noisy_starts)

    # Each search may give up once it has no hope of coming near the other hypothesis.
    within_reach = likelihood.neg_log_posterior(noisy)
    is_hopeless = likelihood.prices_wander and (
        likelihood.neg_log_posterior(plain) - within_reach > HOPELESS * len(likelihood.series)
    )
    without = likelihood.maximise(plain, within_reach + NEGLIGIBLE, held=plain.present if is_hopeless else ())
    if without.neg_log_posterior < within_reach:
        noisy = likelihood.likeliest([noisy, *likelihood.starts_with_process_noise(without.point)])
    with_noise = likelihood.maximise(noisy, without.neg_log_posterior + NEGLIGIBLE)

    is_needed = with_noise.neg_log_posterior < without.neg_log_posterior - SIMPLER
    return [with_noise, without] if is_needed else [without, with_noise]


def sigma_points(
    likelihood: MarginalLikelihood, optimum: Optimum, group: Collection[str], also: Priors | None = None
) -> Iterator[Hyperparameters]:
    """To both sides along the direction in which those of the group grow together, and the others follow."""
    together = np.array([1 / optimum.sd(name) if name in group else 0.0 for name in optimum.names])
    if together.any():
        direction = optimum.covariance @ together
        step = np.clip(SIGMA_DISTANCE * direction / math.sqrt(together @ direction), -LONGEST_STEP, LONGEST_STEP)
        yield from (_sigma_point(likelihood, optimum, sign * step, also or {}) for sign in (1, -1))


def _sigma_point(likelihood: MarginalLikelihood, optimum: Optimum, step: Array, also: Priors) -> Hyperparameters:
    """The step is shortened where the posterior falls faster than Laplace's approximation says."""
    priors, centre = likelihood.priors_of(optimum.point) | dict(also), optimum.point.present
    for _ in range(3):
        values = (priors[name].clip(centre[name] + change) for name, change in zip(optimum.names, step, strict=True))
        point = optimum.point.changed(optimum.names, values)
        rise = likelihood.neg_log_posterior(point, also) - optimum.neg_log_posterior
        if rise < SIGMA_DISTANCE**2:
            return point
        step = step * max(SIGMA_DISTANCE / math.sqrt(2 * rise), 0.4)
    return optimum.point
