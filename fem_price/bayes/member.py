"""One Kalman filter: that of one market and one noise. It is the bridge from the data's units to the compiled loops."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..market import Market
from ..noise import Noise
from ..series import Series
from ..support.arrays import Array
from ..support.sampling import spans
from .belief import Belief, copy_of
from .dynamics import System
from .filtering import PRICE, RATE, SPAN, TIME, look_ahead, take
from .modes import Modes
from .prior import prior_belief, unresolved_slope

AT_ONCE = 1e300  # the rate at which an error without memory decays


@dataclass(frozen=True, eq=False)
class Member:
    market: Market
    noise: Noise
    modes: Modes

    @cached_property
    def system(self) -> System:
        noise, modes, width, time = self.noise, self.modes, self.market.width, self.market.time_scale
        forgetting = [time / memory if memory else AT_ONCE for memory in (noise.price_memory, noise.rate_memory)]
        return System(
            pace=1 / time,
            rates=np.concatenate([modes.rates, forgetting]),
            flow_covariance=modes.flow_covariance(noise.flow_width / width),
            flow_variance=noise.flow**2 * time / width**3,
            shift_variance=noise.shift**2 * time / width**2,
            price_sd=noise.price / width,
            tick=noise.tick / width,
            rate_sd=noise.rate / noise.typical_rate,
            rate_power=noise.rate_power,
            unresolved=unresolved_slope(modes, noise),
            fastest=modes.fastest,
        )

    @property
    def size(self) -> float:
        """The factor that takes the filter's F to a density in the data's units."""
        return self.noise.typical_rate / self.market.rate_scale

    def samples(self, series: Series) -> Array:
        return samples_of(series, self.market, self.noise.typical_rate)

    def start(self, samples: Array) -> Belief:
        """Before the first of the samples, which must have a price."""
        return prior_belief(self.modes, self.noise, float(samples[0, TIME]), float(samples[0, PRICE]))

    def take(self, belief: Belief, samples: Array) -> Array:
        """Changes the belief, and returns the innovations."""
        return take(self.modes.operator, self.system, belief, samples)

    def look_ahead(self, belief: Belief, horizon: float, steps: int) -> tuple[Array, int]:
        return look_ahead(self.modes.operator, self.system, copy_of(belief), float(horizon), int(steps))


def samples_of(series: Series, market: Market, typical_rate: float) -> Array:
    """The rows that the compiled filter takes."""
    return sample_rows(market, typical_rate, series.time, series.price, series.rate, spans(series.time, series.bin))


def sample_rows(market: Market, typical_rate: float, time: Array, price: Array, rate: Array, span: Array) -> Array:
    samples = np.empty((len(time), 4))
    samples[:, TIME], samples[:, PRICE] = time, market.to_unit(price)
    samples[:, RATE], samples[:, SPAN] = rate / typical_rate, span
    return samples
