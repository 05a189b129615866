"""Choosing the time steps of the density f, and finding the price at each. All is scaled.

The formula is that of backward differences of order 3, on uneven steps. Its error is judged by how far the new state
is from the one that the last four foretell. Wherever the net buying changes, the steps begin anew, and very short.
"""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from ...market import HALF_WIDTH
from .price import EDGE, LOST
from .step import State, TwoSides, value_weights

ORDER = 3
MOST_GROWTH = 1.3  # from one step to the next. The formula is stable up to about 1.4
AIM, REFUSED = 0.5, 2.0  # of the tolerance: the error that a step is chosen for, and one for which it is taken again
RELENTING = 1.02  # the shortest step grows so while even it is too long, as in a gap where the price is ill determined
BALANCE = 0.01  # of the tolerance: what the search for the price may leave
MOST_TRIALS = 60
MARGIN = 1e-7  # a price that is this near to the edge of its range has reached it
EMPTY = 1e-100  # of a side's first mass
EMPTIED = "one side has no traders left"


class ModelStopsError(Exception):
    """The model holds no further. The message says why."""


class Stepper:
    def __init__(self, sides: TwoSides, start: State, cost: float, tolerance: float, longest: float) -> None:
        self._sides, self._tolerance, self._longest = sides, tolerance, longest
        self._limit, self._least = HALF_WIDTH - cost - MARGIN, EMPTY * start.masses
        self.past = deque([start], maxlen=ORDER + 1)
        self._buying = self._step = self._first = self._shortest = 0.0
        self._depth = 0.0  # a trial price that is off by δ unbalances the rates by about depth · δ/√step

    def restart(self, buying: float, first_step: float) -> None:
        """Under a new net buying. The price then moves as √t, so earlier states foretell nothing."""
        state = self.past.pop()
        self.past.clear()
        self.past.append(state)
        self._buying, self._step, self._first, self._shortest = buying, first_step, first_step, first_step
        self._depth = max(state.rates.sum(), state.masses.sum())

    def until(self, end: float) -> Iterator[State]:
        """Each new state, up to one at this very time."""
        while (left := end - self.past[-1].time) > 0:
            count = math.ceil(left / min(self._step, self._longest) * (1 - 1e-9))
            step = left / count
            state = self._balanced(end if count == 1 else self.past[-1].time + step)
            error = math.inf if isinstance(state, str) else self._error(state) / self._tolerance
            factor = (AIM / max(error, 1e-30)) ** (1 / (ORDER + 1))
            self._step = max(step * min(max(factor, 0.2), MOST_GROWTH), self._shortest)
            if error > REFUSED and step > self._shortest * (1 + 1e-6):
                continue
            if isinstance(state, str):
                raise ModelStopsError(state)
            if (state.masses <= self._least).any():
                raise ModelStopsError(EMPTIED)
            self._shortest = max(self._shortest * (RELENTING if error > REFUSED else 1 / 2), self._first)
            self.past.append(state)
            yield state

    def _error(self, state: State) -> float:
        """Of the price over the domain's width, or of either side's density over its size."""
        if len(self.past) <= ORDER:
            return 0.0
        weights = value_weights([it.time for it in self.past], state.time)
        errors = [abs(state.price - np.dot(weights, [it.price for it in self.past]))]
        for number, content in enumerate(state.contents):
            foretold = np.dot(weights, [it.contents[number] for it in self.past])
            errors.append(abs(content - foretold).sum() / abs(content).sum())
        return float(max(errors))

    def _balanced(self, time: float) -> State | str:
        """The state at whose price Λᵛ − Λᵇ = m, or why there is none. That difference rises with the price.

        The search is by the secant method, and by bisection where that would leave the bracket.
        """
        past = list(self.past)
        step, low, high = time - past[-1].time, -math.inf, math.inf
        price = float(np.dot(value_weights([it.time for it in past], time), [it.price for it in past]))
        last, slope = None, self._depth / math.sqrt(step)
        # In a short step the price itself moves little, and a small order must not be lost in what is left over.
        allowed = min(BALANCE, math.sqrt(step)) * self._tolerance
        for _ in range(MOST_TRIALS):
            price = min(max(price, -self._limit), self._limit)
            state = self._sides.step(past[-ORDER:], time, price)
            excess = float(state.rates[1] - state.rates[0]) - self._buying
            if last is not None:
                secant = (excess - last[1]) / (price - last[0])
                slope = secant if secant > 0 else slope / 4
            low, high = (low, price) if excess > 0 else (price, high)
            left_over = max(abs(excess) / slope, abs(excess) * step / abs(state.masses).min())
            following = price - excess / slope
            if left_over < allowed or following == price or high - low < 1e-15:
                self._depth = slope * math.sqrt(step)
                return state
            if low >= self._limit or high <= -self._limit:
                return EDGE
            last, price = (price, excess), following if low < following < high else (low + high) / 2
        return LOST
