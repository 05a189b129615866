"""What the library returns: simulations, estimates, forecasts and the results of studies."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np

from .density import Density
from .market import Market
from .noise import Noise
from .series import Series
from .support.arrays import Array
from .support.clock import Clock, format_time
from .support.text import counted
from .support.values import Value, described

Table = dict[str, Array]  # columns by name

Z90 = 1.6448536269514722  # a normal variable is within this many standard deviations nine times in ten


@dataclass(frozen=True, eq=False)
class Frame(Value):
    """The density f and its transform F at one time."""

    time: float
    density: Density
    transformed: Array  # at density.x

    def __repr__(self) -> str:
        return described(f"Frame at time {self.time:.6g}: {self.density!r}")


@dataclass(frozen=True, eq=False)
class Simulation(Value):
    market: Market
    series: Series
    density: Density  # at the last time
    stationary_price: float
    mass_drift: float  # the largest relative change of either mass over all steps
    frames: tuple[Frame, ...] = ()
    parameters: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    findings: dict[str, Any] = field(default_factory=dict)  # what else the folder that it was loaded from held

    def __repr__(self) -> str:
        price = self.series.price
        return described(
            f"Simulation to time {self.series.time[-1]:.6g} in {self.market}",
            f"price from {price[0]:.7g} to {price[-1]:.7g}, stationary price {self.stationary_price:.7g}",
            f"buyers {self.density.buyers:.4g}, vendors {self.density.vendors:.4g}",
            warnings=self.warnings,
        )


@dataclass(frozen=True, eq=False)
class Forecast(Value):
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
    estimate: "Estimate | None" = None  # from which it starts
    spread: Array | None = None  # of the traded prices, in the Boltzmann-type model
    spread_low: Array | None = None
    spread_high: Array | None = None

    def __repr__(self) -> str:
        first, last = (format_time(self.time[i], self.clock) for i in (0, -1))
        low, high = self.price_low, self.price_high
        band = "" if low is None or high is None else f" (90% band {low[-1]:.7g} to {high[-1]:.7g})"
        return described(
            f"Forecast from {first} to {last}{', short of the horizon' * (not self.complete)}",
            f"price from {self.price[0]:.7g} to {self.price[-1]:.7g}{band}",
            warnings=self.warnings,
        )


@dataclass(frozen=True, eq=False)
class SideControls(Value):
    """One side's optimal controls, in the scaled problem. A row of `values` belongs to one basis function."""

    values: Array
    centres: Array  # the price at which each basis function has its centre of mass
    leftover: Array  # ‖Φ(ε)‖ for each
    iterations: Array
    stop_reason: str
    misfit: float  # root mean square of fitted minus measured rate, in the data's units

    def __repr__(self) -> str:
        return described(f"SideControls for {len(self.values)} basis functions: {self.stop_reason}")


@dataclass(frozen=True, eq=False)
class Controls(Value):
    """What the control method found, beside the density."""

    time: Array
    weights: Array  # of the quadrature over scaled time
    alpha: float
    buyers: SideControls
    vendors: SideControls

    def __repr__(self) -> str:
        return described(
            f"Controls at {counted(len(self.time), 'time')}: {self.stop_reason}",
            f"alpha {self.alpha:.2g}, misfit {self.misfit:.2g}, leftover {self.leftover:.2g}",
        )

    @property
    def misfit(self) -> float:
        return float(np.hypot(self.buyers.misfit, self.vendors.misfit) / np.sqrt(2))

    @property
    def leftover(self) -> float:
        """The largest ‖Φ(ε)‖. Times ‖f(ε) − prior‖, it bounds what the unknown start adds to a moment."""
        return float(max(self.buyers.leftover.max(), self.vendors.leftover.max()))

    @property
    def stop_reason(self) -> str:
        buyers, vendors = self.buyers.stop_reason, self.vendors.stop_reason
        return buyers if buyers == vendors else f"buyers: {buyers}; vendors: {vendors}"

    def distance(self, other: "Controls") -> float:
        """The L² distance over scaled time, root-summed over all basis functions of both sides."""
        pairs = ((self.buyers, other.buyers), (self.vendors, other.vendors))
        return float(np.sqrt(sum(((a.values - b.values) ** 2 @ self.weights).sum() for a, b in pairs)))


class Interval(NamedTuple):
    value: float
    low: float
    high: float


