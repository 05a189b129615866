"""An `Impact` from an order's path and its costs. The tape's response and the model both answer through it."""

import math
from collections.abc import Callable

import numpy as np

from ..models.schedule import Schedule
from ..results import Estimate, Impact, Interval
from ..support.arrays import Array
from ..support.progress import track

PATH_STEPS = 600
OTHER_DURATIONS = 2.0 ** np.arange(-3, 4)  # of the order's own, at which its cost is given too
BASIS_POINTS = 1e4
UNKNOWN = Interval(math.nan, math.nan, math.nan)


def executed(
    estimate: Estimate,
    orders: Schedule,
    *,
    elapsed: Array,
    unmoved: Array,
    path: Array,
    peak: Interval,
    lasting: Interval,
    cost_of: Callable[[float], Interval | None],
) -> Impact:
    """At the times `elapsed`, `unmoved` is the price without the orders, and `path` has the impact and its bounds.

    `cost_of` takes the factor by which the orders are stretched, and gives None if they cannot then be filled.
    """
    costs = {factor: cost_of(factor) for factor in track(OTHER_DURATIONS.tolist(), "executing")}
    cost = costs[1.0] or UNKNOWN
    value = orders.traded * float(unmoved[0])
    intervals = {
        "peak": peak,
        "lasting": lasting,
        "execution_cost": cost,
        "execution_basis_points": Interval(*(basis_points(part, value) for part in cost)),
    }
    rows = [(factor * orders.breaks[-1], *found) for factor, found in costs.items() if found is not None]
    table = dict(zip(("duration", "cost", "cost_low", "cost_high"), np.reshape(rows, (-1, 4)).T, strict=True))
    impact, low, high = path
    return Impact(estimate.time + elapsed, unmoved + impact, impact, low, high, intervals, table, estimate)


def largest_move(path: Array) -> Interval:
    """Of rows of an impact and its bounds. Where the impact is nil throughout, the bounds decide."""
    sizes = abs(path[0]) if path[0].any() else abs(path).max(axis=0)
    return Interval(*path[:, sizes.argmax()].tolist())


def basis_points(cost: float, value: float) -> float:
    return BASIS_POINTS * cost / abs(value) if value else math.nan
