"""Conjugate gradients. Each row is its own problem, and leaves the block when it has converged."""

import numpy as np

from ...support.progress import track
from .algorithm import CONVERGED, OUT_OF_ITERATIONS, Minimiser
from .objective import Objective

CG_TOLERANCE = 1e-9  # on ‖gradient‖ over its first value


def conjugate_gradients(objective: Objective, iterations: int, tolerance: float) -> Minimiser:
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
