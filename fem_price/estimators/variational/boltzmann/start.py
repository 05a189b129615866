"""The unknowns of an estimate, and what is assumed of them before any data.

The model starts at the first sample, from a market at rest that three smooth functions deform. One scales the
difference f − g, and so keeps buyers left of vendors; one adds to it within the layer of trades; one scales the product
f g. From those two, f and g follow and are never negative. Each unknown is scaled so that its prior is standard normal.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import erf

from ....models.boltzmann.layer import resting_spread
from ....models.boltzmann.problem import Coefficients
from ....support.arrays import Array

COLLISION_RATE, DIFFUSIVITY, CENTRE, RATE, SHAPE = range(5)  # places among the unknowns; the shapes come last
LOG_SD = np.array([3.0, 2.0])  # of k and of d: the first guess of either may be wrong by a factor of a hundred
CENTRE_SD = 0.05  # of the domain: how far the price may be from its first measurement
RATE_SD = 0.5  # of the logarithm of the rate at rest
SMOOTH_MODES, DECAY = 3, 1.5  # mode j has the size (1 + j/3)^−1.5: curves with a slope, but with kinks nearly allowed
FOCUS = 5.0  # the modes are finest within this many √lead of the price, which is what the first samples see
COMPLEX_STEP = 1e-30


@dataclass(frozen=True)
class Start:
    """First guesses, all scaled."""

    cost: float
    price: float
    rate: float
    collision_rate: float
    lead: float  # the first stretch of time, which so smooth a start need not fit
    modes: int  # cosines of the first function; the second has a quarter as many, and the third half

    @property
    def size(self) -> int:
        return SHAPE + self._parts[-1]

    @property
    def _parts(self) -> list[int]:
        """Where each function's unknowns end."""
        return np.cumsum([self.modes, self.modes // 4, self.modes // 2]).tolist()

    def coefficients(self, unknowns: Array) -> Coefficients:
        k, d = np.exp(LOG_SD * unknowns[:CENTRE]).tolist()
        return Coefficients(self.collision_rate * k, d)

    def spread(self, unknowns: Array) -> float:
        """At rest."""
        k, d = self.coefficients(unknowns)
        return resting_spread(k, self.rate, self.cost, d)

    def state(self, x: Array, unknowns: Array) -> Array:
        """f and then g at the points x, for one vector of unknowns or for each row."""
        z = unknowns[..., None]
        k = self.collision_rate * np.exp(LOG_SD[COLLISION_RATE] * z[..., COLLISION_RATE, :])
        d = np.exp(LOG_SD[DIFFUSIVITY] * z[..., DIFFUSIVITY, :])
        rate = self.rate * np.exp(RATE_SD * z[..., RATE, :])
        offset = x - self.price - CENTRE_SD * z[..., CENTRE, :]
        spread = resting_spread(k, rate, self.cost, d)
        spread = spread / np.sqrt(1 + spread**2)  # no wider than the domain

        # At rest with normal trades μ:  d (f − g)″ = μ(x − a) − μ(x + a).
        plateau = self.cost * rate / d
        resting = rate / d * (_ramp(offset - self.cost, spread) - _ramp(offset + self.cost, spread)) + plateau
        log_trades = np.log(rate / spread / np.sqrt(2 * np.pi)) - (offset / spread) ** 2 / 2
        shapes = self._shapes(x)
        of_size, of_tilt, of_product = (
            part @ shapes[: part.shape[-1]] for part in np.split(unknowns[..., SHAPE:], self._parts[:-1], axis=-1)
        )
        difference = resting * np.exp(of_size) + plateau * of_tilt * np.exp(-((offset / spread) ** 2) / 2)
        product = np.exp(log_trades + of_product) / k
        total = np.sqrt(difference**2 + 4 * product)
        return np.concatenate([total + difference, total - difference], axis=-1) / 2

    def directions(self, x: Array, unknowns: Array) -> tuple[Array, Array]:
        """For each unknown, the derivatives of the state, and those of log k and log d. Exact, by a complex step."""
        moved = unknowns + 1j * COMPLEX_STEP * np.eye(self.size)
        return self.state(x, moved).imag / COMPLEX_STEP, np.eye(self.size, 2) * LOG_SD

    def _shapes(self, x: Array) -> Array:
        low, high, *warped = np.arcsinh((np.r_[-0.5, 0.5, x] - self.price) / (FOCUS * np.sqrt(self.lead)))
        j = np.arange(self.modes)[:, None]
        return np.cos(np.pi * j * (np.array(warped) - low) / (high - low)) * (1 + j / SMOOTH_MODES) ** -DECAY


def _ramp(x: Array, spread: Array) -> Array:
    """max(x, 0), averaged over a normal shift of x."""
    z = x / spread
    return x * (1 + erf(z / np.sqrt(2))) / 2 + spread * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
