"""What running a model forward gives: simulations, forecasts, and the impact of an order."""

import math
from dataclasses import dataclass, field, replace

from ..density import Density
from ..market import Market
from ..notices import Notice, Notices
from ..notices.shown import described
from ..observed import PREDICTED
from ..series import Series
from ..support.arrays import Array
from ..support.clock import Clock, format_time
from ..support.durations import format_duration
from ..support.text import written
from ..support.values import Json, Options, Value
from .answers import Interval, Result, Table, rounded, row, tabled
from .estimates import PRICE_UNCERTAINTY, Estimate

SIMULATED = 1e-4  # of the domain, or of a mass: what is simulated is given to a hundredth of this


@dataclass(frozen=True, eq=False)
class Frame(Value):
    """The density f at one time, and for the paper's model its transform F."""

    time: float
    density: Density
    transformed: Array | None = None  # at density.x

    def __repr__(self) -> str:
        return described(f"Frame at time {self.time:.6g}: {self.density!r}")


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Result):
    """A run of the model from a known density.

    market            the `Market`
    series            price and rate over time, as a `Series`
    density           the `Density` at the last time
    frames            the snapshots that were asked for, each with its `time` and `density`
    stationary_price  where the price settles; None in a general market
    mass_drift        the largest relative change of either mass over all steps; None in a general market
    """

    market: Market
    series: Series
    density: Density
    stationary_price: float | None
    mass_drift: float | None
    frames: tuple[Frame, ...] = ()
    parameters: Json = field(default_factory=dict)
    warnings: Notices = ()
    findings: Json = field(default_factory=dict)  # the other entries of its summary's results

    def headline(self) -> str:
        return f"to time {self.series.time[-1]:.6g} in {self.market}"

    def table_lines(self) -> list[str]:
        first, last = self.series.price[[0, -1]]
        prices = {"first price": first, "last price": last, "stationary price": self.stationary_price}
        uncertainty = SIMULATED * self.market.width
        rows = [row(label, price, uncertainty=uncertainty) for label, price in prices.items() if price is not None]
        for label, mass in (("buyers", self.density.buyers), ("vendors", self.density.vendors)):
            rows.append(row(label, mass, uncertainty=SIMULATED * mass))
        return tabled(rows)[1:]


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Result):
    """From the last measurement to the horizon, or to where the model stops holding.

    time, price, rate                           one value for each step
    price_low, price_high, rate_low, rate_high  the 90% bands; None for the method "control"
    spread, spread_low, spread_high             of the traded prices, in the Boltzmann-type model
    complete                                    whether it reaches the horizon
    estimate                                    the `Estimate` from which it starts
    """

    time: Array
    price: Array
    rate: Array
    price_low: Array | None = None
    price_high: Array | None = None
    rate_low: Array | None = None
    rate_high: Array | None = None
    complete: bool = True
    clock: Clock = "plain"
    parameters: Json = field(default_factory=dict)
    warnings: Notices = ()
    estimate: Estimate | None = None
    spread: Array | None = None
    spread_low: Array | None = None
    spread_high: Array | None = None

    @property
    def stop(self) -> Notice | None:
        """Why it ends before the horizon."""
        return next((notice for notice in self.warnings if notice.code == "stopped"), None)

    @property
    def rejected(self) -> bool:
        return self.estimate is not None and self.estimate.rejected

    @property
    def shows_bands(self) -> bool:
        return self.estimate is None or self.estimate.shows_bands

    def without_bands(self) -> "Forecast":
        bands: Options = {f"{it.name}_{end}": None for it in PREDICTED for end in ("low", "high")}
        return replace(self, **bands, estimate=self.estimate and self.estimate.without_bands())

    def headline(self) -> str:
        first, last = (format_time(self.time[i], self.clock) for i in (0, -1))
        return f"from {first} to {last}" if self.complete else f"from {first} to {last}, short of the horizon"

    def table_lines(self) -> list[str]:
        label = f"price in {format_duration(self.time[-1] - self.time[0], self.clock, 3)}"
        band = None if self.price_low is None or self.price_high is None else (self.price_low[-1], self.price_high[-1])
        if self.estimate is None:
            return tabled([row(label, self.price[-1], band)])
        ahead = row(label, self.price[-1], band, PRICE_UNCERTAINTY * self.estimate.market.width)
        return self.estimate.table(ahead)


