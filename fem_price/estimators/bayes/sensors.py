"""The measurement equations. With p the zero of F, and e the errors that the state carries:

    price = p + price_sd · e₁, rounded to a tick
    rate  = Λ + rate_sd · Λ^(power/2) · e₂,    Λ = −∂ₓF(p), or its mean over a bin

Each is linearised about the best estimate of p. For an exact price that is the price itself, and nothing is lost.
"""

import math
from typing import NamedTuple

import numpy as np

from ...support.arrays import Array
from .belief import Belief, View, condition, covariance_with, fold, inner, nudge, view
from .compiled import kernel
from .dynamics import System, Transition, activity, pull_back
from .field import FLATTEST, Rows, inside, rows_at
from .modes import Operator
from .outliers import agitate, excess, has_leapt
from .rounding import as_gaussian

PRICE_FLOOR, RATE_FLOOR = 1e-7, 1e-6  # scaled: no measurement is trusted further than the modes are accurate
PRICE_ERROR, RATE_ERROR = -2, -1  # their places in the state
REACH = 0.05  # a price further than this from the last may be an outlier, and is no place to linearise at
GAUSS = (0.5 - math.sqrt(3) / 6, 0.5 + math.sqrt(3) / 6)  # the points of a bin whose mean is that of a cubic


class Innovation(NamedTuple):
    """A measurement less its prediction, as a multiple `z` of the predicted spread `sd`. NaN if it was missing."""

    z: float
    sd: float


@kernel
def take_price(operator: Operator, system: System, belief: Belief, x: float, stirred: float) -> Innovation:
    """`stirred` is the variance that order flow has added to the price since the last sample."""
    course = belief.course
    fresh = _unresolved(system, belief) / system.fastest / 3  # the tail of Σk⁻⁴, from that of Σk⁻²
    fold(belief, min(system.price_sd**2 + stirred, system.rate_sd**2))
    near = aim(belief, x, system.tick)
    rows = rows_at(operator, near)
    steepness = max(inner(rows.slope, belief.mean), FLATTEST)
    seen = view(belief, _price_row(system, rows, steepness))
    variance = seen.variance + PRICE_FLOOR**2 + fresh / steepness**2
    miss = x - near - seen.mean
    beyond = math.copysign(max(abs(miss) - system.tick / 2, 0.0), miss)
    z, sd = miss / math.sqrt(variance), math.sqrt(variance)

    flow_share = stirred / (stirred + system.price_sd**2 + system.tick**2 / 12 + PRICE_FLOOR**2)
    agitate(belief, miss / math.sqrt(variance + system.tick**2 / 12), flow_share)
    leap = miss**2 * has_leapt(belief, beyond, variance, flow_share)
    belief.added[0, 0] += leap * steepness**2
    miss, total = as_gaussian(miss, variance + leap + excess(beyond, variance + leap), system.tick)

    # The part of the miss that is the price's own, and not its error's, leads to the point of linearisation.
    of_error = system.price_sd * covariance_with(belief, seen, PRICE_ERROR)
    gain = min(max((variance + leap - PRICE_FLOOR**2 - of_error) / total, 0.0), 1.0)
    measured = near + seen.mean + miss
    point = inside(operator, measured - system.price_sd * belief.mean[PRICE_ERROR] - (1 - gain) * miss)
    rows = rows_at(operator, point)
    independent = max(total - seen.variance - leap, PRICE_FLOOR**2)
    steepness = max(inner(rows.slope, belief.mean), FLATTEST)
    seen = view(belief, _price_row(system, rows, steepness))
    condition(belief, seen, measured - point, independent)

    slope = view(belief, rows.slope)
    if not leap:
        ratio = steepness / _weigh_by_slope(belief, slope, gain)
        sd *= max(ratio, 1 + gain * (ratio - 1))  # an uncertain slope does not make the measurement's error smaller
    if system.flow_variance:
        _keep_falling(belief, slope, inner(rows.slope, belief.mean))
        _keep_signs(operator, belief)
    course.price = zero_near(operator, belief, rows, point)
    course.doubt, course.gain = gain * (independent + system.price_sd**2), gain
    return Innovation(z, sd)


@kernel
def take_rate(operator: Operator, system: System, belief: Belief, rate: float) -> Innovation:
    """The rate at the belief's own time."""
    rows = rows_at(operator, belief.course.price)
    return _measure_rate(system, belief, _rate_row(rows, belief.mean), rows.bend, rate)


