"""The derivative of the discrete model: the same steps, linearised, for many directions at once."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...support.arrays import Array
from .positivity import limited_changes
from .problem import Coefficients, DiscreteModel
from .stepping import ORDER, Step


def tangent(
    problem: DiscreteModel, coefficients: Coefficients, steps: Sequence[Step], starts: Array, logarithms: Array
) -> tuple[Array, Array]:
    """How the moments at each step, and the last state, change along each direction.

    A direction is a row of `starts`, which changes the first state, with that row of `logarithms`, which changes
    log k and log d. The moments' changes are indexed by moment, step and direction.
    """
    moments, last = [], starts
    for of_moments, last in tangents(problem, coefficients, steps, starts, logarithms):  # noqa: B007
        moments.append(of_moments)
    return np.stack(moments, axis=1), last


def tangents(
    problem: DiscreteModel, coefficients: Coefficients, steps: Sequence[Step], starts: Array, logarithms: Array
) -> Iterator[tuple[Array, Array]]:
    """At each step, the changes of the moments and of the state."""
    past = [starts]
    for step in steps:
        jacobian = problem.jacobian(step.solution, coefficients)
        problem.factor(step.weights[0], jacobian, coefficients)
        memory = np.tensordot(step.weights[1:], past, 1)
        sources = np.array(
            [problem.reentry @ step.trades, -coefficients.diffusivity * (problem.diffusion @ step.solution)]
        )
        changes = problem.lu.solve(logarithms @ sources - (problem.mass @ memory.T).T)
        by_rate = np.outer(problem.to_moments @ step.trades, logarithms[:, 0])
        past = [limited_changes(step.solution, changes, problem.weights), *past[: ORDER - 1]]
        yield problem.moments_jacobian(jacobian) @ changes.T + by_rate, past[0]
