"""The backtest's protocol: what may be known at an origin, and how each method forecasts from there."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..calibration.choices import choose_domain_and_cost
from ..calibration.market_fit import MarketFit, fit_market
from ..errors import FemPriceError
from ..estimation.forecasting import forecast
from ..estimation.reconstruction import as_fit, reconstruct
from ..market import Market
from ..results import Z90
from ..series import Series
from ..support.arrays import Array
from .scores import BASELINE, KYLE

if TYPE_CHECKING:
    from ..estimators.bayes.mixture import Mixture

CONTROL_STEPS = 20  # of a forecast whose last point alone is scored
FAILURES = (FemPriceError, np.linalg.LinAlgError)


class Guess(NamedTuple):
    """One method's forecast from one origin."""

    price: float
    half: float  # of the width of its 90% band
    trouble: str = ""


@dataclass(frozen=True, eq=False)
class Protocol:
    series: Series
    train: int
    ahead: int
    methods: tuple[str, ...]
    domain: tuple[float, float] | None
    cost: float | None
    diffusivity: float | None
    given_flow: bool = False  # whether a forecast knows the net buying over its horizon

    def rows(self, origin: int) -> slice:
        """All that may be known at an origin."""
        return slice(origin + 1 - self.train, origin + 1)

    def window(self, origin: int) -> Series:
        return self.series[self.rows(origin)]

    def horizon(self, origin: int) -> float:
        """In usual steps, since even the times of later bins are not known yet."""
        times = self.series.time[self.rows(origin)]
        steps = np.sort(times[1:] - times[:-1])  # np.median would take as long as a step of every member
        return self.ahead * float(steps[len(steps) // 2] + steps[(len(steps) - 1) // 2]) / 2

    @cached_property
    def _bought(self) -> Array:
        """Outsiders' net purchase in each bin."""
        assert self.series.net_buying is not None
        return self.series.net_buying * np.diff(self.series.time, prepend=self.series.time[0])

    def steps(self, origin: int) -> tuple[Array, Array]:
        """The durations of a forecast's steps, and what outsiders are known to buy in each."""
        if not self.given_flow:
            return np.array([self.horizon(origin)]), np.zeros(1)
        return np.full(self.ahead, self.horizon(origin) / self.ahead), self._bought[origin + 1 :][: self.ahead]

    def kyle(self, origin: int) -> Guess:
        """Each bin's change of price as a multiple of its net purchase, by least squares, with the residuals' band."""
        prices, bought = self.series.price[self.rows(origin)], self._bought[self.rows(origin)]
        known = ~np.isnan(prices)
        changes, amounts = np.diff(prices[known]), np.diff(bought.cumsum()[known])
        slope = changes @ amounts / (amounts @ amounts or 1)
        variance = ((changes - slope * amounts) ** 2).sum() / (self.train - 1)
        moved = slope * self.steps(origin)[1].sum()
        return Guess(self.price_at(origin) + float(moved), Z90 * float(np.sqrt(self.ahead * variance)))

    def price_at(self, row: int) -> float:
        """The price stands where no trade moved it."""
        while np.isnan(self.series.price[row]):
            row -= 1
        return float(self.series.price[row])

    def bare_market(self, origin: int) -> Market:
        """With its domain and cost, and no diffusivity yet."""
        return choose_domain_and_cost(self.window(origin), self.domain, self.cost).market

    def fit(self, origin: int) -> MarketFit:
        if self.diffusivity is not None and (self.cost is not None or self.series.net_buying is None):
            return as_fit(replace(self.bare_market(origin), diffusivity=self.diffusivity))
        return fit_market(self.window(origin), domain=self.domain, cost=self.cost, diffusivity=self.diffusivity)

    def persistence(self, origin: int) -> Guess:
        """The last price, with the band of a random walk."""
        prices = self.series.price[self.rows(origin)]
        variance = (np.diff(prices[~np.isnan(prices)]) ** 2).sum() / (self.train - 1)
        return Guess(self.price_at(origin), Z90 * float(np.sqrt(self.ahead * variance)))


def guesses(
    protocol: Protocol, fitted_at: int, origins: Sequence[int]
) -> tuple[dict[str, Any], list[dict[str, Guess]]]:
    """What was fitted, and for each origin every method's guess. A method that fails gets persistence's."""
    still = [protocol.persistence(origin) for origin in origins]
    fitted: dict[str, Any] = {}
    try:
        fit = protocol.fit(fitted_at)
        fitted |= vars(fit.market)
        found = {}
        for method in protocol.methods:
            if method == "bayes":
                from ..estimators.bayes.fitting import fitted_mixture
                from ..estimators.bayes.settings import BayesSettings

                mixture = fitted_mixture(fit.market, protocol.window(fitted_at), BayesSettings(), fit.findings)
                fitted["noise"] = vars(mixture.noise)
                found[method] = list(_by_bayes(protocol, mixture, fitted_at, origins, still))
            else:
                found[method] = [_by_control(protocol, fit.market, *at) for at in zip(origins, still, strict=True)]
    except FAILURES as error:
        found = {method: [guess._replace(trouble=str(error)) for guess in still] for method in protocol.methods}
    if protocol.given_flow:
        found[KYLE] = [protocol.kyle(origin) for origin in origins]
    found[BASELINE] = still
    return fitted, [dict(zip(found, at_origin, strict=True)) for at_origin in zip(*found.values(), strict=True)]


def _by_bayes(
    protocol: Protocol, mixture: "Mixture", seen: int, origins: Sequence[int], still: list[Guess]
) -> Iterator[Guess]:
    """The band is for the measured price, so it holds the error of measurement too."""
    from ..estimators.bayes.posterior import stop_reason

    market, noise, first = mixture.market, mixture.noise, seen
    samples = mixture.samples(protocol.series[seen : origins[-1] + 1])
    for origin, fallback in zip(origins, still, strict=True):
        mixture.take_samples(samples[seen + 1 - first : origin + 1 - first])
        seen = origin
        try:
            path, sd, outcome = mixture.look_ahead(*protocol.steps(origin))
        except FAILURES as error:
            yield fallback._replace(trouble=str(error))
            continue
        half = Z90 * float(np.sqrt((market.width * sd[-1, 0]) ** 2 + noise.price**2 + noise.tick**2 / 12))
        yield Guess(float(market.from_unit(path[-1, 0])), half, stop_reason(outcome) or "")


def _by_control(protocol: Protocol, market: Market, origin: int, still: Guess) -> Guess:
    """The method has no band of its own, and borrows the random walk's."""
    durations, bought = protocol.steps(origin)
    ends = np.cumsum(durations)
    orders = np.c_[ends - durations, ends, bought].tolist() if bought.any() else None
    try:
        estimate = reconstruct(market, protocol.window(origin))
        future = forecast(estimate, protocol.horizon(origin), steps=CONTROL_STEPS, orders=orders)
    except FAILURES as error:
        return still._replace(trouble=str(error))
    return Guess(float(future.price[-1]), still.half, "" if future.complete else future.warnings[-1])
