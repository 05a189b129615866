"""What is found from the measurements: the market, the density now, and the density before."""

from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import Literal, Protocol

from ..book import Book
from ..density import Density
from ..hyperparameters import Findings
from ..market import Market
from ..noise import Noise
from ..notices import Notices
from ..series import Series
from ..support.arrays import Array
from ..support.clock import Clock, format_time
from ..support.text import counted, percent
from ..support.threads import exclusive
from ..support.values import Json, Value
from .answers import Interval, Result, rounded, row, tabled
from .controls import Controls
from .fits import ParameterFit
from .profiles import Profile
from .verdicts import Verdict

PRICE_UNCERTAINTY = 0.01  # of the domain: a price with no band is given to a hundredth of this
SIDES = ("buyers", "vendors")
FITTED = ("cost", "diffusivity", "collision_rate")  # the parameters that may have an interval


class EstimatorState(Protocol):
    """What a result itself asks of the `State` that its estimator keeps, which is in estimators/protocol.py."""

    @property
    def noise(self) -> Noise: ...

    @property
    def intervals(self) -> dict[str, Interval]: ...

    @property
    def resting_price(self) -> float | None: ...

    def fitted(self, estimate: "Estimate") -> Series | None: ...

    def sample(self, size: int, seed: int) -> list[Density]: ...


@dataclass(frozen=True, repr=False)
class MarketFit(Result):
    """Give it to `reconstruct` in place of a `Market`, and the result carries what the fit left uncertain.

    market             the `Market`
    chosen             the names of the parameters that were not given
    diffusivity, cost  the 90% `Interval` of each, if it was to be found and the data could tell
    allowed            for a given diffusivity, the 90% interval that the data alone give
    """

    market: Market
    chosen: tuple[str, ...] = ()
    diffusivity: Interval | None = None
    warnings: Notices = ()
    findings: Findings | None = field(default=None, compare=False)  # of the filter, if that was asked
    cost: Interval | None = None
    allowed: tuple[float, float] | None = None
    verdict: Verdict = field(default_factory=Verdict, compare=False)

    @property
    def intervals(self) -> dict[str, Interval]:
        found = {"cost": self.cost, "diffusivity": self.diffusivity}
        return {name: interval for name, interval in found.items() if interval is not None}

    def headline(self) -> str:
        return f"of {self.market}"

    def table_lines(self) -> list[str]:
        return tabled([row(name, value, band) for name, (value, *band) in self.intervals.items()])


