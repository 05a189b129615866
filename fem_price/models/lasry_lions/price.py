"""The price as the zero of F, and the rate as the slope there."""

import numpy as np
from numpy.polynomial import polynomial

from ...density import Density
from ...fem.space import Space
from ...market import HALF_WIDTH
from ...notices import Notice, Notices
from ...support.arrays import Array

EDGE = "the price reaches the edge of the model's range"
LOST = "buyers and vendors stop meeting at a single price"
GAP = Notice(
    "price-gap", "an order leaves a gap between buyers and vendors, within which the price is poorly determined"
)
BISECTIONS = 24  # to 6e-8 of a cell, which the step of Newton's method then squares


class PriceTracker:
    """Follows one downward zero of F from step to step, for as long as the model holds."""

    def __init__(self, space: Space, price: float, cost: float) -> None:
        self._space, self._limit = space, HALF_WIDTH - cost
        self._at = int(np.searchsorted(space.x, price)) - 1  # the zero lies between this unknown and the next
        self._zeros: Array = np.array([])
        self._steps: list[tuple[int, Array]] = []
        self.stopped: str | None = None

    def follow(self, state: Array, keep: bool = True) -> bool:
        """Take a step, and with `keep` add it to the path; or set `stopped` to why there is no price, and say False."""
        above, x, degree = state > 0, self._space.x, self._space.degree
        zeros = (above[:-1] > above[1:]).nonzero()[0]
        if not zeros.size:
            self.stopped = EDGE if above[0] == above[-1] else LOST
            return False
        at = int(zeros[abs(zeros - self._at).argmin() if len(zeros) > 1 else 0])
        # Where an estimate has the wrong sign, our zero can merge with an upward one and leave only distant ones.
        leapt = len(zeros) < len(self._zeros) and abs(at - self._at) > 2 * degree
        if leapt and self._zeros[abs(self._zeros - at).argmin()] != self._at:
            self.stopped = LOST
            return False
        first = at - at % degree
        step = at, state[first : first + degree + 1].copy()
        if max(-x[at], x[at + 1]) >= self._limit and abs(self._locate([step])[0][0]) >= self._limit:
            self.stopped = EDGE
            return False
        self._at, self._zeros = at, zeros
        if keep:
            self._steps.append(step)
        return True

    def path(self) -> tuple[Array, Array]:
        """Price and rate at each step so far."""
        return self._locate(self._steps)

    def _locate(self, steps: list[tuple[int, Array]]) -> tuple[Array, Array]:
        """Bisection on each step's polynomial, all steps at once, and a last step of Newton's method."""
        space = self._space
        at = np.array([index for index, _ in steps], dtype=int)
        coefficients = space.monomials @ np.reshape([values for _, values in steps], (-1, space.degree + 1)).T
        left, width = space.vertices[at // space.degree], space.widths[at // space.degree]
        low, span = (space.x[at] - left) / width, (space.x[at + 1] - space.x[at]) / width
        for _ in range(BISECTIONS):
            span = span / 2
            low = low + span * (polynomial.polyval(low + span, coefficients, tensor=False) > 0)
        value, slope = (
            polynomial.polyval(low, c, tensor=False) for c in (coefficients, polynomial.polyder(coefficients))
        )
        low += np.clip(np.divide(-value, slope, out=np.zeros_like(low), where=slope < 0), 0, span)
        slope = polynomial.polyval(low, polynomial.polyder(coefficients), tensor=False)
        return left + width * low, np.maximum(-slope / width, 0)


def rate_at_start(density: Density) -> float:
    """The mean of the slopes on the two sides of the price, which is the limit of the scaled rate as t → 0."""
    gaps = abs(density.x - density.price)
    reach = gaps[gaps > 1e-12].min()
    left, right = density(density.price + np.array([-reach, reach]))
    return max(float(left - right) / (2 * reach), 0.0)


def stop_warnings(run: str, reason: str | None, reached: float) -> Notices:
    if reason is None:
        return ()
    advice = "; widen the domain" if reason == EDGE else ""
    return (Notice("stopped", f"the {run} stops {reached:.0%} of the way, because {reason}{advice}"),)
