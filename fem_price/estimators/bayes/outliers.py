"""The filter's policy: how far to believe a surprising measurement, and what a run of surprises means."""

import math

from .compiled import kernel
from .kalman import Course

OUTLIER = 4.0  # beyond this many standard deviations, a measurement counts for less the further out it is
RUN = 3  # this many outliers in a row to one side are no errors: the filter has lost the price
# Real order flow comes in bursts. Its variance follows GARCH(1, 1), with the values that are usual for prices.
REACTION, PERSISTENCE = 0.06, 0.98
LARGEST_SHOCK = 5.0  # a z counts for no more than this, so that one leap does not widen the bands for ever


@kernel
def excess(miss: float, variance: float) -> float:
    """The variance that must be added for this miss to be no outlier."""
    return max((miss / OUTLIER) ** 2 - variance, 0.0)


@kernel
def has_leapt(course: Course, miss: float, variance: float, flow_share: float) -> bool:
    """Whether the price itself moved, as opposed to its measurement being wrong. It keeps count of the surprises.

    `flow_share` is the order flow's part in what the last step added to the miss, and the rest is the error's.
    """
    side = math.copysign(1.0, miss) if excess(miss, variance) else 0.0
    run = side + course.surprise if side * course.surprise > 0 else side
    leapt = side != 0 and (flow_share > 0.5 or abs(run) >= RUN)
    course.surprise = 0.0 if leapt else run
    return leapt


@kernel
def update_volatility(course: Course, z: float, flow_share: float) -> None:
    """Follow the recent size of the order flow, as far as the price's innovation z tells it."""
    shock = min(max(z, -LARGEST_SHOCK), LARGEST_SHOCK)
    course.volatility = 1 + PERSISTENCE * (course.volatility * (1 + REACTION * flow_share * (shock**2 - 1)) - 1)
