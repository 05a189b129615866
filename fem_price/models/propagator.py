"""The propagator model of Bouchaud and others: each purchase moves the price by a response G of the time since.

    I(t) = ∫ G(t − s) m(s) ds,        G(t) = Σ wₖ exp(−rₖ t),    wₖ ≥ 0,    r₀ = 0.

Such a G falls and is convex. So orders add up, haste never pays, and no round trip makes a profit.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_banded
from scipy.special import exprel, hyp1f1

from ..results import Interval
from ..support.arrays import Array
from .schedule import Schedule

ROUND_OFF = 1e-10


@dataclass(frozen=True, eq=False)
class ResponseFunction:
    """G with its band, which is the range of the responses that the data allow.

    Beyond the longest lag nothing is known. G is held at its last value there, and the band lets it vanish.
    """

    rates: Array  # rₖ
    weights: Array  # wₖ of the best fit
    allowed: Array  # rows of other weights
    longest_lag: float
    unbounded: Array | None = None  # weights of any sign, if the data surely prefer those

    def at(self, lags: Array) -> Array:
        """Rows of G and of its two bounds."""
        is_old = lags > self.longest_lag
        return self._band(np.exp(-np.outer(lags, self.rates)) * ~is_old[:, None], is_old)

    def impact(self, orders: Schedule, time: Array) -> Array:
        """Rows of I(t) and of its two bounds."""
        now, earlier = (faded(orders, self.rates, at) for at in (time, time - self.longest_lag))
        return self._band(self._recent(now, earlier), earlier[:, 0])

    def lasting(self, orders: Schedule) -> Interval:
        """What is left of the net quantity's impact at the longest lag."""
        value, *ends = (orders.total[-1] * self.at(np.array([self.longest_lag]))[:, 0]).tolist()
        return Interval(value, min(ends), max(ends))

    def cost(self, orders: Schedule) -> Interval:
        """∫ m I dt, over steps in which the net buying is constant, both now and a longest lag earlier."""
        time = np.union1d(orders.breaks, orders.breaks + self.longest_lag)
        bought = orders.bought(time[:-1], time[1:])
        now, earlier = (_mean_faded(orders, self.rates, at) for at in (time, time - self.longest_lag))
        band = self._band(bought[None] @ self._recent(now, earlier), bought[None] @ earlier[:, 0])
        return Interval(*band[:, 0].clip(0).tolist())

    def _recent(self, now: Array, earlier: Array) -> Array:
        """What is left of the purchases since a longest lag ago: of all, less those that had been made by then."""
        recent = now - earlier * self._left_at_the_end
        return np.where(abs(recent) > ROUND_OFF * abs(now), recent, 0.0)

    @property
    def _left_at_the_end(self) -> Array:
        return np.exp(-self.rates * self.longest_lag)

    def _band(self, recent: Array, old: Array) -> Array:
        """From what is left of recent purchases, with a column for each rate, and the whole quantity of older ones."""
        value = low = high = recent @ self.weights + old * (self._left_at_the_end @ self.weights)
        for weights in (self.weights, *self.allowed):
            of_recent, of_old = recent @ weights, old * (self._left_at_the_end @ weights)
            low = np.minimum(low, of_recent + np.minimum(of_old, 0))
            high = np.maximum(high, of_recent + np.maximum(of_old, 0))
        return np.array([value, low, high])


def faded(orders: Schedule, rates: Array, time: Array) -> Array:
    """[time, rate]: ∫ exp(−r (t − s)) m(s) ds, which is what is left of the net purchases if they fade at that rate."""
    at_breaks, steps = np.zeros((len(orders.breaks), len(rates))), np.diff(orders.breaks)
    for k, rate in enumerate(rates):
        # Each value is the last one's remainder plus what the step adds, which is a system with two diagonals.
        diagonals = [np.ones(len(steps)), -np.exp(-rate * np.r_[steps[1:], 0])]
        at_breaks[1:, k] = solve_bidiagonal(np.array(diagonals), np.diff(orders.total) * exprel(-rate * steps))
    last = (np.searchsorted(orders.breaks, time, side="right") - 1).clip(0)
    decay = np.outer((time - orders.breaks[last]).clip(0), rates)
    return at_breaks[last] * np.exp(-decay) + orders.bought(orders.breaks[last], time)[:, None] * exprel(-decay)


def solve_bidiagonal(diagonals: Array, right: Array) -> Array:
    """The rows are the main diagonal and the one below it.

    Older SciPy divides a single equation by the second row, whichever diagonal that is. So zeros go above.
    """
    return solve_banded((1, 1), np.vstack([np.zeros(diagonals.shape[1]), diagonals]), right)


def _mean_faded(orders: Schedule, rates: Array, time: Array) -> Array:
    """[step, rate]: its mean from each time to the next, between which the net buying must be constant."""
    decay, bought = np.outer(np.diff(time), rates), orders.bought(time[:-1], time[1:])
    of_own = hyp1f1(1, 3, -decay) / 2  # (x − 1 + exp(−x))/x², also where x is 0
    return faded(orders, rates, time[:-1]) * exprel(-decay) + bought[:, None] * of_own
