"""What a tape itself says of impact: the regression of the price's move over a duration on the net buying in it.

A filter learns the response within one bin, and much of that has passed by the end of a longer order. So under random
order flow this evidence sets the size of an order's impact, and the model only its shape in time.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from ..notices import Notice, Notices
from ..series import Series
from ..support.arrays import Z90, Array
from ..support.durations import format_duration
from ..support.nonnegative import nonnegative_fit

FEWEST_SPANS = 4  # of a duration, for a regression over it
ENOUGH_SPANS = 10  # with fewer, its standard error is itself a rough guess
RUNGS_PER_DOUBLING = 2  # of the durations to whose regressions the response is fitted


class Regression(NamedTuple):
    slope: float  # the price's move for each unit bought
    sd: float  # Newey and West's, widened by Student's factor for the few independent spans


@dataclass(frozen=True, eq=False)
class Tape:
    """Running totals over the time for which the market was open."""

    series: Series
    time: Array
    price: Array
    bought: Array

    @classmethod
    def of(cls, series: Series | None) -> "Tape | None":
        """None if the series has no net buying."""
        if series is None or series.net_buying is None or not series.net_buying[1:].any():
            return None
        rows, known = np.arange(len(series)), ~np.isnan(series.price)
        standing = series.price[np.maximum.accumulate(np.where(known, rows, known.argmax()))]
        is_open, steps = ~series.closed, np.diff(series.time)
        changes = (steps, np.diff(standing), series.net_buying[1:] * steps)
        return cls(series, *(np.r_[0, change[is_open].cumsum()] for change in changes))

    def spans(self, duration: float) -> float:
        """How many times it fits into the tape."""
        return float(self.time[-1] / duration)

    def regression(self, duration: float) -> Regression | None:
        """Over all spans of that duration that begin at a sample. None if there are too few, or none has net buying."""
        if self.spans(duration) < FEWEST_SPANS or duration < self.series.step * (1 - 1e-9):
            return None
        bought, moved = self._changes(self.bought, duration), self._changes(self.price, duration)
        if not (squares := bought @ bought):
            return None
        slope = bought @ moved / squares
        # Bartlett's weights, over twice the overlap, are those of the squares of moving sums. They catch 5/6 of the
        # overlap's variance, less the part that the fit itself has absorbed.
        spans = self.spans(duration)
        lags, caught = max(round(2 * len(self.time) / spans), 1), 5 / 6 * (1 - 2 / spans)
        scores = np.pad(bought * (moved - slope * bought), lags).cumsum()
        sd = np.linalg.norm(scores[lags:] - scores[:-lags]) / math.sqrt(lags * caught) / squares
        return Regression(float(slope), float(sd * stdtrit(spans - 1, 0.95) / Z90))

    def usual_volume(self, duration: float) -> float:
        return float(np.nanmean(self.series.rate)) * duration

    def square_root_rule(self, quantity: float, duration: float) -> float:
        """σ√(Q/V), where σ is the price's standard deviation over a span, and V the volume traded in it."""
        span = max(min(duration, self.time[-1] / FEWEST_SPANS), self.series.step)
        variance = float(np.mean(self._changes(self.price, min(span, self.time[-1])) ** 2))
        return math.copysign(math.sqrt(variance * abs(quantity) / self.usual_volume(span)), quantity)

    @property
    def shows_impact(self) -> bool:
        """Whether, over one step, the price surely rises with the net buying."""
        first = self.regression(self.series.step)
        return first is not None and first.slope > Z90 * first.sd

    def response(self, duration: float) -> Regression:
        """The move at the end of an even order, for each unit bought. The tape must show impact.

        It comes from one response that is fitted to the regressions over all durations: a move that lasts, and moves
        that pass. Its error holds the distance from this duration's own regression.
        """
        durations, regressions = list(self._regressions), self._regressions
        slope = float(_moves(np.array([duration]), np.array(durations))[0] @ self._weights)
        measured = min(max(duration, durations[0]), durations[-1])
        own = self.regression(measured) or regressions[durations[0]]
        # Beyond the durations that are measured, the move may fade as fast as the model lets it: as 1/√duration.
        unseen = slope * (math.sqrt(measured / duration) - 1)
        return Regression(slope, math.hypot(own.sd, own.slope - slope, unseen))

    def doubts(self, duration: float) -> Notices:
        if (spans := self.spans(duration)) >= ENOUGH_SPANS:
            return ()
        length = format_duration(duration, self.series.clock, 3)
        text = f"the data hold only {spans:.1f} spans of {length}, too few to tell the impact; give a longer --window"
        return (Notice("impact-unmeasured", text),)

    @property
    def longest(self) -> float:
        """The longest duration that it measures."""
        return max(self._regressions)

    @cached_property
    def _regressions(self) -> dict[float, Regression]:
        rungs = RUNGS_PER_DOUBLING * math.log2(self.spans(self.series.step))
        durations = self.series.step * np.unique(np.rint(2 ** (np.arange(rungs) / RUNGS_PER_DOUBLING)))
        return {duration: found for duration in durations.tolist() if (found := self.regression(duration))}

    @cached_property
    def _weights(self) -> Array:
        """None is negative, as in the model. So haste cannot pay, whatever the noise in one regression."""
        durations, (slopes, sds) = np.array([*self._regressions]), np.transpose([*self._regressions.values()])
        sds = np.hypot(sds, 1e-6 * slopes[0])
        return nonnegative_fit(_moves(durations, durations) / sds[:, None], slopes / sds)

    def _changes(self, total: Array, duration: float) -> Array:
        starts = self.time <= self.time[-1] - duration
        return np.asarray(np.interp(self.time[starts] + duration, self.time, total) - total[starts])


def _moves(durations: Array, fading_times: Array) -> Array:
    """[duration, part]: the move at the end of an even order of one unit. The first part lasts, and the others fade."""
    ratio = durations[:, None] / fading_times
    return np.c_[np.ones(len(durations)), -np.expm1(-ratio) / ratio]
