"""What may be known at an origin of a backtest, and a forecast from there."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..errors import FemPriceError
from ..models.schedule import Schedule
from ..series import Series
from ..support.arrays import Array
from ..support.sampling import CLOSED_BINS

FAILURES = (FemPriceError, np.linalg.LinAlgError)  # they cost one forecast, and the backtest goes on


class Guess(NamedTuple):
    """What is NaN is taken from persistence."""

    price: float = math.nan
    half: float = math.nan  # of the width of its 90% band
    trouble: str = ""


@dataclass(frozen=True, eq=False)
class Rolling:
    """An origin is the number of the last row that is seen."""

    series: Series
    train: int
    ahead: int
    given_flow: bool = False  # whether a forecast knows the net buying over its horizon

    def rows(self, origin: int) -> slice:
        return slice(origin + 1 - self.train, origin + 1)

    def window(self, origin: int) -> Series:
        return self.series[self.rows(origin)]

    def horizon(self, origin: int) -> float:
        """In the window's mean steps, since even the times of later bins are not known yet.

        Ten daily bars span two weeks. But a long gap counts as one step, as forecasts across it are scored apart.
        """
        steps = np.sort(np.diff(self.series.time[self.rows(origin)]))  # np.median takes as long as a step of the filter
        usual = steps[len(steps) // 2]
        return self.ahead * float(np.where(steps > CLOSED_BINS * usual, usual, steps).mean())

    def changes(self, values: Array, origin: int) -> Array:
        """Of values over the window, from each known price to the next, but not across a closure."""
        known = ~np.isnan(self.series.price[self.rows(origin)])
        return np.diff(values[known])[np.diff(self._closures_before[self.rows(origin)][known]) == 0]

    @cached_property
    def _closures_before(self) -> Array:
        return np.r_[0, self.series.closed.cumsum()]

    @cached_property
    def bought(self) -> Array:
        """Outsiders' net purchase in each bin."""
        assert self.series.net_buying is not None
        return self.series.net_buying * np.diff(self.series.time, prepend=self.series.time[0])

    def steps(self, origin: int) -> tuple[Array, Array]:
        """The durations of a forecast's steps, and what outsiders are known to buy in each."""
        if not self.given_flow:
            return np.array([self.horizon(origin)]), np.zeros(1)
        return np.full(self.ahead, self.horizon(origin) / self.ahead), self.bought[origin + 1 :][: self.ahead]

    def orders(self, origin: int) -> Schedule:
        durations, bought = self.steps(origin)
        ends = np.cumsum(durations)
        return Schedule.of(np.c_[ends - durations, ends, bought].tolist() if bought.any() else None)

    def price_at(self, row: int) -> float:
        """The price stands where no trade moved it."""
        while np.isnan(self.series.price[row]):
            row -= 1
        return float(self.series.price[row])
