"""One Kalman filter: that of one market and one noise. It is the bridge from the data's units to the compiled loops."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...market import Market, Prices
from ...models.lasry_lions.ring import Ring
from ...noise import Noise, has_process_noise
from ...series import Series
from ...support.arrays import Array
from ...support.sampling import spans
from .dynamics import QUIETEST, System
from .filtering import BOUGHT, PRICE, RATE, SPAN, TIME, look_ahead, take
from .kalman import GaussianState, copy_of
from .modes import LINE_SLOPE, Modes
from .prior import prior_state, unresolved_slope

PIECES = 6  # give the rate to 1e-3 after a step of net buying. Under random flow the path is unknown, and one does
AT_ONCE = 1e300  # the rate at which an error without memory decays


@dataclass(frozen=True, eq=False)
class Component:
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
            growth_time=noise.growth_time,
            price_growth=math.log(noise.price_growth),
            rate_growth=math.log(noise.rate_growth),
            unresolved=unresolved_slope(modes, noise),
            fastest=modes.fastest,
            cost=self.market.unit_cost,
            depth_power=noise.depth_power,
            burst_power=noise.burst_power,
            pieces=1 if has_process_noise(noise) else PIECES,
        )

    @property
    def size(self) -> float:
        """The factor that takes the filter's F to a density in the data's units.

        Components share their modes. As f is about −a ∂ₓF, one with another cost has a density in proportion to it.
        """
        return self.noise.typical_rate / self.market.rate_scale * self.market.unit_cost / self.modes.cost

    def from_unit_of(self, market: Market, x: Prices) -> Prices:
        """Prices that are scaled for another market, as this component scales them."""
        return x if market.domain == self.market.domain else self.market.to_unit(market.from_unit(x))

    def rescaled(self, market: Market, samples: Array) -> Array:
        """Another market's samples, as this component takes them."""
        own = samples.copy()
        own[:, PRICE] = self.from_unit_of(market, samples[:, PRICE])
        return own

    def samples(self, series: Series) -> Array:
        return samples_of(series, self.market, self.noise.typical_rate)

    def start(self, samples: Array) -> GaussianState:
        """Before the first of the samples, which must have a price."""
        return prior_state(self.modes, self.noise, float(samples[0, TIME]), float(samples[0, PRICE]))

    def take(self, state: GaussianState, samples: Array) -> Array:
        """Changes the state, and returns the innovations."""
        return take(self.modes.operator, self.system, state, samples)

    def look_ahead(self, state: GaussianState, steps: Array, bought: Array, louder: float = 1.0) -> tuple[Array, int]:
        """After steps of these durations, in which outsiders buy these quantities.

        The variance of the random order flow is taken to be `louder` times what it was of late.
        """
        state = copy_of(state)
        state.scalars["volatility"] *= louder
        return look_ahead(self.modes.operator, self.system, state, steps, bought / self.noise.typical_rate)

    def settled_rate(self, state: GaussianState) -> tuple[float, float]:
        """Over the typical rate, and its variance. It is the slope of the mode x, since all others but 1 decay."""
        variance = state.root[:, 1] @ state.root[:, 1] + state.added[1, 1]
        return max(-LINE_SLOPE * state.mean[1], QUIETEST), LINE_SLOPE**2 * variance

    def ring(self, state: GaussianState, price: float) -> Ring:
        """The part of F that outside orders have added, less its mean."""
        buying, speed, waves = (float(state.scalars[name]) for name in ("buying", "speed", "waves"))
        return Ring(self.market.unit_cost, price, 0.0, buying, speed, state.ring[: int(waves)])


def samples_of(series: Series, market: Market, typical_rate: float) -> Array:
    """The rows that the compiled filter takes."""
    bought = 0.0 if series.net_buying is None else series.net_buying * np.diff(series.time, prepend=series.time[0])
    return sample_rows(
        market, typical_rate, series.time, series.price, series.rate, spans(series.time, series.bin), bought
    )


def sample_rows(
    market: Market, typical_rate: float, time: Array, price: Array, rate: Array, span: Array, bought: Array | float
) -> Array:
    samples = np.empty((len(time), 5))
    samples[:, TIME], samples[:, PRICE], samples[:, SPAN] = time, market.to_unit(price), span
    samples[:, RATE], samples[:, BOUGHT] = rate / typical_rate, bought / typical_rate
    return samples
