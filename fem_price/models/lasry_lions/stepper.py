"""Choosing the time steps of the density f, and finding the price at each. All is scaled.

The formula is that of backward differences of order 3, on uneven steps. Its error is judged by how far the new state
is from the one that the last four foretell. Wherever the net buying changes, the steps begin anew, and very short.
"""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from ...coefficients import StateError
from ...market import HALF_WIDTH
from .price import EDGE, LOST
from .step import TrackedState, TwoSides, combined, interpolated

ORDER = 3
MOST_GROWTH = 1.3  # from one step to the next. The formula is stable up to about 1.4
AIM, REFUSED = 0.5, 2.0  # of the tolerance: the error that a step is chosen for, and one for which it is taken again
RELENTING = 1.02  # the shortest step grows so while even it is too long, as in a gap where the price is ill determined
BALANCE = 0.01  # of the tolerance: what the search for the price may leave
NEWTON = 1e-3  # of the tolerance: what Newton's method may leave
WILD = 0.1  # an error beyond which a nonlinear step may have left the solution for another one
MOST_TRIALS = 60
ALIKE = 0.1  # steps whose lengths differ by less respond alike to the price
MARGIN = 1e-7  # a price that is this near to the edge of its range has reached it
EMPTY = 1e-12  # of the largest mass that a side has had
ENDLESS = 1e100  # times the first mass
SUDDEN = 1e-3  # of the time so far: a density that grows e-fold in less is blowing up
NEGATIVE = 0.01  # of a side's mass: so much of the wrong sign is more than the ripples at a jump


class ModelStopsError(Exception):
    """The model holds no further. The message says why."""


