"""The response function of a tape, fitted by non-negative least squares, with a band from its profile likelihood.

The price is taken to be the impact of the net buying, plus a random walk, plus an error such as the bounce between bid
and ask. The band is the range of the responses whose misfit is not surely above the least. A bootstrap would not
do, since the bound on the weights pulls each of its fits the same way at long lags.
"""

import math
from functools import cache

import numpy as np
from scipy.linalg import cholesky_banded
from scipy.optimize import brentq
from scipy.special import chdtri, exprel, stdtrit

from ..models.propagator import ResponseFunction, faded, solve_bidiagonal
from ..support.arrays import Array
from ..support.nonnegative import nonnegative_fit
from .tape import FEWEST_SPANS, Tape, long_run_variance

FASTEST = 0.5  # bins: the shortest fading time. Each further one is twice as long, up to the longest lag
BOUNCES = (0, 0.1, 0.3, 1, 3, 10, 100, 1000)  # that are tried: the error's variance over the walk's in one bin
AGAINST = 3.0  # the data speak against a bounce that is less likely than the best by this logarithm
# Parts that fit only noise lower the least misfit. So the usual 0.95 gives bands that hold the truth 85 times in 100.
QUANTILE = 0.97
FALSE_ALARMS = 1e-3  # of the test that the response falls and is convex
EXACT = 1e-6  # of the price's moves: no tape is trusted further
TINY = 1e-200  # stands in for the misfit of a price that never moves
TRIAL_PULL = 5.0  # shows which way a band's end lies; see `_pulled`
WEAKEST_PULL, STRONGEST_PULL = 0.0, 10.0  # logarithms, between which that end is sought


def fitted_response(tape: Tape) -> ResponseFunction:
    step = tape.series.step
    longest_lag = float(tape.time[-1]) / FEWEST_SPANS
    doublings = max(math.floor(math.log2(longest_lag / (FASTEST * step))), 0)
    fading_times = FASTEST * step * 2.0 ** np.arange(doublings + 1)
    rates = np.r_[0, 1 / fading_times]

    time, price = tape.time[tape.is_measured], tape.price[tape.is_measured]
    changes = np.diff(np.c_[faded(tape.orders, rates, time), price], axis=0)
    # The least bounce that the data allow, since too large a one would make the long lags look well known.
    fits = [_WhitenedFit(changes, np.diff(time) / step, bounce) for bounce in BOUNCES]
    least = min(fit.neg_log_likelihood for fit in fits)
    fit = next(fit for fit in fits if fit.neg_log_likelihood <= least + AGAINST)

    # The band's ends are found for G at each lag, and for its mean up to there, which is an even order's peak.
    decays = np.outer(np.r_[0, fading_times, longest_lag], rates)
    allowed = [fit.furthest(row, side) for row in (*np.exp(-decays), *exprel(-decays[1:])) for side in (-1, 1)]
    return ResponseFunction(rates, fit.weights, np.array(allowed), longest_lag, fit.better_without_bound())


class _WhitenedFit:
    """Of the price's changes, which are the last column, to those of each part of the response."""

    def __init__(self, changes: Array, bins: Array, bounce: float) -> None:
        # Neighbouring changes share one error. The root of their covariance makes them independent.
        root = cholesky_banded([bins + 2 * bounce, np.full(len(bins), -bounce)], lower=True)
        whitened = solve_bidiagonal(root, changes)
        self.parts, moves = whitened[:, :-1], whitened[:, -1]
        triangle = np.linalg.qr(whitened, mode="r")  # it has the same least squares, in a dozen rows
        self._matrix, self._wanted = triangle[:, :-1], triangle[:, -1]
        self.weights = nonnegative_fit(self._matrix, self._wanted)
        self.residuals = moves - self.parts @ self.weights
        self.freedom = max(len(moves) - int(np.count_nonzero(self.weights)), 1)
        squares = float(self.residuals @ self.residuals + EXACT**2 * (moves @ moves)) or TINY
        self.variance = squares / self.freedom
        self.neg_log_likelihood = len(moves) * math.log(squares) / 2 + np.log(root[0]).sum()

    def furthest(self, row: Array, side: int) -> Array:
        """The weights that the data allow with the least (side −1) or the greatest (side 1) value of row · weights."""
        change = self._pulled(row, side * TRIAL_PULL) - self.weights
        variance = max(self.variance, self._variance_along(change, self.residuals))
        allowed_rise = variance * stdtrit(self.freedom, QUANTILE) ** 2

        @cache
        def pulled(log_pull: float) -> Array:
            return self._pulled(row, side * math.exp(log_pull))

        def excess(log_pull: float) -> float:
            """As a logarithm, which is nearly straight."""
            rise = self._misfit(pulled(log_pull)) - self._misfit(self.weights)
            return math.log(max(rise / allowed_rise, EXACT))

        if excess(STRONGEST_PULL) <= 0:  # it has come to rest at zero
            return pulled(STRONGEST_PULL)
        return pulled(brentq(excess, WEAKEST_PULL, STRONGEST_PULL, xtol=0.01))

    def better_without_bound(self) -> Array | None:
        """The weights of plain least squares, if they fit surely better than any that are not negative."""
        free = np.linalg.lstsq(self._matrix, self._wanted, rcond=None)[0]
        change = free - self.weights
        variance = self._variance_along(change, self.residuals - self.parts @ change)
        gain = self._misfit(self.weights) - self._misfit(free)
        return free if gain > max(variance, self.variance) * chdtri(len(free), FALSE_ALARMS) else None

    def _variance_along(self, change: Array, residuals: Array) -> float:
        """The residuals may be larger, or come in runs, just where this change of the weights would show."""
        moves = self.parts @ change
        if not moves @ moves:
            return 0.0
        return long_run_variance(moves * residuals, round(len(moves) ** (1 / 3))) / float(moves @ moves)

    def _pulled(self, row: Array, pull: float) -> Array:
        """The fit with one more equation, which asks row · weights to change by `pull` standard errors.

        No weights with the same misfit change it further. The standard error is that of a response that never fades.
        """
        row = row * np.linalg.norm(self._matrix[:, 0])
        wanted = row @ self.weights + pull * math.sqrt(self.variance)
        return nonnegative_fit(np.vstack([self._matrix, row]), np.r_[self._wanted, wanted])

    def _misfit(self, weights: Array) -> float:
        return float(np.sum((self._matrix @ weights - self._wanted) ** 2))
