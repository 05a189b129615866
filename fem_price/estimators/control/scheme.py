"""Backward differences in time for G, and their exact transpose for Φ."""

from operator import mul

import numpy as np

from ...support.arrays import Array

BDF = {1: (1, -1), 2: (3 / 2, -2, 1 / 2), 3: (11 / 6, -3, 3 / 2, -1 / 3)}


class Scheme:
    """Equal steps 1…N of a formula of the given order, whose first steps are of the orders that they can be."""

    def __init__(self, duration: float, steps: int, order: int) -> None:
        self.steps, self.order = steps, order
        # y′(tₙ) ≈ Σₖ backward[n, k] yₙ₋ₖ. Row 0 is the start, where there is no equation.
        self.backward = np.zeros((steps + 1, order + 1))
        for rising in range(1, order + 1):
            self.backward[rising:, : rising + 1] = np.array(BDF[rising]) * steps / duration
        # transposed[n, k] is the coefficient of yₙ in step n + k.
        self.transposed = np.zeros_like(self.backward)
        for k in range(order + 1):
            self.transposed[: steps + 1 - k, k] = self.backward[k:, k]
        # The quadrature for which Σ weightₙ y′(tₙ) = y(T) − y(ε) exactly. With it, a constant Φ stays constant.
        weights, rows = [0.0] * (steps + 1 + order), self.transposed.tolist()
        for n in range(steps, 0, -1):
            later = sum(map(mul, rows[n][1:], weights[n + 1 : n + 1 + order]))
            weights[n] = ((n == steps) - later) / rows[n][0]
        self.weights = np.array(weights[1 : steps + 1])

    def lagged(self, values: Array) -> Array:
        """Row n holds yₙ, yₙ₋₁, … as far back as the formula looks."""
        return values[np.maximum(np.arange(self.steps + 1)[:, None] - np.arange(self.order + 1), 0)]