class Posterior(Protocol):
    """What an estimator with bands found, beside the density."""

    @property
    def noise(self) -> Noise: ...

    @property
    def explains(self) -> bool | None:
        """Whether the model explains the data; None if there are too few to say."""

    @property
    def verdict(self) -> str:
        """The same, in words."""

    @property
    def innovations(self) -> dict[str, Any]:
        """The statistics behind it."""

    @property
    def intervals(self) -> dict[str, Interval]: ...

    def sample(self, size: int, seed: int) -> list[Density]: ...

    def forecast(self, horizon: float, steps: int) -> Forecast: ...


@dataclass(frozen=True, eq=False)
class Estimate(Value):
    """The density at the time of the last measurement, from any estimator."""

    market: Market
    method: str
    time: float
    density: Density
    controls: Controls | None = None
    posterior: Posterior | None = None
    clock: Clock = "plain"
    parameters: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    series: Series | None = None  # the measurements; a Filter keeps none
    informed: tuple[float, float] | None = None  # the prices between which the data determine the density
    intervals: dict[str, Interval] = field(default_factory=dict)  # 90%, for the masses and what else was uncertain
    findings: dict[str, Any] = field(default_factory=dict)  # what else the folder that it was loaded from held

    def __repr__(self) -> str:
        masses = {"buyers": self.density.buyers, "vendors": self.density.vendors}
        ranges = {name: f" (90%: {low:.4g} to {high:.4g})" for name, (_, low, high) in self.intervals.items()}
        return described(
            f"Estimate by {self.method} at time {format_time(self.time, self.clock)} in {self.market}",
            f"price {self.price:.7g}, stationary price {self.stationary_price:.7g}",
            ", ".join(f"{name} {mass:.4g}{ranges.get(name, '')}" for name, mass in masses.items()),
            "informed from {:.6g} to {:.6g}".format(*self.informed) if self.informed else "",
            warnings=self.warnings,
        )

    @property
    def price(self) -> float:
        return self.density.price

    @property
    def stationary_price(self) -> float:
        """Where the price settles; NaN if a mass is not positive."""
        if "at_rest" in self.findings:  # the Boltzmann-type model has no formula for it
            return self.findings["at_rest"]["price"]
        buyers, vendors = self.density.buyers, self.density.vendors
        return self.market.stationary_price(buyers, vendors) if min(buyers, vendors) > 0 else float("nan")


@dataclass(frozen=True, eq=False)
class Impact(Value):
    """One order's effect, from the estimate's time to the horizon, or to where the model stops holding."""

    time: Array
    price: Array  # with the order
    impact: Array  # that price less the one without it
    impact_low: Array
    impact_high: Array
    intervals: dict[str, Interval]  # 90%: peak, lasting, execution_cost and execution_basis_points
    costs: Table  # of executing the same quantity over other durations
    estimate: Estimate
    complete: bool = True  # whether it reaches the horizon
    parameters: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return described(
            "Impact of {quantity:.6g} over the time {over:.6g}".format(**self.parameters),
            *("{} {:.4g} (90%: {:.4g} to {:.4g})".format(name, *it) for name, it in self.intervals.items()),
            warnings=self.warnings,
        )


@dataclass(frozen=True, eq=False)
class Backtest(Value):
    table: Table  # the columns of backtest.csv
    scores: dict[str, dict[str, Any]]  # by method
    conclusion: str
    parameters: dict[str, Any]
    warnings: tuple[str, ...]
    findings: dict[str, Any] = field(default_factory=dict)

    def __repr__(self) -> str:
        return described(
            f"Backtest at {counted(len(set(self.table['origin'])), 'origin')}",
            "RMSE: " + ", ".join(f"{method} {score['rmse']:.4g}" for method, score in self.scores.items()),
            self.conclusion,
            warnings=self.warnings,
        )


@dataclass(frozen=True, eq=False)
class Sweep(Value):
    table: Table  # the columns of sweep.csv
    resumed: int  # cases that were taken from the journal
    parameters: dict[str, Any]
    warnings: tuple[str, ...]
    findings: dict[str, Any] = field(default_factory=dict)

    def __repr__(self) -> str:
        status = self.table["status"]
        return described(
            f"Sweep of {counted(len(status), 'case')}: {(status != 'ok').sum():,} failed, {self.resumed:,} resumed",
            f"columns: {', '.join(self.table)}",
            warnings=self.warnings,
        )


@dataclass(frozen=True, eq=False)
class Experiment(Value):
    """One of the paper's."""

    tables: dict[str, Table]
    parameters: dict[str, Any]
    results: dict[str, Any]
    headline: str

    def __repr__(self) -> str:
        return described(f"Experiment with the tables {', '.join(self.tables)}", self.headline)
