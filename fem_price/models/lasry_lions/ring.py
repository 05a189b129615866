"""The part R of F that outside orders add. It has the period a, so it lives on a ring of that length.

    ∂ₜR − ∂ₓₓR = m Σₙ δ(x − p − na),    R = 0 at the start

Seen from a price that moves at the speed v, the Fourier coefficient of the wave number κ = 2πk/a obeys

    c′ = −(κ² − iκv) c + m/a.

While m and v are constant, R is therefore its mean, a steady wave that holds the kink and has a closed form, and a
smooth transient that needs few modes. Each such step is exact.
"""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.polynomial import polynomial

from ...support.arrays import Array

DECAYED = 20  # a mode is dropped once it has fallen by e to this power, to 2e-9
MOST_MODES = 2**14  # they resolve 1e-5 of the cost, and a step with them takes milliseconds
SLOW = 1e-3  # of v·a: below it the steady wave's closed form cancels, and two terms of its series give 1e-9


def modes_needed(cost: float, step: float) -> int:
    """How many modes of a transient outlast the step."""
    return int(cost / (2 * math.pi) * math.sqrt(DECAYED / step)) + 1


@dataclass(frozen=True, eq=False)
class Ring:
    """R at one time, on the unit problem."""

    cost: float
    price: float
    bought: float = 0.0  # so far; R's mean is this over the cost
    buying: float = 0.0  # m, in the last step
    speed: float = 0.0  # v, in the last step
    transient: Array = field(default_factory=lambda: np.zeros(0, dtype=complex))  # c less its steady value; k ≥ 1

    def after(self, step: float, buying: float, price: float) -> "Ring":
        """R after a step in which outsiders buy at the rate `buying`, and the price goes straight to `price`."""
        speed, kappa = (price - self.price) / step, self._wave_numbers(min(modes_needed(self.cost, step), MOST_MODES))
        decay = kappa * (kappa - 1j * speed)
        transient = self.buying / self.cost / (kappa * (kappa - 1j * self.speed)) - buying / self.cost / decay
        transient[: len(self.transient)] += self.transient[: len(kappa)]
        return Ring(self.cost, price, self.bought + buying * step, buying, speed, transient * np.exp(-step * decay))

    def __call__(self, x: Array) -> Array:
        ahead = (x - self.price) / self.cost % 1
        transient = polynomial.polyval(np.exp(2j * np.pi * ahead), np.r_[0, self.transient])
        return self.bought / self.cost + self.buying * self._steady(ahead) + 2 * transient.real

    @property
    def at_price(self) -> float:
        return float(self.bought / self.cost + self.buying * self._steady(0.0) + 2 * self.transient.sum().real)

    @property
    def slope(self) -> float:
        """The mean of ∂ₓR on the two sides of the price. The right one is less than the left by m."""
        transient = self._wave_numbers(len(self.transient)) @ self.transient.imag
        return float(-self.buying * self.speed * self._steady(0.0) - 2 * transient)

    def _wave_numbers(self, modes: int) -> Array:
        return np.arange(1, modes + 1) * (2 * math.pi / self.cost)

    def _steady(self, ahead: Array | float) -> Array | float:
        """The W of mean zero with −W″ − vW′ = δ − 1/a, at these fractions of the ring to the right of the price."""
        z, u = abs(self.speed) * self.cost, ahead if self.speed >= 0 else 1 - ahead
        if z < SLOW:
            return self.cost * ((u * (u - 1) + 1 / 6) / 2 - z * u * (u - 1 / 2) * (u - 1) / 6)
        return self.cost / z * (np.exp(-z * u) / -math.expm1(-z) + u - 1 / 2 - 1 / z)
