"""Implicit time steps: the backward differentiation formula of order three (BDF3), solved by Newton's method."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...errors import ComputationError
from ...support.arrays import Array
from .positivity import limited
from .problem import Coefficients, DiscreteModel

ORDER = 3  # the highest whose stable sector, 86°, leaves room for the complex eigenvalues that the shifts bring
TOLERANCE = 1e-9  # of Newton's last correction, over the largest density: far below the error of any discretisation
MOST_ITERATIONS = 12
SLOW = 0.03  # a correction above this share of the last calls for a new Jacobian
STALE = 0.1  # and so does a step that differs by this share from the one that was factored
FALSE_ROOT = 0.1  # of the largest density: no discretisation error is as negative, but Newton's second root is
RECOVERY = 1.3  # how fast steps grow back after a failure; BDF3 is stable up to about 1.6
MOST_FAILURES = 200
LONG_STEP = 0.01  # scaled: beyond it M is so small beside K that round-off would add up in the masses


class Step(NamedTuple):
    time: float
    weights: Array  # u′ is their sum with the solution and with the states before it, the latest first
    solution: Array  # of the implicit equation
    state: Array  # the same, kept non-negative
    trades: Array  # b(solution)


def march(
    problem: DiscreteModel,
    coefficients: Coefficients,
    start: Array,
    times: Iterable[float],
    failures: int = MOST_FAILURES,
) -> Iterator[Step]:
    """From `start` at time 0, a step to each of `times`; and shorter ones between them where Newton's method fails."""
    newton = _Newton(problem, coefficients)
    past, states, longest = [0.0], start[None], math.inf
    for target in times:
        while past[0] < target:
            parts = math.ceil((target - past[0]) / longest)
            time = target if parts <= 1 else past[0] + (target - past[0]) / parts
            weights = _derivative_weights([time, *past[:ORDER]])
            guess = limited(_extrapolation_weights(time, past) @ states, problem.weights)
            found = newton.solve(weights[0], weights[1:] @ states[:ORDER], guess)
            if found is None:
                longest, failures = (time - past[0]) / 4, failures - 1
                if failures < 0 or past[0] + longest == past[0]:
                    raise ComputationError(
                        f"Newton's method kept failing, by the scaled time {time:.3g}; give more cells and steps"
                    )
                continue
            state = limited(found[0], problem.weights)
            past, states = [time, *past[:ORDER]], np.concatenate([state[None], states[:ORDER]])
            longest *= RECOVERY
            yield Step(time, weights, found[0], state, found[1])


class _Newton:
    """Keeps its factors from step to step for as long as they serve."""

    def __init__(self, problem: DiscreteModel, coefficients: Coefficients) -> None:
        self._problem, self._coefficients = problem, coefficients
        self._factored = math.inf

    def solve(self, leading: float, memory: Array, guess: Array) -> tuple[Array, Array] | None:
        """The u with  M (leading · u + memory) + d K u = S b(u),  and b(u). None if it was not found."""
        problem, coefficients = self._problem, self._coefficients
        u, scale, last = guess, guess.max(), math.inf
        renew = abs(leading / self._factored - 1) > STALE
        for _ in range(MOST_ITERATIONS):
            if renew:
                problem.factor(leading, problem.jacobian(u, coefficients), coefficients)
                self._factored = leading
            trades = problem.trades(u, coefficients)
            correction = problem.lu.solve(problem.residual(leading * u + memory, u, trades, coefficients))
            if leading * LONG_STEP < 1:  # the masses of an exact correction are known, so it is given those
                excess = problem.masses(correction - u - memory / leading) / problem.masses(u)
                correction -= u * np.repeat(excess, problem.space.size)
            u, size = u - correction, float(abs(correction).max())
            if size < TOLERANCE * scale and u.min() > -FALSE_ROOT * scale:
                return u, trades
            if not size < scale:
                break
            renew, last = size > SLOW * last, size
        self._factored = math.inf
        return None


def _derivative_weights(times: Sequence[float]) -> Array:
    """Of the polynomial through values at these times, at the first."""
    now, *past = times
    weights = _extrapolation_weights(now, past) / (np.array(past) - now)
    return np.concatenate([[-weights.sum()], weights])


def _extrapolation_weights(time: float, past: Sequence[float]) -> Array:
    """Lagrange's."""
    return np.array([math.prod([(time - other) / (own - other) for other in past if other != own]) for own in past])
