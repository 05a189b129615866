"""Fisher scoring: the maximum of a posterior, within bounds and under a weak normal prior for each parameter.

It needs some ten iterations where a quasi-Newton method needs forty, and ends with their covariance.

The likelihood of a filter that fits badly is rough, and a derivative over a tiny distance then follows the roughness.
Each iteration would multiply the last one's round-off by up to a million, until that chose the optimum. So
differences are taken over a part of each parameter's own standard deviation. And each iterate is rounded to a finer
grid, so that it hands no round-off on to the next. That grid starts at the prior's centre, which makes it the same in
any units.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...support.arrays import Array
from .innovations import Innovations

LONGEST_STEP = 2.0  # of any hyperparameter
ENOUGH = 0.5  # a step that gains less log-likelihood than this is the last, as the next would gain a fraction of it
NUDGE = 0.25  # of a standard deviation, for finite differences
LEAST_NUDGE = 1e-4  # the square root of the innovations' round-off, which is about 1e-8
WIDEST_NUDGE = 2.0**-5  # a one-sided difference is then still right to a few percent
GRID = 0.25  # of a nudge. Rounding to it costs under 0.001 of the log-likelihood for each parameter
SHORTER = (1.0, 0.3, 0.08)  # the parts of a step that are tried
HOPE = 8  # a search is given up if it would not reach its goal by gaining as much again this many times


class Prior(NamedTuple):
    """Of one hyperparameter: normal, within bounds."""

    low: float
    high: float
    centre: float = 0.0
    sd: float = 1e3
    leeway: float = 1.0  # it is this many times wider below its centre
    sharp: bool = False  # whether exact data may tell the hyperparameter to many digits

    def sd_at(self, value: float) -> float:
        return self.sd * (self.leeway if value < self.centre else 1.0)

    def neg_log_density(self, value: float) -> float:
        return ((value - self.centre) / self.sd_at(value)) ** 2 / 2

    def clip(self, value: float) -> float:
        return float(min(max(value, self.low), self.high))


Priors = Mapping[str, Prior]  # by the names of the hyperparameters


class Maximum(NamedTuple):
    values: Array
    neg_log_posterior: float
    covariance: Array


def fisher_scoring(
    run: Callable[[Array], Innovations], start: Array, priors: Sequence[Prior], goal: float, iterations: int
) -> Maximum:
    """The search may end early if it has no hope of a negative log posterior below `goal`."""
    if not priors:
        return Maximum(start, run(start).neg_log_likelihood, np.zeros((0, 0)))
    low, high, centre = np.transpose([(prior.low, prior.high, prior.centre) for prior in priors])

    def penalty(values: Array) -> float:
        return sum(prior.neg_log_density(value) for prior, value in zip(priors, values.tolist(), strict=True))

    values = np.clip(start, low, high)
    here = run(values)
    least = here.neg_log_likelihood + penalty(values)
    nudges = np.array([LEAST_NUDGE if prior.sharp else WIDEST_NUDGE for prior in priors])
    for _ in range(iterations):
        # The likelihood's gradient and information by finite differences, and then the prior's.
        nudges = np.where(values + nudges > high, -nudges, nudges)
        gradient, information = here.score([run(values + nudge) for nudge in np.diag(nudges)], nudges[:, None])
        sd = np.array([prior.sd_at(value) for prior, value in zip(priors, values, strict=True)])
        gradient, information = gradient + (values - centre) / sd**2, information + np.diag(sd**-2.0)
        step = _step(gradient, information, values - low, high - values)
        nudges, grid = _nudges_and_grid(information)

        # The line search. A step that promises little is tried only whole.
        gain, foreseen = 0.0, -gradient @ step
        lengths = SHORTER if foreseen > 2 * ENOUGH else (1.0,)
        for length in lengths:
            trial = np.clip(centre + grid * np.rint((values + length * step - centre) / grid), low, high)
            there = run(trial)
            gain = least - there.neg_log_likelihood - penalty(trial)
            if gain > 0:
                values, here, least = trial, there, least - gain
                break
        is_hopeless = least - HOPE * max(gain, foreseen / 2) > goal
        if not gain > ENOUGH or is_hopeless:
            break
    return Maximum(values, least, _inverse(information))


def _nudges_and_grid(information: Array) -> tuple[Array, Array]:
    """Both are parts of each parameter's sd. As powers of two, they do not follow that sd's round-off."""
    sd = 1 / np.sqrt(information.diagonal())
    scales = np.minimum(2.0 ** np.floor(np.log2(NUDGE * sd)), WIDEST_NUDGE)
    return np.maximum(scales, LEAST_NUDGE), GRID * scales


def _step(gradient: Array, information: Array, below: Array, above: Array) -> Array:
    """Newton's step, with those parameters held at their bounds that it would take past them."""
    # Damping each parameter by its own gradient keeps a flat direction from taking over the step.
    damped = information + np.diag(abs(gradient) / LONGEST_STEP)
    step, moving = np.zeros(len(gradient)), ~(((below <= 0) & (gradient > 0)) | ((above <= 0) & (gradient < 0)))
    while moving.any():
        pull = gradient[moving] + damped[np.ix_(moving, ~moving)] @ step[~moving]
        step[moving] = -_inverse(damped[np.ix_(moving, moving)]) @ pull
        if not (past := (step < -below) | (step > above)).any():
            break
        step, moving = step.clip(-below, above), moving & ~past
    return step * LONGEST_STEP / max(abs(step).max(), LONGEST_STEP)


def _inverse(information: Array) -> Array:
    """After scaling, since exact data tell one parameter 1e14 times better than another."""
    scale = np.sqrt(information.diagonal())
    scales = np.outer(scale, scale)
    return np.linalg.inv(information / scales + 1e-12 * np.eye(len(scale))) / scales
