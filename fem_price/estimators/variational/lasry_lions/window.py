"""The samples as 4D-Var sees them, in the data's units: what they measure of a run, and how exactly they can."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_matrix

from ....errors import InputError
from ....inference.noise import NoiseModel
from ....models.lasry_lions.states import rates_of
from ....models.lasry_lions.time_steps import TimeSteps
from ....observed import PRICE, RATE
from ....series import Series
from ....support.arrays import Array
from ....support.roughness import tick_of
from ....support.sampling import spans
from ..residuals import least_scatter, typical_rate_of
from .settings import VariationalSettings

CHANNELS = (PRICE, RATE)
# Shares of the domain, and of the mean rate.
NUMERICAL = np.array([1.5e-6, 1.5e-5])  # what any discretisation leaves, that of a simulated series too
UNRESOLVED = np.array([1e-3, 1e-2])  # what a smooth start may miss after the lead
LEAD = 0.02  # of the window
FADING, YOUNGEST = 3, 0.1  # that part fades as this power of the time over the lead, from that much of the lead
SAME_BUYING = 1e-6  # of the largest net buying: a smaller change is round-off
MOST_CHANGES = 1000  # of the net buying
ROUGH_POINTS = 16  # of a first guess at the path
_BIN_POINTS, _BIN_WEIGHTS = (np.polynomial.legendre.leggauss(3) + np.array([[1], [0]])) / 2


@dataclass(frozen=True, eq=False)
class Window:
    series: Series

    @property
    def origin(self) -> float:
        """The time of the start: that of the first sample, or of the beginning of its bin."""
        return float(self.series.time[0] - (self.series.bin or 0.0))

    @cached_property
    def elapsed(self) -> Array:
        return self.series.time - self.series.time[0] + (self.series.bin or 0.0)

    @property
    def duration(self) -> float:
        return float(self.elapsed[-1])

    @cached_property
    def values(self) -> Array:
        """A row for each channel. A sample at the very start is left out, since the rate may there be unbounded."""
        return np.where(self.elapsed > 0, [self.series.price, self.series.rate], np.nan)

    @cached_property
    def typical_rate(self) -> float:
        return typical_rate_of(self.series.rate)

    def steps(self, count: int) -> TimeSteps:
        ends = self.elapsed[self.elapsed > 0]
        buying = np.zeros(len(ends)) if self.series.net_buying is None else self.series.net_buying[self.elapsed > 0]
        is_last = np.r_[abs(np.diff(buying)) > SAME_BUYING * abs(buying).max(), True]
        if (changes := is_last.sum() - 1) > MOST_CHANGES:
            raise InputError(
                f"the net buying changes {changes:,} times, and 4dvar follows at most {MOST_CHANGES:,} changes; "
                "give a shorter --window or a longer --bin"
            )
        bought = np.cumsum(buying * np.diff(ends, prepend=0))
        breaks = np.r_[0, ends[is_last]]
        return TimeSteps.of(self.origin, breaks, np.diff(bought[is_last], prepend=0) / np.diff(breaks), count)

    def readings(self, steps: TimeSteps) -> tuple[csr_matrix, csr_matrix]:
        """From the values at the states to the samples. A bin has its last price and its mean rate."""
        within = spans(self.series.time, self.series.bin)
        parts = zip(_BIN_POINTS, _BIN_WEIGHTS, strict=True) if within.any() else [(0.0, 1.0)]
        return steps.reading(self.elapsed), sum(
            share * steps.reading(self.elapsed - at * within) for at, share in parts
        )

    def rough_path(self, elapsed: Array) -> Array:
        """Price and rate at these times, on straight lines through the medians of groups of samples."""
        rows = []
        for values in (self.series.price, self.series.rate):
            known = np.flatnonzero(~np.isnan(values))
            groups = np.array_split(known, np.clip(len(known) // 5, 1, ROUGH_POINTS))
            times, middles = ([np.median(it[group]) for group in groups] for it in (self.elapsed, values))
            rows.append(np.interp(elapsed, times, middles))
        return np.array([rows[0], np.maximum(rows[1], 0.1 * self.typical_rate)])

    def first_noise(self, residuals: Array, width: float, settings: VariationalSettings) -> NoiseModel:
        scales, age = np.array([width, self.typical_rate]), np.maximum(self.elapsed / (LEAD * self.duration), YOUNGEST)
        early = max(LEAD * len(age), 1)  # samples within the lead, whose misses do not average out
        unresolved = np.outer(UNRESOLVED * scales, np.sqrt(early) * age**-FADING)
        given = np.array([settings.price_noise, settings.rate_noise], dtype=float)
        scatter = np.array([0.0, least_scatter(self.values[1], self.typical_rate, bool(self.series.bin))])
        return NoiseModel.first(residuals, given, NUMERICAL * scales, np.hypot(unresolved, self.rounding), scatter)

    @cached_property
    def rounding(self) -> Array:
        """The sd of the error of rounding. Equal values in a row share that error, so together they count as one."""
        sd = np.zeros(self.values.shape)
        for row, values in zip(sd, self.values, strict=True):
            known = ~np.isnan(values)
            runs = np.r_[0, np.cumsum(np.diff(values[known]) != 0)]
            row[known] = tick_of(values) * np.sqrt(np.bincount(runs)[runs] / 12)
        return sd


def observed(states: Array, steps: TimeSteps) -> tuple[Array, Array]:
    """The price, and all that is traded, at each state. The same of changes, with an axis for the direction."""
    larger = np.r_[0, steps.buying > 0].astype(int)
    return states[..., -1], rates_of(states)[np.arange(len(states)), ..., larger]
