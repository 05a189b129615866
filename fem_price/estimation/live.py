"""`Filter`: the Gaussian estimator, fed one measurement at a time."""

import math
from os import PathLike
from pathlib import Path
from typing import Any

from ..bayes.estimator import Estimator, fitted_estimator
from ..bayes.settings import BayesSettings
from ..bayes.storage import load_estimator, save_estimator
from ..errors import InputError
from ..forward.evolve import STEPS
from ..market import Market
from ..noise import Noise
from ..results import Estimate, Forecast
from ..series import Series
from ..support.checks import finite, one_of, positive
from ..support.clock import CLOCKS, Clock
from ..support.durations import Duration
from .forecasting import forecast
from .reconstruction import check_measurements, settings_for, with_warnings


class Filter:
    """Each update takes the same time and no more memory. With the same noise and modes, it equals `reconstruct`."""

    def __init__(self, market: Market, noise: Noise, *, modes: int | None = None, clock: Clock = "plain") -> None:
        if not isinstance(market, Market) or not isinstance(noise, Noise):
            raise InputError("give a Market and a Noise, or let Filter.fit find the noise from a series")
        one_of("clock", clock, CLOCKS)
        self._estimator = Estimator(market, noise, BayesSettings(modes=modes).discretise(market), clock)

    @classmethod
    def fit(cls, market: Market, series: Series, **options: Any) -> "Filter":
        """A filter that has fitted its noise to the series and seen all of it. The options are those of "bayes"."""
        check_measurements(market, series)
        return cls._around(fitted_estimator(market, series, settings_for("bayes", options)))

    @classmethod
    def load(cls, path: str | PathLike[str]) -> "Filter":
        return cls._around(load_estimator(Path(path)))

    @classmethod
    def _around(cls, estimator: Estimator) -> "Filter":
        made = cls.__new__(cls)
        made._estimator = estimator
        return made

    @property
    def market(self) -> Market:
        return self._estimator.kalman.market

    @property
    def noise(self) -> Noise:
        return self._estimator.kalman.noise

    def update(self, time: float, price: float | None = None, rate: float | None = None) -> None:
        """None or NaN is a value that was not measured. A measurement that is refused changes nothing."""
        time, state = finite("time", time), self._estimator.state
        if state is not None and time <= state.time:
            raise InputError(f"time must rise, but {time:.15g} follows {state.time:.15g}")
        price = math.nan if price is None or price != price else finite("price", price)
        rate = math.nan if rate is None or rate != rate else positive("rate", rate, or_zero=True)
        self.market.check_prices(price)
        self._estimator.update(time, price, rate)

    def estimate(self) -> Estimate:
        """At the time of the last update. Later updates leave it as it is."""
        return with_warnings(self._estimator.estimate())

    def forecast(self, horizon: Duration, *, steps: int = STEPS) -> Forecast:
        return forecast(self.estimate(), horizon, steps=steps)

    def save(self, path: str | PathLike[str]) -> None:
        """An earlier file is replaced only by a whole new one."""
        save_estimator(self._estimator, Path(path))
