"""What the library returns: a simulation, an estimate and a forecast."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .arrays import Array
from .density import Density
from .market import Market
from .series import Clock, Series


@dataclass(frozen=True, eq=False)
class Frame:
    """The density f and its transform F at one time."""

    time: float
    density: Density
    transformed: Array  # at density.x


@dataclass(frozen=True, eq=False)
class Simulation:
    market: Market
    series: Series
    density: Density  # at the last time
    stationary_price: float
    mass_drift: float  # the largest relative change of either mass over all steps
    frames: tuple[Frame, ...] = ()
    parameters: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Forecast:
    """From the last measurement to the horizon, or to where the model stops holding. Bands are 90%."""

    time: Array
    price: Array
    rate: Array
    price_low: Array | None = None
    price_high: Array | None = None
    rate_low: Array | None = None
    rate_high: Array | None = None
    complete: bool = True  # whether it reaches the horizon
    clock: Clock = "plain"
    parameters: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class SideControls:
    """One side's optimal controls, in the scaled problem. A row of `values` belongs to one basis function."""

    values: Array
    centres: Array  # the price at which each basis function has its centre of mass
    leftover: Array  # ‖Φ(ε)‖ for each
    iterations: Array
    stop_reason: str
    misfit: float  # root mean square of fitted minus measured rate, in the data's units


@dataclass(frozen=True, eq=False)
class Controls:
    """What the control method found, beside the density."""

    time: Array
    weights: Array  # of the quadrature over scaled time
    alpha: float
    buyers: SideControls
    vendors: SideControls

    @property
    def misfit(self) -> float:
        return float(np.hypot(self.buyers.misfit, self.vendors.misfit) / np.sqrt(2))

    @property
    def leftover(self) -> float:
        """The largest ‖Φ(ε)‖. Times ‖f(ε) − prior‖, it bounds what the unknown start adds to a moment."""
        return float(max(self.buyers.leftover.max(), self.vendors.leftover.max()))

    @property
    def stop_reason(self) -> str:
        return " and ".join(dict.fromkeys([self.buyers.stop_reason, self.vendors.stop_reason]))

    def distance(self, other: "Controls") -> float:
        """The L² distance over scaled time, root-summed over all basis functions of both sides."""
        pairs = ((self.buyers, other.buyers), (self.vendors, other.vendors))
        return float(np.sqrt(sum(((a.values - b.values) ** 2 @ self.weights).sum() for a, b in pairs)))


@dataclass(frozen=True, eq=False)
class Estimate:
    """The density at the time of the last measurement, from either method."""

    market: Market
    method: str
    time: float
    density: Density
    controls: Controls | None = None
    clock: Clock = "plain"
    parameters: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    @property
    def price(self) -> float:
        return self.density.price

    @property
    def stationary_price(self) -> float:
        """Where the price settles; NaN if a mass is not positive."""
        buyers, vendors = self.density.buyers, self.density.vendors
        return self.market.stationary_price(buyers, vendors) if min(buyers, vendors) > 0 else float("nan")
