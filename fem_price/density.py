"""A buyer–vendor density, as straight lines between points."""

from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from .errors import InputError
from .market import Market
from .notices.shown import described
from .support.arrays import Z90, Array, column, numbers, running_integral
from .support.checks import finite, instance
from .support.values import Options, Value, extent

ROUNDING = 1e-6  # of the domain: so much may be missing at an end of a density that covers it


@dataclass(frozen=True, eq=False)
class Density(Value):
    """Positive for buyers, left of the price, and negative for vendors. Call it on prices, as in `density([90, 110])`.

    x, values            rising prices, and the density at them. Straight lines join the points
    low, high            the 90% band at each point. Where only `sd` is given, it is that of a normal distribution
    sd                   the standard deviation at each point
    split                the market price, where it is known apart from the values, as it is for an estimate
    price                the market price: `split`, or else where the values change their sign
    buyers, vendors      the two masses, both positive
    wrong_sign           the share of the mass that lies on the wrong side of the price
    distance(reference)  the error against another density, relative and in L²
    """

    x: Array
    values: Array
    _: KW_ONLY
    sd: Array | None = None
    split: float | None = None
    low: Array | None = None
    high: Array | None = None

    # The columns of density.csv, and the fields that hold them.
    COLUMNS: ClassVar[dict[str, str]] = {
        "x": "x",
        "density": "values",
        "sd": "sd",
        "density_low": "low",
        "density_high": "high",
    }

    def __post_init__(self) -> None:
        for name in self.COLUMNS.values():
            if name in ("x", "values") or getattr(self, name) is not None:
                object.__setattr__(self, name, column(name, getattr(self, name)))
                if not len(getattr(self, name)) == len(self.x) >= 2:
                    raise InputError(f"a density needs at least two points, and {name} one value for each")
        for name, sign in (("low", -1), ("high", 1)):
            if self.sd is not None and getattr(self, name) is None:
                object.__setattr__(self, name, column(name, self.values + sign * Z90 * self.sd))
        if self.split is not None:
            finite("split", self.split)
        if (np.diff(self.x) <= 0).any():
            raise InputError("the x of a density must rise from point to point")

    def __repr__(self) -> str:
        try:
            sides = f"price {self.price:.7g}, buyers {self.buyers:.4g}, vendors {self.vendors:.4g}"
        except InputError:
            sides = "no price, since it never falls through zero"
        return described(f"Density at {len(self.x):,} points from {extent(self.x)}: {sides}")

    def __call__(self, prices: ArrayLike) -> Array:
        return np.interp(numbers("prices", prices), self.x, self.values, left=0.0, right=0.0)

    @property
    def columns(self) -> dict[str, Array]:
        return {name: values for name, field in self.COLUMNS.items() if (values := getattr(self, field)) is not None}

    @cached_property
    def price(self) -> float:
        """Where buyers end and vendors begin: `split`, or else the zero with the most net mass to its left."""
        if self.split is not None:
            return self.split
        x, f = self.x, self.values
        before = np.flatnonzero((f[:-1] > 0) & (f[1:] <= 0))
        if not before.size:
            raise InputError("the density never falls through zero: buyers (> 0) must lie left of vendors (< 0)")
        i = before[running_integral(x, f)[before].argmax()]
        return float(x[i + 1] + (x[i + 1] - x[i]) * f[i + 1] / (f[i] - f[i + 1]))

    @cached_property
    def buyers(self) -> float:
        """Mˡ, the integral left of the price."""
        return float(self.integral(self.price))

    @cached_property
    def vendors(self) -> float:
        """Mʳ, minus the integral right of the price."""
        return self.buyers - float(self.integral(self.x[-1]))

    def integral(self, upto: Array | float) -> Array:
        """∫f from the first point. Beyond the ends, f is continued as a constant."""
        upto = numbers("upto", upto)
        i = np.clip(np.searchsorted(self.x, upto) - 1, 0, len(self.x) - 1)
        mean = (self.values[i] + np.interp(upto, self.x, self.values)) / 2
        return running_integral(self.x, self.values)[i] + mean * (upto - self.x[i])

    def quadrature(self, low: float, high: float, parts: int = 1) -> tuple[Array, Array]:
        """Points and weights of the midpoint rule, with each stretch between its own points cut into `parts`."""
        edges = np.r_[low, self.x[(self.x > low) & (self.x < high)], high]
        widths = np.diff(edges)[:, None] / parts
        return (edges[:-1, None] + widths * (np.arange(parts) + 0.5)).ravel(), np.repeat(widths, parts)

    @property
    def wrong_sign(self) -> float:
        """The share of ∫|f| that is vendors left of the price or buyers right of it."""
        wrong = np.maximum(self.values * np.sign(self.x - self.price), 0)
        total = running_integral(self.x, abs(self.values))[-1]
        return float(running_integral(self.x, wrong)[-1] / total) if total else 0.0

    def distance(self, reference: "Density") -> float:
        """‖f − reference‖/‖reference‖ in L², over the prices that both cover."""
        x = np.union1d(self.x, instance("reference", reference, Density).x)
        x = x[(x >= max(self.x[0], reference.x[0])) & (x <= min(self.x[-1], reference.x[-1]))]
        miss, size = (running_integral(x, f**2)[-1] for f in (self(x) - reference(x), reference(x)))
        if not size:
            raise InputError(
                f"the true density, from {extent(reference.x)}, has no traders in the domain {extent(self.x)}; "
                "give one in the data's own prices"
            )
        return float(np.sqrt(miss / size))

    def covers(self, other: "Density") -> bool:
        """Whether it is known at all of the other's prices, but for rounding."""
        slack = ROUNDING * np.ptp(other.x)
        return bool(self.x[0] <= other.x[0] + slack and self.x[-1] >= other.x[-1] - slack)

    def with_sd(self, sd: Array, cost: float) -> "Density":
        """With a normal 90% band. More than a cost from the price, the band does not cross zero unless f does."""
        low, high, f = self.values - Z90 * sd, self.values + Z90 * sd, self.values
        low = np.where(self.x < self.price - cost, np.maximum(low, np.minimum(f, 0)), low)
        high = np.where(self.x > self.price + cost, np.minimum(high, np.maximum(f, 0)), high)
        return replace(self, sd=sd, low=low, high=high)

    def without_band(self) -> Self:
        bands: Options = {field: None for field in self.COLUMNS.values() if field.endswith(("sd", "low", "high"))}
        return replace(self, **bands)

    def share(self, error: Array) -> float:
        """The size of an error at its points, over its own, in L²."""
        squares = [running_integral(self.x, values**2)[-1] for values in (error, self.values)]
        return float(np.sqrt(squares[0] / squares[1])) if squares[1] else np.inf

    def on_unit_domain(self, market: Market, name: str) -> "Density":
        """The same density over scaled prices. It must span the market's domain; anything beyond is cut."""
        x = market.to_unit(self.x)
        if x[0] > -0.5 + ROUNDING or x[-1] < 0.5 - ROUNDING:
            raise InputError(
                f"{name} covers {self.x[0]:.10g} to {self.x[-1]:.10g}, but must cover the whole domain, "
                f"{market.domain[0]:.10g} to {market.domain[1]:.10g}"
            )
        inside = np.unique(np.r_[-0.5, x[abs(x) < 0.5], 0.5])
        split = None if self.split is None else market.to_unit(self.split)
        return Density(inside, np.interp(inside, x, self.values), split=split)


def market_density(market: Market, x: Array, values: Array, price: float, sd: Array | None = None) -> Density:
    """The density whose points and price are given on the unit domain. Points that round together are merged."""
    prices, keep = np.unique(market.from_unit(x), return_index=True)
    return Density(prices, values[keep], sd=None if sd is None else sd[keep], split=float(market.from_unit(price)))
