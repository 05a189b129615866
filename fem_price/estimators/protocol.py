"""What the library needs of an estimator. Nothing above this asks which one it has.

A new one needs only `Estimator.estimate`. Each default either works from the density alone, or says that it cannot.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple, Self, cast

import numpy as np

from ..book import Book
from ..density import Density
from ..errors import InputError
from ..market import Market
from ..models.lasry_lions.simulation import forecast
from ..models.plan import Plan
from ..models.schedule import Schedule
from ..noise import Noise
from ..notices import Notice
from ..residuals import ResidualStatistics
from ..results import Z90, Estimate, Forecast, Impact, Interval, MarketFit, Verdict
from ..series import Series
from ..support.arrays import Array
from ..support.pickling import pickled
from ..support.values import Json, Options, Value
from .rolling import FAILURES, Guess, Rolling

ROLLING_STEPS = 20  # of a forecast whose last point alone is scored
DEFAULT_HORIZON = 0.25  # of the window


@dataclass(frozen=True, eq=False)
class Errors:
    """What the density's error is expected to be, at its own points."""

    given_market: Array  # if the market is right
    whole: Array  # with what a fit of the market left uncertain
    uncertain: tuple[str, ...] = ()  # the parts of the market that make the whole larger
    cause: str = "the window is too short for data this noisy"


class Analysis(NamedTuple):
    """An estimate, and what the diagnostics judge it by."""

    estimate: Estimate
    errors: Errors | None = None
    residuals: ResidualStatistics | None = None
    test: Callable[[], Verdict] = Verdict  # makes its own test of the market, which takes time and may be skipped

    def with_verdict(self, verdict: Verdict) -> "Analysis":
        """With what one more test has found."""
        return self._replace(estimate=replace(self.estimate, verdict=self.estimate.verdict | verdict))


Found = Analysis  # its name in release 0.4, whose manual has users' own estimators import it


class Snapshot(NamedTuple):
    """One frame of a history."""

    density: Density
    rate: float


@dataclass(frozen=True, eq=False)
class Refined:
    """An estimate made again twice as fine, with what was chosen from the data held fixed."""

    estimate: Estimate
    sizes: dict[str, int]
    held_fixed: dict[str, float] = field(default_factory=dict)  # how far the density moves with each of those choices


class State(Value):
    """What an estimator keeps beside the density. It is saved and pickled as its `arrays`."""

    method: ClassVar[str]  # its estimator's name in the table
    archive: ClassVar[str] = "state.npz"  # the name of its file in a result folder
    noise: Noise  # needed only if the estimator reports its residuals

    def arrays(self) -> dict[str, Array]:
        return {}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array]) -> Self:
        return cls()

    @classmethod
    def without_archive(cls) -> Self | None:
        """For a result folder that has none."""
        return None

    def with_record(self, parameters: Json) -> Self:
        """When it is loaded or unpickled: with what is stored among its estimate's parameters, and not in `arrays`."""
        return self

    def __reduce_ex__(self, protocol: Any) -> Any:
        return pickled("State", {"method": self.method, "arrays": self.arrays()})

    @property
    def intervals(self) -> dict[str, Interval]:
        """90%, of the masses."""
        return {}

    @property
    def resting_price(self) -> float | None:
        """Where the price settles, if the masses alone do not say."""
        return None

    def integral(self, estimate: Estimate, x: Array, weights: Array) -> Interval | None:
        """The sum of weights · f(x), with its 90% interval; None if the estimate has no band."""
        return None

    def horizon(self, estimate: Estimate) -> float:
        """Of a forecast that is given none."""
        if estimate.series is None:
            raise InputError("this estimate keeps no series, so a forecast from it needs a horizon")
        return DEFAULT_HORIZON * estimate.series.duration

    def forecast(self, estimate: Estimate, plan: Plan) -> Forecast:
        future, series = forecast(estimate, plan), estimate.series
        if plan.orders and series is not None and series.bin:
            text = "on trades and bars the orders' impact may be several times off; --use-sides takes it from the tape"
            return replace(future, warnings=(*future.warnings, Notice("impact-unmeasured", text)))
        return future

    def history(self, estimate: Estimate, times: Array) -> list[Snapshot]:
        """At rising times within `estimate.series`, given all of it. The last time is the estimate's own."""
        raise InputError(f"this estimate by {estimate.method} did not keep what a history needs; reconstruct again")

    def fitted(self, estimate: Estimate) -> Series | None:
        """What the model would have measured at the times of `estimate.series`."""
        return None

    def sample(self, size: int, seed: int) -> list[Density]:
        raise InputError("this estimate has no posterior to draw from")

    def has_random_flow(self, estimate: Estimate) -> bool:
        """Whether the price wanders in a way that the model does not foresee, as that of trades and bars does.

        If such data have net buying, their own response gives an order's impact, and `forecast` is given no orders.
        """
        return estimate.series is not None and estimate.series.bin is not None

    def impact(self, estimate: Estimate, orders: Schedule, horizon: float) -> Impact:
        """By the model, where no tape answers."""
        raise InputError(
            f"impact needs trades or bars with sides, or the method bayes, and this estimate is by {estimate.method}; "
            'make it with fp.assimilate(data, method="bayes", use_sides=True), or for a Series without use_sides'
        )

    def refined(self, estimate: Estimate) -> Refined:
        raise InputError(f"the method {estimate.method} has no discretisation to verify")


