"""The parameters of the model, and the scaling to the unit problem that the solvers work on."""

from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from .errors import InputError
from .support.arrays import Array, numbers
from .support.checks import finite, positive
from .support.values import Value

Prices = TypeVar("Prices", float, Array)

HALF_WIDTH = 0.5  # the paper's L, after scaling
THINNEST_COST = 1e-6  # of the domain's width: the transform sums width/cost shifted copies of the density
UNIT_TIMES = (1e-12, 1e6)  # in width²/D: outside this, nothing moves or everything has long settled


@dataclass(frozen=True)
class Market(Value):
    """The price range, the transaction cost a and the diffusivity D = σ²/2, in the data's own units."""

    domain: tuple[float, float]
    cost: float
    diffusivity: float

    def __post_init__(self) -> None:
        if np.shape(self.domain) != (2,):
            raise InputError(f"domain must be a pair (low, high), not {self.domain!r}")
        low, high = (finite("domain", end) for end in self.domain)
        if not low < high:
            raise InputError(f"domain must run from low to high, not from {low:g} to {high:g}")
        object.__setattr__(self, "domain", (low, high))
        object.__setattr__(self, "cost", positive("cost", self.cost))
        object.__setattr__(self, "diffusivity", positive("diffusivity", self.diffusivity))
        if not THINNEST_COST <= self.unit_cost < HALF_WIDTH:
            raise InputError(
                f"cost {self.cost:g} must be under half the domain's width ({self.width:g}) and at least "
                f"{THINNEST_COST:g} of it; change the cost or the domain"
            )

    @property
    def width(self) -> float:
        return self.domain[1] - self.domain[0]

    @property
    def price_range(self) -> tuple[float, float]:
        """The open interval in which the model holds: traders must re-enter inside the domain."""
        return self.domain[0] + self.cost, self.domain[1] - self.cost

    @property
    def unit_cost(self) -> float:
        return self.cost / self.width

    @property
    def time_scale(self) -> float:
        """One unit of scaled time, width²/D."""
        return self.width * (self.width / self.diffusivity)

    @property
    def rate_scale(self) -> float:
        """One unit of scaled rate, D/width. Densities keep their values."""
        return self.diffusivity / self.width

    def to_unit(self, price: Prices) -> Prices:
        return (price - self.domain[0]) / self.width - HALF_WIDTH

    def from_unit(self, x: Prices) -> Prices:
        return self.domain[0] * (HALF_WIDTH - x) + self.domain[1] * (HALF_WIDTH + x)

    def unit_duration(self, name: str, duration: float) -> float:
        scaled = positive(name, duration) / self.time_scale
        if not UNIT_TIMES[0] <= scaled <= UNIT_TIMES[1]:
            raise InputError(
                f"{name} {duration:g} is {scaled:.1e} times the market's time scale, width²/diffusivity; it must be "
                f"{UNIT_TIMES[0]:g} to {UNIT_TIMES[1]:g} times. Check the units of the time and the diffusivity"
            )
        return scaled

    def check_prices(self, price: Array | float) -> None:
        low, high = self.price_range
        prices = np.atleast_1d(price)
        outside = (prices <= low) | (prices >= high)
        if outside.any():
            raise InputError(
                f"price {prices[outside][0]:.10g} is outside ({low:.10g}, {high:.10g}), the domain less one cost at "
                "each end; widen the domain or lower the cost"
            )

    def stationary_price(self, buyers: Prices, vendors: Prices) -> Prices:
        """p∞ = (L − a/2)(Mˡ − Mʳ)/(Mˡ + Mʳ) from the centre, for two positive masses."""
        left, right = numbers("buyers", buyers), numbers("vendors", vendors)
        return self.from_unit((1 - self.unit_cost) / 2 * (left - right) / (left + right))  # type: ignore[return-value]

    def stationary_rate(self, buyers: float, vendors: float) -> float:
        """Λ∞ = D (Mˡ + Mʳ)/(a (2L − a))."""
        traders: Any = numbers("buyers", buyers) + numbers("vendors", vendors)
        return self.diffusivity * traders / (self.cost * (self.width - self.cost))
