"""The measurement equations. With p the zero of F, and e the errors that the state carries:

    price = p + price_sd · e₁, rounded to a tick
    rate  = Λ + rate_sd · Λ^(power/2) · e₂,    Λ = −∂ₓF(p), or its mean over a bin

Each is linearised about the best estimate of p. For an exact price that is the price itself, and nothing is lost.
"""

import math
from typing import NamedTuple

from ...support.arrays import Array
from .belief import Belief, Course, View, add, clear, condition, covariance_with, fold, inner, nudge, view
from .compiled import kernel
from .dynamics import System, Transition, activity, carry, loudness, pull_back
from .field import SLOPE, Local, at, inside, read, steepness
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


class Room(NamedTuple):
    """Arrays to work in, since kernels allocate nothing."""

    row: Array
    spare: Array
    products: Array


@kernel
def look(pieces: Array, belief: Belief, room: Room, x: float, weights: Local) -> View:
    """At a sum of F and its derivatives."""
    read(pieces, x, weights, room.spare)
    return view(belief, room.spare, room.products)


@kernel
def take_price(operator: Operator, system: System, belief: Belief, room: Room, x: float, stirred: float) -> Innovation:
    """`stirred` is the variance that order flow has added to the price since the last sample."""
    course = belief.course
    price_sd = system.price_sd * loudness(system, course, system.price_growth)
    fresh = _unresolved(system, belief.course) / system.fastest / 3  # the tail of Σk⁻⁴, from that of Σk⁻²
    fold(belief, min(price_sd**2 + stirred, system.rate_sd**2))
    near = aim(belief.course.price, x, system.tick)
    seen, rate = _see_price(operator.pieces, price_sd, belief, room, near)
    variance = seen.variance + PRICE_FLOOR**2 + fresh / rate**2
    miss = x - near - seen.mean
    beyond = math.copysign(max(abs(miss) - system.tick / 2, 0.0), miss)
    z, sd = miss / math.sqrt(variance), math.sqrt(variance)

    flow_share = stirred / (stirred + price_sd**2 + system.tick**2 / 12 + PRICE_FLOOR**2)
    agitate(course, miss / math.sqrt(variance + system.tick**2 / 12), flow_share)
    leap = miss**2 if has_leapt(course, beyond, variance, flow_share) else 0.0
    belief.added[0, 0] += leap * rate**2
    miss, total = as_gaussian(miss, variance + leap + excess(beyond, variance + leap), system.tick)

    # The part of the miss that is the price's own, and not its error's, leads to the point of linearisation.
    of_error = price_sd * covariance_with(seen, PRICE_ERROR)
    gain = min(max((variance + leap - PRICE_FLOOR**2 - of_error) / total, 0.0), 1.0)
    measured = near + seen.mean + miss
    point = inside(operator, measured - price_sd * belief.mean[PRICE_ERROR] - (1 - gain) * miss)
    independent = max(total - seen.variance - leap, PRICE_FLOOR**2)
    seen, rate = _see_price(operator.pieces, price_sd, belief, room, point)
    condition(belief, seen, measured - point, independent)

    slope = look(operator.pieces, belief, room, point, SLOPE)
    if not leap:
        ratio = rate / _weigh_by_slope(belief, slope, gain)
        sd *= max(ratio, 1 + gain * (ratio - 1))  # an uncertain slope does not make the measurement's error smaller
    if system.flow_variance:
        _keep_signs(operator, belief, room)
    course.price = zero_near(operator, belief, point)
    course.gain = gain
    return Innovation(z, sd)


@kernel
def take_rate(operator: Operator, system: System, belief: Belief, room: Room, rate: float) -> Innovation:
    """The rate at the belief's own time."""
    pieces, x = operator.pieces, belief.course.price
    read(pieces, x, rate_weights(at(pieces, belief.mean, x)), room.row)
    return _measure_rate(system, belief, room, rate)


@kernel
def take_mean_rate(
    operator: Operator, system: System, belief: Belief, room: Room, rate: float, x: float, parts: tuple[Transition, ...]
) -> Innovation:
    """The mean rate of a bin that begins at the belief's time and ends at the price x. `parts` lead to GAUSS."""
    pieces, start, end = operator.pieces, belief.course.price, aim(belief.course.price, x, system.tick)
    clear(room.row)
    for k in range(len(GAUSS)):
        point = start + GAUSS[k] * (end - start)
        carry(operator.pairs, parts[k], belief.mean, room.spare)
        read(pieces, point, rate_weights(at(pieces, room.spare, point)), room.spare)
        pull_back(operator.pairs, parts[k], room.spare)
        add(room.row, 1 / len(GAUSS), room.spare)
    return _measure_rate(system, belief, room, rate)


@kernel
def aim(last: float, x: float, tick: float) -> float:
    """A first guess at the price, from the last estimate and a measurement x that may be missing."""
    return min(max(last, x - tick / 2), x + tick / 2) if abs(x - last) < REACH + tick else last


@kernel
def zero_near(operator: Operator, belief: Belief, x: float) -> float:
    """One step of Newton's method from x."""
    local = at(operator.pieces, belief.mean, x)
    return inside(operator, x + local.value / steepness(local))


@kernel
def rate_weights(local: Local) -> Local:
    """Of the slope at the zero of F, which lies F/Λ further on."""
    return Local(local.bend / steepness(local), 1.0, 0.0)


@kernel
def _see_price(pieces: Array, price_sd: float, belief: Belief, room: Room, x: float) -> tuple[View, float]:
    """The measured price less x, which is F/Λ and the error; and that Λ."""
    rate = steepness(at(pieces, belief.mean, x))
    read(pieces, x, Local(1 / rate, 0.0, 0.0), room.row)
    room.row[PRICE_ERROR] = price_sd
    return view(belief, room.row, room.products), rate


@kernel
def _measure_rate(system: System, belief: Belief, room: Room, rate: float) -> Innovation:
    """The room's row reads it."""
    variance = RATE_FLOOR**2 + _unresolved(system, belief.course)
    rate_sd = system.rate_sd * loudness(system, belief.course, system.rate_growth)
    room.row[RATE_ERROR] = rate_sd * math.sqrt(activity(system, inner(room.row, belief.mean)))
    seen = view(belief, room.row, room.products)
    miss, total = rate - seen.mean, seen.variance + variance
    condition(belief, seen, rate, variance + excess(miss, total))
    return Innovation(miss / math.sqrt(total), math.sqrt(total))


@kernel
def _unresolved(system: System, course: Course) -> float:
    """The variance that the modes which are not carried still add to F's slope."""
    return system.unresolved * math.exp(-2 * system.fastest * system.pace * (course.time - course.start))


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
def _keep_signs(operator: Operator, belief: Belief, room: Room) -> None:
    """F never rises, or there would be fewer than no traders. A Gaussian does not know it; mend the worst place."""
    least, worst = 0.0, 0
    for i in range(len(operator.probes)):
        slope = inner(operator.probes[i], belief.mean)
        if slope < least:
            least, worst = slope, i
    if least < 0:
        seen = view(belief, operator.probes[worst], room.products)
        nudge(belief, seen, -seen.mean / (seen.variance + 1e-30))
