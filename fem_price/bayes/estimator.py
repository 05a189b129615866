"""The filter with its record of innovations. A batch estimate is this, fed one sample after another."""

import math

from ..errors import InputError
from ..market import Market
from ..noise import Noise
from ..results import Estimate
from ..series import Series
from ..support.clock import Clock
from ..support.progress import track
from .fitting import fit_noise, wanders
from .kalman import Kalman, State
from .modes import Modes
from .posterior import Gaussian
from .settings import NOISE_OPTIONS, BayesSettings
from .verdict import Record


class Estimator:
    def __init__(self, market: Market, noise: Noise, modes: Modes, clock: Clock) -> None:
        self.kalman, self.clock = Kalman(market, noise, modes), clock
        self.state: State | None = None
        self.record = Record()

    def update(self, time: float, price: float, rate: float) -> None:
        """NaN is missing. Until the first price there is no place to which a rate could belong."""
        if self.state is None:
            if math.isnan(price):
                return
            self.state = self.kalman.prior(time, price)
        of_price, of_rate = self.kalman.update(self.state, time, price, rate)
        self.record.price.add(of_price.z)
        self.record.rate.add(of_rate.z)

    def take(self, series: Series) -> None:
        for row in track(range(len(series)), "filtering"):
            self.update(series.time.item(row), series.price.item(row), series.rate.item(row))

    def posterior(self) -> Gaussian:
        if self.state is None:
            raise InputError("the filter has seen no price yet")
        return Gaussian(self.kalman, self.state, self.record)

    def estimate(self) -> Estimate:
        posterior, modes, noise = self.posterior(), self.kalman.modes, self.kalman.noise
        parameters = {name: getattr(noise, field) for field, name in NOISE_OPTIONS.items()}
        parameters |= {"typical_rate": noise.typical_rate, **modes.resolution}
        return Estimate(
            self.kalman.market,
            "bayes",
            posterior.time,
            posterior.density,
            posterior=posterior,
            clock=self.clock,
            parameters=parameters,
        )


def fitted_estimator(market: Market, series: Series, settings: BayesSettings) -> Estimator:
    """With its noise fitted to the series, and all of the series seen."""
    market.unit_duration("the data's duration", series.duration)
    # More modes let a short window use its first samples. Under order flow they add nothing.
    modes = settings.discretise(market, math.inf if wanders(market, series) else series.duration)
    estimator = Estimator(market, fit_noise(market, series, modes, settings.given), modes, series.clock)
    estimator.take(series)
    return estimator
