"""`Filter`: the Gaussian estimator, fed one measurement at a time."""

import math
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np

from ..diagnostics.doubts import judged
from ..errors import InputError
from ..estimators.bayes.component import Component
from ..estimators.bayes.estimator import analysis_of
from ..estimators.bayes.fitting import fitted_mixture
from ..estimators.bayes.mixture import Mixture
from ..estimators.bayes.settings import BayesSettings
from ..estimators.bayes.storage import from_arrays, load_mixture, save_mixture, to_arrays
from ..estimators.bayes.widening import widened
from ..market import Market
from ..models.equation import check_is_the_papers
from ..models.plan import STEPS
from ..models.schedule import Orders
from ..noise import Noise
from ..notices.shown import described
from ..results import Estimate, Forecast, MarketFit
from ..series import Series
from ..support import checks
from ..support.arrays import Array
from ..support.checks import finite, one_of, positive
from ..support.clock import CLOCKS, Clock, format_time
from ..support.durations import Duration, parse_duration
from ..support.threads import exclusive
from ..support.values import Options, Value
from .forecasting import forecast
from .reconstruction import as_fit, check_measurements
from .stamps import Moment, read_stamp
from .table import settings_for


class Filter(Value):
    """The method "bayes", fed one measurement at a time. `Filter.fit` is the usual way to make one.

    Each update takes the same time and no more memory. With the same noise and modes, it equals `reconstruct`.

    modes  the number of modes that are carried, by default 24
    clock  "plain" if times are just numbers; "local" or "utc" for timestamps, or seconds since 1970
    bin    if each rate is the mean over a bin that ends at its time, the usual length of one
    """

    @exclusive
    def __init__(
        self,
        market: Market,
        noise: Noise,
        *,
        modes: int | None = None,
        clock: Clock = "plain",
        bin: Duration | None = None,
    ) -> None:
        check_is_the_papers(checks.instance("market", market, Market).kept(), "a Filter")
        if not isinstance(noise, Noise):
            raise InputError("noise must be a Noise; or let Filter.fit find the noise from a series")
        one_of("clock", clock, CLOCKS)
        component = Component(market.plain, noise, BayesSettings(modes=modes).discretise(market))
        self._mixture = Mixture(
            (component,), clock=clock, bin=None if bin is None else parse_duration("bin", bin, clock)
        )

    @classmethod
    @exclusive
    def fit(cls, market: Market | MarketFit, series: Series, **options: Any) -> "Filter":
        """A filter that has fitted its noise to the series and seen all of it.

        `market` and the options are as for `reconstruct` with the method "bayes".
        """
        fit = as_fit(market)
        check_measurements(fit.market, series)
        check_is_the_papers(fit.market.kept(), "a Filter")
        mixture = fitted_mixture(fit.market.plain, series, settings_for("bayes", options), fit.findings)
        mixture.warnings = fit.warnings
        return cls._around(mixture)

    @classmethod
    @exclusive
    def load(cls, path: str | PathLike[str]) -> "Filter":
        """What `save` wrote, in this release or an earlier one."""
        return cls._around(load_mixture(checks.path("path", path)))

    @classmethod
    @exclusive
    def from_arrays(cls, arrays: Mapping[str, Array]) -> "Filter":
        """For pickles, which hold the format that `save` writes."""
        return cls._around(from_arrays(arrays))

    def kept(self) -> Options:
        return {"arrays": to_arrays(self._mixture)}

    @classmethod
    def _around(cls, mixture: Mixture) -> "Filter":
        made = cls.__new__(cls)
        made._mixture = mixture
        return made

    def __repr__(self) -> str:
        mixture, tally = self._mixture, self._mixture.residuals.tallies["price"]
        seen = f"{tally.samples:,} prices"
        last = f", up to the time {format_time(mixture.time, mixture.clock)}" if mixture.states else ""
        return described(f"Filter in {self.market}", f"it has seen {seen}{last}", warnings=mixture.warnings)

    @property
    def market(self) -> Market:
        return self._mixture.market

    @property
    def noise(self) -> Noise:
        return self._mixture.noise

    @exclusive
    def update(
        self, time: Moment, price: float | None = None, rate: float | None = None, net_buying: float = 0.0
    ) -> None:
        """Take one sample. One that is refused or interrupted changes nothing.

        time         a number. A dated filter also takes a datetime, a pandas or NumPy timestamp, or ISO 8601 text,
                     and reads a number as `read_series` would, such as milliseconds since 1970. If the filter's
                     times have a zone, a stamp without one is taken as UTC, and a notice says so
        price, rate  None, NaN or pandas' NA is a value that was not measured
        net_buying   outsiders' purchases less their sales, per unit of time, since the last sample
        """
        mixture = self._mixture.copy()
        seconds, assumptions = read_stamp(time, mixture.clock, mixture.time)
        if seconds <= mixture.time:
            raise InputError(f"time must rise, but {seconds:.15g} follows {mixture.time:.15g}")
        price = math.nan if _is_missing(price) else finite("price", price)
        rate = math.nan if _is_missing(rate) else positive("rate", rate, or_zero=True)
        self._check_inside(price)
        mixture.take_one(seconds, price, rate, finite("net_buying", net_buying))
        mixture.warnings += tuple(notice for notice in assumptions if notice not in mixture.warnings)
        self._mixture = mixture

    def _check_inside(self, price: float) -> None:
        (low, high), market = self.market.price_range, self.market
        if price <= low or price >= high:
            room = market.width / 2 + market.cost
            bottom, top = min(market.domain[0], price - room), max(market.domain[1], price + room)
            digits = 2 - math.floor(math.log10(room))
            wider = (bottom if price >= high else round(bottom, digits), top if price <= low else round(top, digits))
            raise InputError(
                f"price {price:.10g} is outside ({low:.10g}, {high:.10g}), the domain less one cost at each end; "
                f"to go on with all that the filter has learnt, call widen({wider}) and give this sample again"
            )

    @exclusive
    def widen(self, domain: tuple[float, float]) -> None:
        """Go on in a domain that holds the present one. The bands say that the new prices are unknown."""
        market, (low, high) = replace(self.market, domain=domain), self.market.domain
        if market.domain[0] > low or market.domain[1] < high:
            raise InputError(f"the new domain must hold the present one, ({low:.10g}, {high:.10g})")
        self._mixture = widened(self._mixture, market)

    @exclusive
    def estimate(self) -> Estimate:
        """At the time of the last update. Later updates leave it as it is."""
        found = analysis_of(self._mixture)
        return judged(found._replace(estimate=replace(found.estimate, warnings=self._mixture.warnings)))

    def forecast(self, horizon: Duration, *, steps: int = STEPS, orders: Orders | None = None) -> Forecast:
        """From the last update, at `steps` equal steps. `orders` are as for `forecast`."""
        return forecast(self.estimate(), horizon, steps=steps, orders=orders)

    @exclusive
    def save(self, path: str | PathLike[str]) -> None:
        """An earlier file is replaced only by a whole new one."""
        save_mixture(self._mixture, checks.path("path", path))


def _is_missing(value: Any) -> bool:
    """NaN differs from itself. Whether pandas' NA does is NA again."""
    differs = value != value
    return value is None or differs is True or differs is np.True_ or (differs is value and value is not False)
