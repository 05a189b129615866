"""Closed-form solutions, for tests and for data that no solver of ours produced. No finite elements are involved.

On the unit domain with D = 1 and ωₖ = kπ/(1 − a):

    F = −s (x − p∞) + Σ cₖ exp(−ωₖ² t) · (cos ωₖx for odd k, sin ωₖx for even k),    Σ |cₖ| ωₖ < s.
"""

from dataclasses import dataclass

import numpy as np

from ...density import Density
from ...errors import InputError
from ...market import Market
from ...series import Series
from ...support.arrays import Array


@dataclass(frozen=True)
class ExactSolution:
    cost: float
    stationary_price: float
    amplitudes: tuple[float, ...]  # c₁, c₂, …
    slope: float = 1.0

    def __post_init__(self) -> None:
        if np.abs(self.amplitudes) @ self._frequencies >= self.slope:
            raise InputError("the amplitudes are too large for F to fall everywhere")

    @property
    def market(self) -> Market:
        return Market((-0.5, 0.5), self.cost, 1.0)

    @property
    def _frequencies(self) -> Array:
        return np.arange(1, len(self.amplitudes) + 1) * np.pi / (1 - self.cost)

    def transformed(self, x: Array, time: Array | float, derivative: int = 0) -> Array:
        """F, or ∂ₓF."""
        omega = self._frequencies
        phase = np.multiply.outer(x, omega) + np.pi / 2 * (derivative + np.arange(1, len(omega) + 1) % 2)
        waves = np.exp(-np.multiply.outer(time, omega**2)) * np.sin(phase) @ (self.amplitudes * omega**derivative)
        return waves - self.slope * (1 if derivative else x - self.stationary_price)

    def series(self, time: Array) -> Series:
        price, span = np.full(len(time), -0.5), 1.0
        for _ in range(56):
            span /= 2
            price += span * (self.transformed(price + span, time) > 0)
        return Series(time, price, -self.transformed(price, time, 1))

    def density(self, time: float, points: int = 20_001) -> Density:
        price, cost = self.series(np.array([time])).price[0], self.cost
        x = np.union1d(np.linspace(-0.5, 0.5, points), [price - cost, price, price + cost])
        above, below = self.transformed(x + cost, time), self.transformed(x - cost, time)
        shifted = above * (x + cost < price) + below * (x - cost > price)
        return Density(x, self.transformed(x, time) - shifted, split=price)
