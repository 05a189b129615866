"""A square-root Kalman filter for F, from F(p) = 0 and −∂ₓF(p) = Λ.

F is divided by the typical rate, so its slope is near 1. The covariance is kept as rootᵀ·root, because exact data
shrink it by more than the sixteen digits that the covariance itself could hold.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgeqrf

from ..market import HALF_WIDTH, Market
from ..noise import Noise
from ..support.arrays import Array
from .modes import Modes

OUTLIER = 4.0  # beyond this many standard deviations, a measurement counts for less the further out it is
LINE_PRIOR = 3.0  # the standard deviation of F's constant and linear parts at the start
PRICE_FLOOR, RATE_FLOOR = 1e-7, 1e-6  # scaled: no measurement is trusted further than the modes are accurate
MEMORY = 50  # samples, of the running mean below
FLATTEST = 0.05  # the least slope that is used to turn an error in F into one in the price


class Innovation(NamedTuple):
    """A measurement less its prediction, as a multiple `z` of the predicted spread `sd`. NaN if it was missing."""

    z: float = math.nan
    sd: float = math.nan


@dataclass
class State:
    mean: Array
    root: Array
    start: float  # the time of the first measurement
    time: float
    price: float  # scaled: the latest estimate
    agitation: float = 1.0  # a running mean of the price's z², outliers included
    surprise: int = 0  # how many of the last prices were outliers to one side, with that side's sign


class Kalman:
    def __init__(self, market: Market, noise: Noise, modes: Modes) -> None:
        self.market, self.noise, self.modes = market, noise, modes
        self._time_scale, width = market.time_scale, market.width
        self.price_variance = max(noise.price / width, PRICE_FLOOR) ** 2
        self._rate_variance = max(noise.rate / noise.typical_rate, RATE_FLOOR) ** 2
        # Per square root of scaled time.
        self._flow = noise.flow * math.sqrt(self._time_scale / width**3)
        self._shift = noise.shift * math.sqrt(self._time_scale) / width
        # What the modes that are not carried add to F and to its slope at the start: the tails of Σk⁻⁴ and Σk⁻²,
        # with a margin, since the kinks of F₀ put extra weight on some.
        tail = 4 * noise.prior**2 / math.sqrt(modes.fastest)
        self._unresolved = tail / modes.fastest / 3, tail
        self._upper = np.triu(np.ones((modes.count, modes.count)))

    def prior(self, time: float, price: float) -> State:
        """A straight line through the first price."""
        x = float(self.market.to_unit(price))
        mean = np.zeros(self.modes.count)
        mean[:2] = x, -1 / math.sqrt(12)
        root = np.vstack([LINE_PRIOR * np.eye(2, self.modes.count), self.noise.prior * self.modes.curved])
        return State(mean, root, time, time, x)

    def predict(self, state: State, duration: float, stir: float = 1.0) -> float:
        """Move the state on in place, but not its time. Returns the variance that this added to F, near the price.

        `stir` multiplies the variance of the order flow.
        """
        step = float(f"{duration / self._time_scale:.9e}")  # rounded, so that even steps share one transition
        propagator, flow = self.modes.transition(step, self._flow > 0)
        state.mean, state.root = state.mean.dot(propagator), state.root.dot(propagator)
        if flow is None and not self._shift:
            return 0.0
        value, slope = self.modes.at(state.price)
        added = (self._shift * max(slope.dot(state.mean), FLATTEST)) ** 2 * step * stir
        flow = None if flow is None else self._flow * math.sqrt(stir) * flow
        self._widen(state, added, flow)
        return added if flow is None else added + float(np.square(flow.dot(value)).sum())

    def update(self, state: State, time: float, price: float, rate: float) -> tuple[Innovation, Innovation]:
        """Take one sample in the data's units, with NaN for what is missing. Returns price's and rate's innovation."""
        added = self.predict(state, time - state.time) if time > state.time else 0.0
        state.time = time
        fading = math.exp(-2 * self.modes.fastest * (time - state.start) / self._time_scale)
        unresolved, unresolved_slope = (fading * variance for variance in self._unresolved)
        x = float(self.market.to_unit(price))
        point, gain, jump = self._linearisation_point(state, x, added, unresolved)
        value, slope = self.modes.at(point)

        of_price = of_rate = Innovation()
        if not math.isnan(rate):
            measured, variance = rate / self.noise.typical_rate, self._rate_variance + unresolved_slope
            if time == state.start:  # nothing can contradict the first rate, and after a jump in f₀ it is unbounded
                variance += (measured - 1) ** 4
            of_rate = _measure(state, slope, measured, variance)
        steepness = max(slope.dot(state.mean), FLATTEST)
        if not math.isnan(x):
            variance = steepness**2 * self.price_variance + unresolved
            of_price = _measure(state, value, steepness * (x - point), variance)
            # F(p) = 0 has no scale, and alone it would flatten F. The price's own density has the factor |∂ₓF|:
            # it enters the likelihood through the spread, and the mean through its gradient.
            spread, steepness = state.root.dot(slope), max(slope.dot(state.mean), 0.0)
            square = steepness**2 + spread.dot(spread) + 1e-30
            of_price = jump or Innovation(of_price.z, of_price.sd / math.sqrt(square))
            state.mean += gain * max(steepness, math.sqrt(square) / 2) / square * spread.dot(state.root)
            state.agitation += (min(of_price.z**2, 4 * MEMORY) - state.agitation) / MEMORY
            side = int(math.copysign(1, of_price.z)) if abs(of_price.z) > OUTLIER and not jump else 0
            state.surprise = side + state.surprise * (side * state.surprise > 0)
        if self._flow:
            _keep_falling(state, slope)
        state.price = self._inside(point + value.dot(state.mean) / max(slope.dot(state.mean), FLATTEST))
        return of_price, of_rate

    def _linearisation_point(
        self, state: State, x: float, added: float, unresolved: float
    ) -> tuple[float, float, Innovation | None]:
        """Where the price will be estimated to be: x itself for exact data, and the prediction for an outlier.

        Also the gain toward x, and the innovation if x is taken for a jump. Then the state is widened to follow it.
        """
        missing = math.isnan(x)
        near = state.price if missing or abs(x - state.price) > 0.05 else x
        rows = self.modes.at(near)
        value, steepness = rows.dot(state.mean).tolist()
        steepness = max(steepness, FLATTEST)
        predicted = near + value / steepness
        if missing:
            return self._inside(predicted), 0.0, None
        spread = state.root.dot(rows[0])
        own = (spread.dot(spread) + unresolved) / steepness**2
        miss, total = x - predicted, own + self.price_variance
        excess = (miss / OUTLIER) ** 2 - total
        jump = None
        if excess > 0:
            # A price that is driven by order flow may leap. If errors dominate, it takes two in a row to show that,
            # and without order flow four: a filter that has lost the price must not reject it for ever.
            earlier = state.surprise * math.copysign(1, miss)
            if added > self.price_variance * steepness**2 or earlier >= (1 if added else 3):
                jump = Innovation(miss / math.sqrt(total), math.sqrt(total))
                self._widen(state, (miss * steepness) ** 2)
                own, total = own + miss**2, total + miss**2
            else:
                total += excess
        return self._inside(predicted + miss * own / total), 0.0 if jump else own / total, jump

    def _inside(self, x: float) -> float:
        limit = HALF_WIDTH - self.modes.cost
        return min(max(x, -limit), limit)

    def _widen(self, state: State, constant: float, rows: Array | None = None) -> None:
        """Add the variance `constant` to F as a whole, and the Gram matrix of `rows`."""
        count = self.modes.count
        stacked = np.zeros((count + 1 if rows is None else 2 * count + 1, count), order="F")
        stacked[0, 0], stacked[1 : count + 1] = math.sqrt(constant), state.root
        if rows is not None:
            stacked[count + 1 :] = rows
        state.root = dgeqrf(stacked, overwrite_a=True)[0][:count] * self._upper


def _keep_falling(state: State, slope: Array) -> None:
    """F falls through the price, which a Gaussian does not know. Where order flow and noisy rates leave the slope
    within its own spread of zero, move the mean the shortest way to one spread above."""
    spread = state.root.dot(slope)
    variance = spread.dot(spread)
    if (lacking := min(math.sqrt(variance), 0.5) - slope.dot(state.mean)) > 0 and variance > 0:
        state.mean += lacking / variance * spread.dot(state.root)


def _measure(state: State, row: Array, measured: float, variance: float) -> Innovation:
    """Potter's update. An outlier's variance is raised until it is no longer one."""
    spread = state.root.dot(row)
    own, miss = float(spread.dot(spread)), measured - float(row.dot(state.mean))
    sd = math.sqrt(own + variance)
    total = max(own + variance, (miss / OUTLIER) ** 2)
    gain = spread.dot(state.root) / total
    state.mean += miss * gain
    state.root -= (spread / (1 + math.sqrt(max(total - own, variance) / total)))[:, None] * gain
    return Innovation(miss / sd, sd)