class Stepper:
    def __init__(self, sides: TwoSides, start: TrackedState, cost: float, tolerance: float, longest: float) -> None:
        self._sides, self._tolerance, self._longest = sides, tolerance, longest
        self._limit, self._most, self._endless = HALF_WIDTH - cost - MARGIN, start.masses, ENDLESS * start.masses
        # An estimate may have the wrong sign from the start.
        self._watches_sign = sides.may_turn_negative and not _is_negative(start, NEGATIVE / 10)
        self.past = deque([start], maxlen=ORDER + 1)
        self._buying = self._step = self._first = self._shortest = 0.0
        self._depth = 0.0  # a trial price that is off by δ unbalances the rates by about depth · δ/√step
        self._shift: tuple[float, TrackedState] | None = None  # a step's length, and how its state changes with Λᵛ − Λᵇ

    def restart(self, buying: float, first_step: float) -> None:
        """Under a new net buying. The price then moves as √t, so earlier states foretell nothing."""
        state = self.past.pop()
        self.past.clear()
        self.past.append(state)
        self._buying, self._step, self._first, self._shortest = buying, first_step, first_step, first_step
        self._depth = max(state.rates.sum(), state.masses.sum())

    def until(self, end: float) -> Iterator[TrackedState]:
        """Each new state, up to one at this very time."""
        while (left := end - self.past[-1].time) > 0:
            count = math.ceil(left / min(self._step, self._longest) * (1 - 1e-9))
            step = left / count
            state, error = self._tried(end if count == 1 else self.past[-1].time + step)
            factor = (AIM / max(error, 1e-30)) ** (1 / (ORDER + 1))
            self._step = max(step * min(max(factor, 0.2), MOST_GROWTH), self._shortest)
            if error > REFUSED and step > self._shortest * (1 + 1e-6):
                continue
            if isinstance(state, str):
                raise ModelStopsError(self._blow_up() or state)
            self._shortest = max(self._shortest * (RELENTING if error > REFUSED else 1 / 2), self._first)
            yield self._taken(state)

    def evenly(self, end: float, count: int) -> Iterator[TrackedState]:
        """The same in equal steps. Shorter ones give the formula its first states, and replace a step that fails."""
        even = deque([self.past[-1]], maxlen=ORDER + 1)
        for time in np.linspace(even[0].time, end, count + 1)[1:].tolist():
            state = None
            if len(even) >= ORDER:
                self.past = even.copy()
                state, _ = self._tried(time)
            if isinstance(state, TrackedState):
                yield self._taken(state)
            else:
                yield from self.until(time)
            even.append(self.past[-1])

    def _tried(self, time: float) -> tuple[TrackedState | str, float]:
        """The state at this time, or why there is none; and the step's error over the tolerance."""
        foretold = interpolated(self.past, time)
        try:
            state = self._balanced(foretold)
        except StateError as reason:
            if self.past[-1].time == 0 and time <= self._first:  # the start itself is at fault
                raise
            return str(reason), math.inf
        if isinstance(state, str):
            return state, math.inf
        error = _error(state, foretold) if len(self.past) > ORDER else 0.0
        if self._sides.is_nonlinear and not error < WILD:
            return self._no_solution(), math.inf
        return state, error / self._tolerance

    def _taken(self, state: TrackedState) -> TrackedState:
        masses = state.masses
        self._most = np.maximum(self._most, masses)
        if (masses > self._endless).any():
            raise ModelStopsError(f"the density blows up {self._sides.place(state, state.densities)}")
        if self._watches_sign and _is_negative(state):
            raise ModelStopsError(
                f"the density turns negative {self._sides.place(state, -state.densities)}: it blows up there, or the "
                "diffusivity is not positive, or a term removes traders who are not there, or it needs more cells"
            )
        if (masses <= EMPTY * self._most).any():
            both = (masses <= math.sqrt(EMPTY) * self._most).all()
            raise ModelStopsError("the market has died out" if both else "one side has no traders left")
        self.past.append(state)
        return state

    def _blow_up(self) -> str | None:
        """Whether that is why no step can be taken."""
        if len(self.past) < 2 or not self._sides.is_nonlinear:
            return None
        before, last = self.past[-2], self.past[-1]
        growth = (last.densities.max() / before.densities.max() - 1) / (last.time - before.time)
        if growth * SUDDEN * last.time < 1:
            return None
        return f"the density blows up {self._sides.place(last, last.densities)}"

    def _no_solution(self) -> str:
        last = self.past[-1]
        place = self._sides.place(last, abs(last.densities - self.past[0].densities))
        return f"Newton's method finds no solution {place}, as when the density blows up or diffusion stops"

    def _balanced(self, guess: TrackedState) -> TrackedState | str:
        """The state at whose price Λᵛ − Λᵇ = m, or why there is none. That difference rises with the price.

        The search is by the secant method, and by bisection where that would leave the bracket. What it leaves over
        would add up in the masses, so the state is shifted along the last secant until the rates balance.
        """
        past, price = list(self.past)[-ORDER:], guess.price
        step, low, high = guess.time - past[-1].time, -math.inf, math.inf
        last, last_excess, slope = None, 0.0, self._depth / math.sqrt(step)
        # In a short step the price itself moves little, and a small order must not be lost in what is left over.
        allowed = min(BALANCE, math.sqrt(step)) * self._tolerance
        for _ in range(MOST_TRIALS):
            price = min(max(price, -self._limit), self._limit)
            state = self._sides.step(past, guess._replace(price=price), NEWTON * self._tolerance)
            if state is None:
                return self._no_solution()
            excess = float(state.rates[1] - state.rates[0]) - self._buying
            if last is not None:
                secant = (excess - last_excess) / (price - last.price)
                slope = secant if secant > 0 else slope / 4
                if abs(excess) < abs(last_excess) / 2:
                    self._shift = step, combined((state, last), np.array([1, -1]) / (excess - last_excess), 0.0)
            low, high = (low, price) if excess > 0 else (price, high)
            left_over = max(abs(excess) / slope, abs(excess) * step / abs(state.masses).min())
            following = price - excess / slope
            if left_over < allowed or following == price or high - low < 1e-15:
                self._depth = slope * math.sqrt(step)
                if self._shift and left_over < allowed and math.isclose(step, self._shift[0], rel_tol=ALIKE):
                    return combined((state, self._shift[1]), (1, -excess), state.time)
                return state
            if low >= self._limit or high <= -self._limit:
                return EDGE
            guess, last, last_excess = state, state, excess
            price = following if low < following < high else (low + high) / 2
        return LOST


def _is_negative(state: TrackedState, share: float = NEGATIVE) -> bool:
    return bool((state.contents.clip(max=0).sum(axis=1) < -share * abs(state.masses)).any())


def _error(state: TrackedState, foretold: TrackedState) -> float:
    """Of the price over the domain's width, or of either side's density over its size."""
    missed = abs(state.contents - foretold.contents).sum(axis=1) / abs(state.contents).sum(axis=1)
    return float(max(missed.max(), abs(state.price - foretold.price)))
