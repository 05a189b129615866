"""The two iterative optimisers. Each row is its own problem, and leaves the block when it has converged."""

from dataclasses import dataclass

import numpy as np

from ...support.arrays import Array
from ...support.progress import track
from .objective import Objective

CONVERGED = "converged"
OUT_OF_ITERATIONS = "iteration limit"
NO_DECREASE = "no step gave a decrease"

ITERATIONS = 250  # as published
DESCENT_TOLERANCE = 1e-5  # on ‖gradient‖, as published
FIRST_STEP, ARMIJO, HALVINGS = 0.25, 0.2, 4  # the paper's β⁰, γ and its limit on reductions
CG_TOLERANCE = 1e-9  # on ‖gradient‖ over its first value


@dataclass(frozen=True, eq=False)
class Minimiser:
    controls: Array
    leftover: Array
    iterations: Array
    stop_reason: str


def descent(objective: Objective, iterations: int, tolerance: float, first_step: float, armijo: float) -> Minimiser:
    """Algorithm 1: steepest descent from u = 0 with the Armijo rule.

    J is quadratic, so one Hessian action gives J at every trial step, and the next gradient too.
    """
    objective.side.keep_factors()
    u = objective.zero()
    gradient = objective.gradient(u)
    taken, stuck = np.zeros(len(u), dtype=int), np.zeros(len(u), dtype=bool)
    trials = first_step / 2.0 ** np.arange(HALVINGS + 1)

    def unfinished() -> Array:
        return np.flatnonzero((objective.inner(gradient, gradient) > tolerance**2) & ~stuck)

    for _ in track(range(iterations), "descent"):
        if not (rows := unfinished()).size:
            break
        g = gradient[rows]
        curved = objective.hessian(g)
        slope, curvature = objective.inner(g, g)[:, None], objective.inner(g, curved)[:, None]
        change = trials * (trials * curvature / 2 - slope)
        enough = change <= -armijo * trials * slope
        enough[:, -1] = change[:, -1] < 0  # the last reduction is taken unless it would make J grow
        step = (trials * enough).max(axis=1, keepdims=True)
        u[rows] -= step * g
        gradient[rows] -= step * curved
        stuck[rows] = step[:, 0] == 0
        taken[rows] += ~stuck[rows]
    reason = NO_DECREASE if stuck.any() else OUT_OF_ITERATIONS if unfinished().size else CONVERGED
    return Minimiser(u, objective.leftover(u), taken, reason)


def conjugate_gradients(objective: Objective, iterations: int, tolerance: float) -> Minimiser:
    objective.side.keep_factors()
    u = objective.zero()
    gradient = objective.gradient(u)
    direction, size = -gradient, objective.inner(gradient, gradient)
    goal, taken = tolerance**2 * size, np.zeros(len(u), dtype=int)
    for _ in track(range(iterations), "conjugate gradients"):
        if not (rows := np.flatnonzero(size > goal)).size:
            break
        d = direction[rows]
        curved = objective.hessian(d)
        step = (size[rows] / objective.inner(d, curved))[:, None]
        u[rows] += step * d
        gradient[rows] += step * curved
        smaller = objective.inner(gradient[rows], gradient[rows])
        direction[rows] = (smaller / size[rows])[:, None] * d - gradient[rows]
        size[rows] = smaller
        taken[rows] += 1
    return Minimiser(u, objective.leftover(u), taken, OUT_OF_ITERATIONS if (size > goal).any() else CONVERGED)