@dataclass(frozen=True, eq=False, repr=False)
class Impact(Result):
    """An order's effect, from the estimate's time to the horizon, or to where the model stops holding.

    time, price                      the price with the order
    impact, impact_low, impact_high  that price less the one without the order, and its 90% band
    intervals                        the 90% `Interval` of `peak`, the largest move; of `lasting`, what is left of it;
                                     of `execution_cost`; and of `execution_basis_points`, which is that cost over the
                                     order's value, times 10,000
    costs                            the cost if the order took an eighth to eight times as long
    comparisons                      from the tape alone: `share_of_volume`, `square_root_rule`, and `regression` with
                                     `regression_low` and `regression_high`. With a book also `half_spread`,
                                     `half_spread_cost` and `half_spread_basis_points`
    response                         the tape's response to one unit bought: `lag`, `response`, `response_low` and
                                     `response_high`. `lasting` is then what is left at `parameters["longest_lag"]`.
                                     None where the model answers, and `lasting` is then the move for good
    complete                         whether it reaches the horizon
    """

    time: Array
    price: Array
    impact: Array
    impact_low: Array | None
    impact_high: Array | None
    intervals: dict[str, Interval]
    costs: Table
    estimate: Estimate
    complete: bool = True
    parameters: Json = field(default_factory=dict)
    warnings: Notices = ()
    comparisons: Json = field(default_factory=dict)
    response: Table | None = None

    @property
    def rejected(self) -> bool:
        """The tape's response does not rest on the model."""
        return self.response is None and self.estimate.rejected

    def without_bands(self) -> "Impact":
        return replace(
            self,
            impact_low=None,
            impact_high=None,
            intervals={name: Interval(it.value, math.nan, math.nan) for name, it in self.intervals.items()},
            costs={name: self.costs[name] for name in ("duration", "cost")},
            estimate=self.estimate.without_bands(),
        )

    def headline(self) -> str:
        over = format_duration(self.parameters["over"], self.estimate.clock, 3)
        if "traded" in self.parameters:
            return f"of a schedule that trades {written(self.parameters['traded'])} over {over}"
        return f"of {written(self.parameters['quantity'])} over {over}"

    def table_lines(self) -> list[str]:
        labels = {"peak": "move at most", "lasting": "move for good", "execution_cost": "cost of execution"}
        labels["execution_basis_points"] = "in basis points"
        if self.response is not None:
            labels["lasting"] = (
                f"move left after {format_duration(self.parameters['longest_lag'], self.estimate.clock, 3)}"
            )
        rows = [self.estimate.shown().price_row()]
        if self.response is not None and not self.estimate.shows_bands:
            rows = [row("last price", self.price[0], uncertainty=abs(self.intervals["peak"].value))]
        for name, label in labels.items():
            value, *band = self.intervals[name]
            if math.isnan(value):
                rows.append([label, "unknown", ""])
            else:
                rows.append(row(label, value, band))
        checks, lines = self.comparisons, ["The spread and fees are left out."]
        if "half_spread" in checks:
            rows.append(row("half the book's spread, on top", checks["half_spread_cost"]))
            rows.append(row("in basis points", checks["half_spread_basis_points"]))
            lines = ["Fees are left out."]
        if "regression" in checks:
            ends = checks["regression_low"], checks["regression_high"]
            rows.append(row("move by regression on the tape", checks["regression"], ends))
        if "square_root_rule" in checks:
            rows.append(row("move by the square-root rule", checks["square_root_rule"]))
            share = rounded(100 * checks["share_of_volume"], 100 * checks["share_of_volume"])
            lines.insert(0, f"The order is {share}% of the usual volume in that time.")
        source = "the fitted model" if self.response is None else "the tape's own response to net buying"
        return [*tabled(rows), f"This comes from {source}.", " ".join(lines)]
