"""Outside orders, and the net rate m(t) at which they buy."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..market import Market
from ..support.arrays import Array
from ..support.checks import finite

SAME_TIME = 1e-9  # of a run's duration: times closer than this count as equal


@dataclass(frozen=True, eq=False)
class Schedule:
    """The net rate m is constant between the rising times `breaks`, and zero outside them."""

    breaks: Array
    total: Array  # the net quantity bought up to each break
    briefest: float = np.inf  # the duration of the shortest order

    @classmethod
    def of(cls, orders: "Orders | None") -> "Schedule":
        """Each order trades its quantity evenly from its start to its end. A sale is negative, and overlaps add."""
        if isinstance(orders, Schedule):
            return orders
        if orders is not None and (isinstance(orders, str) or not isinstance(orders, Iterable)):
            raise InputError(f"orders must be rows of (start, end, quantity), not {orders!r}")
        rows = [_checked(number, order) for number, order in enumerate(() if orders is None else orders, 1)]
        if not rows:
            return cls(np.zeros(1), np.zeros(1))
        start, end, quantity = np.array(rows).T
        breaks, place = np.unique(np.r_[start, end], return_inverse=True)
        each = quantity / (end - start)
        rates = np.bincount(place, np.r_[each, -each]).cumsum()
        rates[np.bincount(place, np.repeat([1, -1], len(rows))).cumsum() == 0] = 0  # no round-off while none is open
        return cls(breaks, np.r_[0, (rates[:-1] * np.diff(breaks)).cumsum()], float((end - start).min()))

    def __bool__(self) -> bool:
        """Whether anything is bought or sold on balance, at any time."""
        return bool(self.total.any())

    @property
    def traded(self) -> float:
        """The purchases and the sales together."""
        return float(abs(np.diff(self.total)).sum())

    @property
    def largest_position(self) -> float:
        """The net quantity bought, where that is furthest from zero."""
        return float(self.total[abs(self.total).argmax()])

    @property
    def even_duration(self) -> float:
        """That of one even order which trades as much, and as hastily: (∫|m| dt)² / ∫m² dt."""
        return self.traded**2 / float((np.diff(self.total) ** 2 / np.diff(self.breaks)).sum())

    def stretched(self, factor: float) -> "Schedule":
        return replace(self, breaks=factor * self.breaks, briefest=factor * self.briefest)

    def until(self, end: float) -> "Schedule":
        breaks = np.unique(self.breaks.clip(max=end))
        return replace(self, breaks=breaks, total=self.bought(0.0, breaks))

    def on_unit_problem(self, market: Market) -> "Schedule":
        """The same orders in scaled time. Densities keep their values, so a quantity scales as a price does."""
        return Schedule(self.breaks / market.time_scale, self.total / market.width, self.briefest / market.time_scale)

    def bought(self, start: ArrayLike, end: ArrayLike) -> Array:
        """The net quantity bought between two times, or between each pair of them."""
        before, after = (np.interp(np.asarray(at, dtype=float), self.breaks, self.total) for at in (start, end))
        return np.asarray(after - before)

    def net_buying(self, time: Array) -> Array:
        """The mean of m since the time before, and zero at the first: the column of a `Series`."""
        return np.r_[0, self.bought(time[:-1], time[1:]) / np.diff(time)]

    def cut(self, time: Array) -> Array:
        """These rising times and the breaks among them, so that m is constant from each to the next."""
        close = SAME_TIME * (time[-1] - time[0])
        if self.briefest <= 2 * close:
            raise InputError(
                f"an order lasts under {2 * SAME_TIME:g} of the run, so its start and end cannot be told apart; "
                "spread it over a longer time"
            )
        breaks = self.breaks[np.diff(self.breaks, prepend=-np.inf) > close]
        breaks = breaks[(breaks > time[0]) & (breaks < time[-1])]
        after = np.searchsorted(time, breaks)
        return np.union1d(time, breaks[np.minimum(time[after] - breaks, breaks - time[after - 1]) > close])


Orders = Iterable[Sequence[float]] | Schedule  # rows of start, end and quantity, or what is made of them


def _checked(number: int, order: Sequence[float]) -> tuple[float, float, float]:
    try:
        start, end, quantity = order
    except (TypeError, ValueError):
        raise InputError(f"order {number} must be (start, end, quantity), not {order!r}") from None
    start, end = finite(f"the start of order {number}", start), finite(f"the end of order {number}", end)
    if start < 0:
        raise InputError(f"order {number} starts at {start:g}; times count from the start of the run, so from 0")
    if end <= start:
        raise InputError(
            f"order {number} ends {'before' if end < start else 'when'} it starts, from {start:g} to {end:g}; "
            "give an end after the start"
        )
    return start, end, finite(f"the quantity of order {number}", quantity)
