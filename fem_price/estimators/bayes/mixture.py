"""The filter as a whole: its components, their states, and its residuals for a verdict. Batch and live use share it."""

import math
from copy import copy
from dataclasses import dataclass, field, replace

import numpy as np

from ...errors import ComputationError, InputError
from ...market import Market
from ...noise import Noise, has_process_noise
from ...notices import Notices
from ...residuals import ResidualStatistics, Tally
from ...series import Series
from ...support.arrays import Array
from ...support.clock import Clock
from ...support.mixtures import spread
from ...support.progress import track
from ...support.sampling import spans
from .component import Component, sample_rows
from .filtering import PRICE
from .innovations import Innovations
from .kalman import GaussianState, copy_of
from .modes import Modes

EXACT = {"price": 1e-5, "rate": 1e-4}  # errors below this share of the domain, or of the rate, are numerical ones
# Process noise that a fit finds by chance moves the price by 1 to 2.5 errors over the window; a tape's by 7 or more.
MATTERS, LONG_ENOUGH = 4.0, 150  # errors; samples
NO_STEPS = np.zeros(0)
CHUNK = 20_000  # samples between two signs of progress


@dataclass(eq=False)
class Mixture:
    """The first component gives the answer, and all give its bands, by their weights. Each has its own market."""

    components: tuple[Component, ...]
    weights: tuple[float, ...] = (1.0,)
    clock: Clock = "plain"
    bin: float | None = None
    residuals: ResidualStatistics = field(
        default_factory=lambda: ResidualStatistics({"price": Tally(), "rate": Tally()})
    )
    states: list[GaussianState] = field(default_factory=list)  # none before the first price
    warnings: Notices = ()  # those of the market's fit, which a live filter must go on giving

    @property
    def market(self) -> Market:
        return self.components[0].market

    @property
    def noise(self) -> Noise:
        return self.components[0].noise

    @property
    def modes(self) -> Modes:
        return self.components[0].modes

    @property
    def time(self) -> float:
        """Of the last sample; −∞ before the first."""
        return float(self.states[0].scalars["time"]) if self.states else -np.inf

    @property
    def process_noise_matters(self) -> bool:
        """Whether it would move the price much further than a measurement errs, in the time seen so far.

        A few samples count as if they had gone on, since a random walk takes time to outgrow the errors.
        """
        noise, state = self.noise, copy_of(self.states[0])
        if not has_process_noise(noise):
            return False
        seen, samples = state.scalars["time"] - state.scalars["start"], self.residuals.tallies["price"].samples
        duration = seen * max(LONG_ENOUGH / max(samples, 1), 1)
        state.root[:], state.added[:], state.scalars["volatility"] = 0.0, 0.0, 1.0
        path, _ = self.components[0].look_ahead(state, np.array([duration]), np.zeros(1))
        error = max(math.hypot(noise.price, noise.tick / math.sqrt(12)), EXACT["price"] * self.market.width)
        return len(path) < 2 or self.market.width * math.sqrt(path[-1, 2]) > MATTERS * error

    def copy(self) -> "Mixture":
        states = [copy_of(state) for state in self.states]
        tallies = {name: copy(tally) for name, tally in self.residuals.tallies.items()}
        return replace(self, residuals=replace(self.residuals, tallies=tallies), states=states)

    def samples(self, series: Series) -> Array:
        return self.components[0].samples(series)

    def take(self, series: Series) -> None:
        self.take_samples(self.samples(series))

    def take_one(self, time: float, price: float, rate: float, net_buying: float) -> None:
        times, prices, rates = np.array([[time], [price], [rate]])
        span, bought = spans(times, self.bin, self.time), net_buying * (time - self.time) if self.states else 0.0
        self.take_samples(sample_rows(self.market, self.noise.typical_rate, times, prices, rates, span, bought))

    def take_samples(self, samples: Array) -> None:
        """Until the first price there is no place to which a rate could belong."""
        if not self.states:
            samples = samples[np.logical_or.accumulate(~np.isnan(samples[:, PRICE]))]
            self.states = [it.start(it.rescaled(self.market, samples[:1])) for it in self.components if len(samples)]
        for start in track(range(0, len(samples), CHUNK), "filtering"):
            chunk = samples[start : start + CHUNK]
            pairs = zip(self.components, self.states, strict=True)
            first, *_ = [component.take(state, component.rescaled(self.market, chunk)) for component, state in pairs]
            residuals = Innovations(first[..., 0], first[..., 1], self.components[0].system.tick).residuals
            for tally, column in zip(self.residuals.tallies.values(), residuals.T, strict=True):
                tally.add(column)

    def paths(self, steps: Array = NO_STEPS, bought: Array | None = None) -> tuple[Array, int]:
        """[component, time, scaled price, rate and their variances], and why the first component's path ends.

        All are scaled as the first component's. `steps` are durations, and outsiders buy `bought` in them.
        A component whose path ends sooner stays as it was last.
        """
        if not self.states:
            raise InputError("the filter has seen no price yet")
        bought = np.zeros(len(steps)) if bought is None else bought
        # The fit of the noise leaves outliers out. In traded prices they are leaps, and more of those will come.
        leaps = 1 + self.residuals.tallies["price"].variance_of_outliers if self.bin else 1.0
        pairs = zip(self.components, self.states, strict=True)
        paths = [component.look_ahead(state, steps, bought, leaps) for component, state in pairs]
        answer, outcome = paths[0]
        if not len(answer):
            raise ComputationError(
                "the estimate has no price inside the model's range; widen the domain, or check the diffusivity"
            )
        for component, (path, _) in zip(self.components, paths, strict=True):
            path[:, 0] = self.components[0].from_unit_of(component.market, path[:, 0])
            path[:, 2] *= (component.market.width / self.market.width) ** 2
        return np.array([_as_long_as(answer, path) for path, _ in paths]), outcome

    def look_ahead(self, steps: Array, bought: Array | None = None) -> tuple[Array, Array, int]:
        """Scaled price and rate in columns, their standard deviations, and why the path ends."""
        paths, outcome = self.paths(steps, bought)
        return paths[0, :, :2], spread(self.weights, paths[..., :2], np.sqrt(paths[..., 2:])), outcome


def _as_long_as(answer: Array, path: Array) -> Array:
    """A shorter path repeats its last row, and an empty one is replaced by the answer."""
    if not len(path):
        return answer
    return path[np.minimum(np.arange(len(answer)), len(path) - 1)]
