"""Fisher scoring: the likeliest parameters, within bounds and under a weak normal belief about each.

It needs some ten iterations where a quasi-Newton method needs forty, and ends with their covariance.

The likelihood of a filter that fits badly is rough, and a derivative over a tiny distance then follows the roughness.
Each iteration would multiply the last one's round-off by up to a million, until that chose the optimum. So
differences are taken over a part of each parameter's own standard deviation. And each iterate is rounded to a finer
grid, so that it hands no round-off on to the next.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...support.arrays import Array
from .likelihood import Innovations

Point = dict[str, float]  # parameters by name, on scales on which a step of 1 is a large one

MOST_ITERATIONS = 40
ENOUGH = 0.5  # a step that gains less log-likelihood than this is the last, as the next would gain a fraction of it
NUDGE = 0.25  # of a standard deviation, for finite differences
LEAST_NUDGE = 1e-4  # the square root of the innovations' round-off, which is about 1e-8
WIDEST_NUDGE = 2.0**-5  # a one-sided difference is then still right to a few percent
GRID = 0.25  # of a nudge. Rounding to it costs under 0.001 of the log-likelihood for each parameter
LONGEST_STEP = 2.0
SHORTER = (1.0, 0.3, 0.08)  # the parts of a step that are tried
HOPE = 8  # a search is given up if it would not reach its goal by gaining as much again this many times


class Unknown(NamedTuple):
    low: float
    high: float
    centre: float = 0.0
    spread: float = 1e3
    leeway: float = 1.0  # the belief is this many times wider below its centre
    sharp: bool = False  # whether exact data may tell it to many digits, so that its first nudge must be small

    def spread_at(self, value: float) -> float:
        return self.spread * (self.leeway if value < self.centre else 1.0)


@dataclass(frozen=True, eq=False)
class Optimum:
    point: Point
    cost: float  # minus the logarithm of likelihood times belief
    names: list[str]  # of the parameters that were free
    covariance: Array

    def sd(self, name: str) -> float:
        return math.sqrt(self.covariance[(i := self.names.index(name)), i])


def penalty(point: Point, unknowns: dict[str, Unknown]) -> float:
    """Minus the logarithm of the belief."""
    return (
        sum(((point[name] - known.centre) / known.spread_at(point[name])) ** 2 for name, known in unknowns.items()) / 2
    )


def maximise(
    run: Callable[[Point], Innovations],
    start: Point,
    free: dict[str, Unknown],
    goal: float = math.inf,
    iterations: int = MOST_ITERATIONS,
) -> Optimum:
    """Over the `free` entries. The search may end early if it has no hope of a cost below `goal`."""
    names = list(free)
    if not names:
        return Optimum(start, run(start).cost, [], np.zeros((0, 0)))
    low, high, centre, *_ = np.transpose(list(free.values()))

    def point(values: Array) -> Point:
        return start | dict(zip(names, values.tolist(), strict=True))

    values = np.clip([start[name] for name in names], low, high)
    here = run(point(values))
    cost = here.cost + penalty(point(values), free)
    nudges = np.array([LEAST_NUDGE if known.sharp else WIDEST_NUDGE for known in free.values()])
    for _ in range(iterations):
        nudges = np.where(values + nudges > high, -nudges, nudges)
        gradient, information = here.score([run(point(values + nudge)) for nudge in np.diag(nudges)], nudges[:, None])
        spread = np.array([known.spread_at(value) for known, value in zip(free.values(), values, strict=True)])
        gradient, information = gradient + (values - centre) / spread**2, information + np.diag(spread**-2.0)
        step = _step(gradient, information, values - low, high - values)
        scales = np.minimum(2.0 ** np.floor(np.log2(NUDGE / np.sqrt(information.diagonal()))), WIDEST_NUDGE)
        nudges, grid = np.maximum(scales, LEAST_NUDGE), GRID * scales
        gain, foreseen = 0.0, -gradient @ step
        for length in SHORTER if foreseen > 2 * ENOUGH else SHORTER[:1]:
            trial = np.clip(grid * np.rint((values + length * step) / grid), low, high)
            there = run(point(trial))
            if (gain := cost - there.cost - penalty(point(trial), free)) > 0:
                values, here, cost = trial, there, cost - gain
                break
        if not gain > ENOUGH or cost - HOPE * max(gain, foreseen / 2) > goal:
            break
    return Optimum(point(values), cost, names, _inverse(information))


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