@dataclass(frozen=True, eq=False)
class Posterior(Value):
    """What a Bayesian estimator found, beside the density.

    noise               the `Noise` that was given or fitted
    explains            whether the model explains the data; None if there are too few to say
    verdict             the same in words
    innovations         the statistics behind that verdict
    intervals           by name, the 90% `Interval` of the masses and of the stationary price
    sample(size, seed)  densities drawn from the posterior
    """

    state: EstimatorState = field(repr=False)
    explains: bool | None
    verdict: str
    innovations: Json = field(repr=False)

    @property
    @exclusive
    def intervals(self) -> dict[str, Interval]:
        return self.state.intervals

    @property
    def noise(self) -> Noise:
        return self.state.noise

    @exclusive
    def sample(self, size: int, seed: int = 0) -> list[Density]:
        """Densities drawn from the posterior, each with its own price."""
        return self.state.sample(size, seed)


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(Result):
    """The density at the time of the last measurement, from any estimator.

    density               a `Density`, with its 90% band
    market, method, time  the market that was given or chosen, the estimator, and the last time
    price                 the present price
    stationary_price      where the price settles; None in a general market
    series, fitted        the measurements, and the model's price and rate at their times. A `Filter` keeps neither
    informed              the two prices between which the data determine the density
    intervals             by name, the 90% `Interval` of the masses and of what else was uncertain
    rejected              whether the data speak against the model. The bands then mean nothing
    tested                whether the data could have rejected a market that is 30% off. If not, a false `rejected` says
                          little
    verdict               the `Verdict` behind those two: each test's statistic, and what the data cannot tell
    controls, posterior   the `Controls` of the method "control"; the `Posterior` of "bayes", "4dvar" or "boltzmann"
    fit                   the `ParameterFit` of the method "4dvar": its parameters, evidence and p-value
    history, profile      what `assimilate` was asked to keep beside the estimate, as are `truth` and `book`
    """

    market: Market
    method: str
    time: float
    density: Density
    controls: Controls | None = None
    posterior: Posterior | None = None
    clock: Clock = "plain"
    parameters: Json = field(default_factory=dict)
    warnings: Notices = ()
    series: Series | None = None
    informed: tuple[float, float] | None = None
    intervals: dict[str, Interval] = field(default_factory=dict)
    findings: Json = field(default_factory=dict)  # the other entries of its summary's results
    _: KW_ONLY
    state: EstimatorState | None = None  # what the estimator keeps, to go on from
    fit: ParameterFit | None = None
    verdict: Verdict = field(default_factory=Verdict)
    # What was asked for beside the estimate, and is saved and drawn with it:
    history: "History | None" = None
    profile: Profile | None = None
    truth: Density | None = None
    book: Book | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.state is None and self.posterior is not None:
            object.__setattr__(self, "state", self.posterior.state)

    @property
    def price(self) -> float:
        return self.density.price

    @property
    def stationary_price(self) -> float | None:
        """Where the price settles; NaN if a mass is not positive, and None in a general market."""
        if self.market.general_terms:
            return None
        if self.state is not None and self.state.resting_price is not None:
            return self.state.resting_price
        buyers, vendors = self.density.buyers, self.density.vendors
        return self.market.stationary_price(buyers, vendors) if min(buyers, vendors) > 0 else float("nan")

    @cached_property
    @exclusive
    def fitted(self) -> Series | None:
        """The model's price and rate at the measured times, given all the data. None if too little was kept."""
        return None if self.state is None or self.series is None else self.state.fitted(self)

    @property
    def rejected(self) -> bool:
        """Whether the data speak against the model. Its bands assume it, and are then neither printed nor drawn."""
        return bool(self.verdict.objections) or super().rejected

    @property
    def shows_bands(self) -> bool:
        return self.verdict.converged and not self.rejected

    def without_bands(self) -> "Estimate":
        findings = dict(self.findings)
        if "book" in findings:
            findings["book"] = {
                name: it for name, it in findings["book"].items() if not name.endswith(("_low", "_high"))
            }
        fit = self.fit and self.fit.without_bands()
        return replace(self, density=self.density.without_band(), intervals={}, findings=findings, fit=fit)

    @property
    def tested(self) -> bool:
        """Whether the data could have rejected the market, had one of its coefficients been 30% off."""
        return self.rejected or self.verdict.has_power

    @property
    def informed_share(self) -> Literal["none", "part", "all"]:
        if self.informed is None or tuple(self.informed) == (self.density.x[0], self.density.x[-1]):
            return "all"
        return "none" if self.informed[0] == self.informed[1] else "part"

    @property
    def _seen(self) -> Book | None:
        """The book, if the estimate is its last snapshot and was not just compared with it."""
        return self.book if self.series is None else None

    def headline(self) -> str:
        made = f"by {self.method} at time {format_time(self.time, self.clock)}"
        return made if self._seen else f"{made} in {self.market}"

    def table_lines(self) -> list[str]:
        return self.table()

    def table(self, *after_price: list[str]) -> list[str]:
        """With further rows after that of the price. Below it stands, in words, what the data cannot tell."""
        of_fit, below = ([], []) if self.fit is None else (self.fit.rows(), self.fit.lines())
        below += self.verdict.lines() if self.shows_bands else []
        return [*tabled([*of_fit, self.price_row(), *after_price, *self.rows()]), *([""] if below else []), *below]

    def price_row(self) -> list[str]:
        if book := self._seen:
            return row("mid price now", self.price, uncertainty=book.ask_price[-1, 0] - self.price)
        return row("price now", self.price, self._band("price"), PRICE_UNCERTAINTY * self.market.width)

    def rows(self) -> list[list[str]]:
        if book := self._seen:
            return [row("visible bids", book.bid_size[-1].sum()), row("visible asks", book.ask_size[-1].sum())]
        rows = self._masses()
        if found := self.findings.get("book"):
            band = None
            if "depth_ratio_low" in found:
                band = found["depth_ratio_low"], found["depth_ratio_high"]
            rows.append(row("depth over the book's", found["depth_ratio"], band, found["depth_ratio"]))
        for name in FITTED:
            if self._band(name):
                rows.append(row(name.replace("_", " "), self.intervals[name].value, self._band(name)))
        is_given = self.fit or (self.controls and "diffusivity" not in self.parameters.get("chosen", ()))
        if is_given and self.shows_bands:
            rows.append(self.verdict.row())
        if self.truth is not None:
            rows.append(["density's error", percent(self.density.distance(self.truth)), ""])
        return rows

    def _masses(self) -> list[list[str]]:
        """Only as far as the data determine the density."""
        if self.informed_share == "none":
            return [["buyers and vendors", "unknown", ""]]
        density, rows = self.density, []
        for name, edge, end in zip(SIDES, density.x[[0, -1]], self.informed or density.x[[0, -1]], strict=True):
            if end == self.price:
                rows.append([name, "unknown", ""])
            elif end == edge:
                rows.append(row(name, getattr(density, name), self._band(name)))
            else:
                mass, reach = abs(float(density.integral(end) - density.integral(self.price))), abs(end - self.price)
                rows.append(row(f"{name} within {rounded(reach, reach)}", mass, self._band(f"{name}_informed"), mass))
        return rows

    def _band(self, name: str) -> tuple[float, float] | None:
        if name not in self.intervals:
            return None
        return self.intervals[name][1:]


@dataclass(frozen=True, eq=False, repr=False)
class History(Result):
    """The density at equally spaced times, given all the data.

    time, price, rate          one value for each time
    x, density                 a row for each time
    density_low, density_high  the 90% band; None for the method "control"
    informed                   for each time, the two prices between which the data determine the density
    """

    time: Array
    price: Array
    rate: Array
    x: Array
    density: Array
    informed: Array
    density_low: Array | None = None
    density_high: Array | None = None
    clock: Clock = "plain"
    warnings: Notices = ()
    estimate: Estimate | None = None  # which its last frame is; None in an estimate's own `history`

    def headline(self) -> str:
        first, last = (format_time(self.time[i], self.clock) for i in (0, -1))
        return f"in {counted(len(self.time), 'frame')} from {first} to {last}"

    def table_lines(self) -> list[str]:
        return [] if self.estimate is None else self.estimate.answer()
