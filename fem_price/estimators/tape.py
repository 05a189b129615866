"""A tape with net buying, and the plain figures that a desk reads off it: a regression, and the square-root rule."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from ..models.schedule import Schedule
from ..results import Interval
from ..series import Series
from ..support.arrays import Array

FEWEST_SPANS = 4  # a tape tells of a duration that fits into it so many times


@dataclass(frozen=True, eq=False)
class Tape:
    """Running totals over the time for which the market was open."""

    series: Series
    time: Array
    price: Array
    bought: Array
    is_measured: Array  # whether the price is new. Else it is the last one that was

    @classmethod
    def of(cls, series: Series | None) -> "Tape | None":
        """None if the series has no net buying between two of its prices."""
        if series is None or series.net_buying is None:
            return None
        rows, known = np.arange(len(series)), ~np.isnan(series.price)
        standing = series.price[np.maximum.accumulate(np.where(known, rows, known.argmax()))]
        is_open, steps = ~series.closed, np.diff(series.time)
        changes = (steps, np.diff(standing), series.net_buying[1:] * steps)
        time, price, bought = (np.r_[0, change[is_open].cumsum()] for change in changes)
        is_measured = known[np.r_[True, is_open]]
        return cls(series, time, price, bought, is_measured) if np.diff(bought[is_measured]).any() else None

    @property
    def orders(self) -> Schedule:
        """Those of everybody who traded on it."""
        return Schedule(self.time, self.bought)

    def spans(self, duration: float) -> float:
        """How many times it fits into the tape."""
        return float(self.time[-1] / duration)

    def regression(self, duration: float) -> Interval | None:
        """The price's move for each unit bought, over all spans of that duration that begin at a sample.

        None if there are too few, or none has net buying.
        """
        if self.spans(duration) < FEWEST_SPANS or duration < self.series.step * (1 - 1e-9):
            return None
        bought, moved = self._changes(self.bought, duration), self._changes(self.price, duration)
        if not (squares := bought @ bought):
            return None
        slope = bought @ moved / squares
        # Lags of twice the overlap catch 5/6 of its variance, less the part that the fit itself has absorbed.
        spans = self.spans(duration)
        lags, caught = max(round(2 * len(self.time) / spans), 1), 5 / 6 * (1 - 2 / spans)
        sd = math.sqrt(long_run_variance(bought * (moved - slope * bought), lags) / caught) / squares
        half = sd * stdtrit(spans - 1, 0.95)  # Student's factor, for the few independent spans
        return Interval(float(slope), float(slope - half), float(slope + half))

    def usual_volume(self, duration: float) -> float:
        return float(np.nanmean(self.series.rate)) * duration

    def square_root_rule(self, quantity: float, duration: float) -> float:
        """σ√(Q/V), where σ is the price's standard deviation over a span, and V the volume traded in it."""
        span = max(min(duration, self.time[-1] / FEWEST_SPANS), self.series.step)
        variance = float(np.mean(self._changes(self.price, min(span, self.time[-1])) ** 2))
        return math.copysign(math.sqrt(variance * abs(quantity) / self.usual_volume(span)), quantity)

    def _changes(self, total: Array, duration: float) -> Array:
        starts = self.time <= self.time[-1] - duration
        return np.asarray(np.interp(self.time[starts] + duration, self.time, total) - total[starts])


def long_run_variance(scores: Array, lags: int) -> float:
    """Of their sum, by Newey and West. Bartlett's weights over so many lags are those of the squares of moving sums."""
    totals = np.pad(scores, lags).cumsum()
    return float(np.sum((totals[lags:] - totals[:-lags]) ** 2) / lags)
