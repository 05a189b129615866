"""The price under outside orders: the zero of F = F_free + R, where R depends on the path of that zero."""

import math
from collections import deque
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.optimize import brentq

from ...density import Density
from ...errors import InputError
from ...fem.space import Space
from ...market import HALF_WIDTH
from ...support.arrays import Array
from ..schedule import Schedule
from .price import EDGE, LOST
from .ring import MOST_MODES, Ring, modes_needed

BEND = 2e-3  # the limit on `_bend`; the rate's relative error is about a fifth of it
LEAP = 0.01  # of the domain: a longer move is taken in parts
ONE_SIDED = 0.95  # outsiders' share of the trades, above which the price outruns the traders behind it
GAP_LIFE = 1 / 80  # times its width squared: until then F in a gap's middle is e⁻⁵ of that beside it, or less
SHORTEST = 1e-7  # of the time between two stops: no step is cut further
ROOT_TOLERANCE = 1e-14  # round-off, on the unit domain


class ForcedTracker:
    """Follows the price along straight pieces, which are short where it bends, as it does after each change of m.

    It is given F_free at each of `times` in turn, and stops at those and at each break of the schedule.
    """

    def __init__(
        self, space: Space, density: Density, start: Array, ring: Ring, orders: Schedule, times: Array, reported: Array
    ) -> None:
        if modes_needed(ring.cost, times[reported[1]]) > MOST_MODES:
            raise InputError("the steps are too short beside cost²/diffusivity to follow orders; take fewer steps")
        self._space, self._monomials, self._limit = space, space.monomials, HALF_WIDTH - ring.cost
        stops, seen = orders.cut(times), orders.cut(times[reported])
        next_seen = seen[np.searchsorted(seen, (stops[:-1] + stops[1:]) / 2)]
        self._pieces = zip(stops[1:].tolist(), orders.net_buying(stops)[1:].tolist(), next_seen.tolist(), strict=True)
        self._times = iter(times[1:].tolist())
        self._free = deque([(0.0, start)], maxlen=3)  # a parabola in time is as accurate as the heat solve
        self._time, self._step, self._rate = 0.0, math.inf, 0.0
        self._path: list[tuple[float, float]] = []
        # With the right signs F has one zero, which may leap across a gap. With wrong ones, a leap is to another zero.
        self._one_zero = density.wrong_sign == 0
        self.ring = ring
        self._sweep: tuple[float, float] | None = None  # the time and price at which trading became one-sided
        self._gap_until = 0.0
        self.in_gap = False  # whether a price of the path lay in a gap, where F is smaller than its error
        self.stopped: str | None = None

    def follow(self, state: Array, keep: bool = True) -> bool:
        """As for `PriceTracker`."""
        time = next(self._times)
        self._free.append((time, state))
        while self._time < time:
            self.stopped = self._cross(*next(self._pieces))
            if self.stopped:
                return False
        if keep:
            self._path.append((self.ring.price, self._rate))
            self.in_gap |= not self._sweep and time < self._gap_until
        return True

    def path(self) -> tuple[Array, Array]:
        """Price and rate at each step so far."""
        price, rate = np.reshape(self._path, (-1, 2)).T
        return price, rate

    def _cross(self, end: float, buying: float, next_seen: float) -> str | None:
        """Go on to `end` at a constant m, or say why the model stops holding."""
        length = left = end - self._time
        while left > 0:
            step = left / max(math.ceil(left / self._step), 1)
            free = self._free_at(end - left + step)
            ring = self._solve(free, step, buying)
            rate = max(-free(ring.price)[1] - ring.slope, abs(buying) / 2) + abs(buying) / 2
            leap = abs(ring.price - self.ring.price) / LEAP
            excess = max(self._bend(ring, rate, step, next_seen - end + left) / BEND, leap**2)
            # The bend grows about as the square of the step. Aim below the limit, so that few steps are taken twice.
            self._step = max(step * max(0.8 / math.sqrt(excess or 1e-300), 0.1), SHORTEST * length)
            if excess > 1 and step > 2 * SHORTEST * length:
                continue
            if abs(ring.price) >= self._limit:
                return EDGE
            if leap > 1 and not self._one_zero:
                return LOST
            self._note_gap(ring, rate, end - left)
            self.ring, self._rate, left = ring, rate, left - step
        self._time = end
        return None

    def _note_gap(self, ring: Ring, rate: float, time: float) -> None:
        """A price that outruns the traders behind it leaves a gap, into which it falls when the order ends."""
        if abs(ring.buying) <= ONE_SIDED * rate:
            self._sweep = None
            return
        since, origin = self._sweep = self._sweep or (time, self.ring.price)
        self._gap_until = max(self._gap_until, since + GAP_LIFE * (ring.price - origin) ** 2)

    def _bend(self, ring: Ring, rate: float, step: float, until_seen: float) -> float:
        """What a straight piece costs, as a relative error in the rate at the next break or reported time.

        It misplaces the outsiders' share of the trades by the change of speed times the step. That counts beside the
        distance that the price and diffusion cover in the step, and fades as the step recedes.
        """
        share = abs(ring.buying) / rate if rate else 0.0
        misplaced = abs(ring.speed - self.ring.speed) / (abs(ring.speed) + step**-0.5)
        return share * misplaced * step / max(until_seen, step)

    def _solve(self, free: Callable[[float], tuple[float, float]], step: float, buying: float) -> Ring:
        """The step to the nearest price at which F falls through zero, or else to the edge of the model's range."""
        ring_at = cache(lambda price: self.ring.after(step, buying, price))
        value = cache(lambda price: free(price)[0] + ring_at(price).at_price)
        near = self.ring.price
        # Twice Newton's step nearly always brackets the zero. Where F is flat, that step could pass several.
        reach = min(2 * abs(value(near)) / self._rate if self._rate else math.inf, LEAP / 8)
        reach = math.copysign(max(reach, ROOT_TOLERANCE), value(near))
        while abs(near) < self._limit:
            far = min(max(near + reach, -self._limit), self._limit)
            if value(far) * reach <= 0:
                return ring_at(brentq(value, near, far, xtol=ROOT_TOLERANCE))
            near, reach = far, 2 * reach
        return ring_at(near)

    def _free_at(self, time: float) -> Callable[[float], tuple[float, float]]:
        """x ↦ F_free and its slope, at a time within the last step of the heat solve."""
        space, knots = self._space, [at for at, _ in self._free]
        state = np.zeros(space.size)
        for at, known in self._free:
            state += math.prod((time - other) / (at - other) for other in knots if other != at) * known

        @cache
        def in_cell(cell: int) -> tuple[float, float, list[float]]:
            powers = self._monomials @ state[cell * space.degree : (cell + 1) * space.degree + 1]
            return float(space.vertices[cell]), float(space.widths[cell]), powers[::-1].tolist()

        def free(x: float) -> tuple[float, float]:
            left, width, powers = in_cell(int(space.vertices.searchsorted(x)) - 1)
            value = slope = 0.0
            for power in powers:  # Horner's rule
                value, slope = value * (x - left) / width + power, slope * (x - left) / width + value
            return value, slope / width

        return free