def state_of(estimate: Estimate) -> State:
    return cast(State, estimate.state or State())


def mass_up_to(estimate: Estimate, end: float) -> Interval | None:
    """Of the traders between the price and this one."""
    x, widths = estimate.density.quadrature(min(estimate.price, end), max(estimate.price, end))
    mass = state_of(estimate).integral(estimate, x, np.sign(estimate.price - end) * widths)
    return mass and Interval(mass.value, min(max(mass.low, 0.0), mass.value), mass.high)


def doubled(parameters: Json, *names: str) -> Json:
    return {name: 2 * parameters[name] for name in names}


@dataclass(frozen=True)
class NoSettings:
    pass


class Estimator(ABC):
    Settings: ClassVar[type] = NoSettings  # a frozen dataclass of its options, which checks them
    State: ClassVar[type[State]] = State

    @abstractmethod
    def estimate(self, fit: MarketFit, series: Series, settings: Any) -> Analysis:
        """The density at the time of the last sample."""

    def fitting_options(self, guess: MarketFit) -> Options | None:
        """The options with which it fits the market itself from this first guess. None if it needs a fitted one."""
        return None

    def confirmed(self, market: Market, series: Series, settings: Any) -> MarketFit | None:
        """The paper's model as it is given, if the estimator's own test finds it right. It then needs no other."""
        return None

    def guesses(
        self, fit: MarketFit, rolling: Rolling, fitted_at: int, origins: Sequence[int]
    ) -> tuple[list[Guess], Json]:
        """For a backtest: the forecast from each origin, and what was fitted at `fitted_at` to serve them all."""
        guesses = []
        for origin in origins:
            window, plan = (
                rolling.window(origin),
                Plan(rolling.horizon(origin), ROLLING_STEPS, orders=rolling.orders(origin)),
            )
            try:
                window.check_informative()
                fit.market.check_prices(window.price)
                estimate = self.estimate(MarketFit(fit.market), window, self.Settings()).estimate
                future = state_of(estimate).forecast(estimate, plan)
                half = math.nan
                if future.price_high is not None:  # for the measured price, so with its error
                    half = math.hypot(future.price_high[-1] - future.price[-1], Z90 * state_of(estimate).noise.price)
                guesses.append(Guess(float(future.price[-1]), half, future.stop or ""))
            except FAILURES as error:
                guesses.append(Guess(trouble=str(error)))
        return guesses, {}


class BookEstimator(ABC):
    """One that reads a `Book`. It sees the density, so it is given no market."""

    Settings: ClassVar[type] = NoSettings
    State: ClassVar[type[State]] = State

    @abstractmethod
    def estimate(self, book: Book, settings: Any) -> Estimate:
        """The density at the time of the last snapshot."""

    @abstractmethod
    def signals(self, book: Book) -> Array:
        """For a backtest: what the mid's next move is fitted to, indexed [snapshot, signal]. None may look ahead."""
