"""`Filter`: the Gaussian estimator, fed one measurement at a time."""

import math
from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, date, datetime
from os import PathLike
from typing import Any

import numpy as np

from ..diagnostics.doubts import judged
from ..errors import InputError
from ..estimators.bayes.estimator import found_by
from ..estimators.bayes.fitting import fitted_mixture
from ..estimators.bayes.member import Member
from ..estimators.bayes.mixture import Mixture
from ..estimators.bayes.settings import BayesSettings
from ..estimators.bayes.storage import from_arrays, load_mixture, save_mixture, to_arrays
from ..market import Market
from ..models.lasry_lions.schedule import Orders
from ..models.plan import STEPS
from ..noise import Noise
from ..notices.telling import described
from ..results import Estimate, Forecast, MarketFit
from ..series import Series
from ..support import checks
from ..support.arrays import Array
from ..support.checks import finite, one_of, positive
from ..support.clock import CLOCKS, Clock, format_time
from ..support.durations import Duration, parse_duration
from ..support.threads import exclusive
from ..support.values import Value
from .forecasting import forecast
from .reconstruction import as_fit, check_measurements
from .table import settings_for

Moment = float | str | date | np.datetime64


class Filter(Value):
    """Each update takes the same time and no more memory. With the same noise and modes, it equals `reconstruct`.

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
        checks.instance("market", market, Market)
        if not isinstance(noise, Noise):
            raise InputError("noise must be a Noise; or let Filter.fit find the noise from a series")
        one_of("clock", clock, CLOCKS)
        member = Member(market, noise, BayesSettings(modes=modes).discretise(market))
        self._mixture = Mixture((member,), clock=clock, bin=None if bin is None else parse_duration("bin", bin, clock))

    @classmethod
    @exclusive
    def fit(cls, market: Market | MarketFit, series: Series, **options: Any) -> "Filter":
        """A filter that has fitted its noise to the series and seen all of it.

        `market` and the options are as for `reconstruct` with the method "bayes".
        """
        fit = as_fit(market)
        check_measurements(fit.market, series)
        mixture = fitted_mixture(fit.market, series, settings_for("bayes", options), fit.findings)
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

    def kept(self) -> dict[str, Any]:
        return {"arrays": to_arrays(self._mixture)}

    @classmethod
    def _around(cls, mixture: Mixture) -> "Filter":
        made = cls.__new__(cls)
        made._mixture = mixture
        return made

    def __repr__(self) -> str:
        mixture, tally = self._mixture, self._mixture.evidence.tallies["price"]
        seen = f"{tally.samples:,} prices"
        last = f", up to the time {format_time(mixture.time, mixture.clock)}" if mixture.beliefs else ""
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
        """Take one sample. One that is refused changes nothing.

        time         a number; or for a dated filter a datetime, a pandas or NumPy timestamp, or ISO 8601 text
        price, rate  None or NaN is a value that was not measured
        net_buying   outsiders' purchases less their sales, per unit of time, since the last sample
        """
        mixture = self._mixture
        time = _seconds(time, mixture.clock)
        if time <= mixture.time:
            raise InputError(f"time must rise, but {time:.15g} follows {mixture.time:.15g}")
        price = math.nan if price is None or price != price else finite("price", price)
        rate = math.nan if rate is None or rate != rate else positive("rate", rate, or_zero=True)
        self.market.check_prices(price)
        mixture.take_one(time, price, rate, finite("net_buying", net_buying))

    @exclusive
    def estimate(self) -> Estimate:
        """At the time of the last update. Later updates leave it as it is."""
        found = found_by(self._mixture)
        return judged(found._replace(estimate=replace(found.estimate, warnings=self._mixture.warnings)))

    def forecast(self, horizon: Duration, *, steps: int = STEPS, orders: Orders | None = None) -> Forecast:
        """From the last update, at `steps` even steps. `orders` are as for `forecast`."""
        return forecast(self.estimate(), horizon, steps=steps, orders=orders)

    @exclusive
    def save(self, path: str | PathLike[str]) -> None:
        """An earlier file is replaced only by a whole new one."""
        save_mixture(self._mixture, checks.path("path", path))


def _seconds(time: Moment, clock: Clock) -> float:
    """A stamp without a zone is taken as the filter's own clock shows it."""
    if not isinstance(time, str | date | np.datetime64):
        return finite("time", time)
    if clock == "plain":
        raise InputError(f"the filter's times are plain numbers, and {time!r} is not one; for dates, give it a clock")
    if isinstance(time, np.datetime64):
        return finite("time", float((time - np.datetime64(0, "s")) / np.timedelta64(1, "s")))
    try:
        stamp = datetime.fromisoformat(time if isinstance(time, str) else time.isoformat())
    except ValueError:
        raise InputError(f"time {time!r} is not a date and time such as 2024-01-31T09:30:00") from None
    if stamp.tzinfo and clock == "local":
        raise InputError(f"the filter's times have no zone, and {time} has one; give it as the series was stamped")
    return stamp.replace(tzinfo=stamp.tzinfo or UTC).timestamp()