@kernel
def take_mean_rate(
    operator: Operator, system: System, belief: Belief, rate: float, x: float, parts: tuple[Transition, Transition]
) -> Innovation:
    """The mean rate of a bin that begins at the belief's time and ends at the price x. `parts` lead to GAUSS."""
    start, end = belief.course.price, aim(belief, x, system.tick)
    row = np.zeros(len(belief.mean))
    for k in range(len(GAUSS)):
        rows = rows_at(operator, start + GAUSS[k] * (end - start))
        pull_back(operator, parts[k], rows.value)
        pull_back(operator, parts[k], rows.slope)
        pull_back(operator, parts[k], rows.bend)
        at_point = _rate_row(rows, belief.mean)
        for i in range(len(row)):
            row[i] += at_point[i] / len(GAUSS)
    return _measure_rate(system, belief, row, rows.bend, rate)


@kernel
def aim(belief: Belief, x: float, tick: float) -> float:
    """A first guess at the price, from the last estimate and a measurement x that may be missing."""
    last = belief.course.price
    return min(max(last, x - tick / 2), x + tick / 2) if abs(x - last) < REACH + tick else last


@kernel
def zero_near(operator: Operator, belief: Belief, rows: Rows, x: float) -> float:
    """One step of Newton's method from x, whose rows are given."""
    return inside(operator, x + inner(rows.value, belief.mean) / max(inner(rows.slope, belief.mean), FLATTEST))


@kernel
def _price_row(system: System, rows: Rows, steepness: float) -> Array:
    """The measured price less the point of the rows: F/Λ, and the error."""
    row = np.empty(len(rows.value))
    for i in range(len(row)):
        row[i] = rows.value[i] / steepness
    row[PRICE_ERROR] = system.price_sd
    return row


@kernel
def _rate_row(rows: Rows, mean: Array) -> Array:
    """The slope at the zero of F, which lies F/Λ beyond the point of the rows."""
    change = inner(rows.bend, mean) / max(inner(rows.slope, mean), FLATTEST)
    row = np.empty(len(mean))
    for i in range(len(row)):
        row[i] = rows.slope[i] + change * rows.value[i]
    return row


@kernel
def _measure_rate(system: System, belief: Belief, row: Array, bend: Array, rate: float) -> Innovation:
    # The rate's curvature and the price are both uncertain, and a linear equation lacks their product.
    variance = RATE_FLOOR**2 + _unresolved(system, belief) + view(belief, bend).variance * belief.course.doubt
    row[RATE_ERROR] = system.rate_sd * math.sqrt(activity(system, inner(row, belief.mean)))
    seen = view(belief, row)
    miss, total = rate - seen.mean, seen.variance + variance
    condition(belief, seen, rate, variance + excess(miss, total))
    return Innovation(miss / math.sqrt(total), math.sqrt(total))


@kernel
def _unresolved(system: System, belief: Belief) -> float:
    """The variance that the modes which are not carried still add to F's slope."""
    return system.unresolved * math.exp(-2 * system.fastest * system.pace * (belief.course.time - belief.course.start))


@kernel
def _weigh_by_slope(belief: Belief, slope: View, gain: float) -> float:
    """F(p) = 0 has no scale, and alone it would flatten F. The density of the price has the factor |∂ₓF| too.

    Its gradient moves the mean, as far as the price was not known before. Returns the factor, for the likelihood.
    """
    steepness = max(slope.mean, 0.0)
    factor = math.sqrt(steepness**2 + slope.variance) + 1e-15
    nudge(belief, slope, gain * max(steepness, factor / 2) / factor**2)
    return factor


@kernel
def _keep_falling(belief: Belief, slope: View, steepness: float) -> None:
    """F falls through the price, which a Gaussian does not know. Where order flow and noisy rates leave the slope
    within its own spread of zero, move the mean the shortest way to one spread above."""
    lacking = min(math.sqrt(slope.variance), 0.5) - steepness
    if lacking > 0 and slope.variance > 0:
        nudge(belief, slope, lacking / slope.variance)


@kernel
def _keep_signs(operator: Operator, belief: Belief) -> None:
    """Nor does F rise anywhere else, or there would be fewer than no traders. Each sample mends the worst place."""
    slopes, worst = operator.probes @ belief.mean, 0
    for i in range(len(slopes)):
        worst = i if slopes[i] < slopes[worst] else worst
    if slopes[worst] < 0:
        seen = view(belief, operator.probes[worst])
        nudge(belief, seen, -seen.mean / (seen.variance + 1e-30))
