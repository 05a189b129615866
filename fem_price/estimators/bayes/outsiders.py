"""Outside orders in the filter.

They add to F a part R of period a, which is known along any path of the price: see forward/ring.py, whose steps
these are, compiled. R's value at the price is kept in the constant mode, so that the state's zero is still the price
and the measurement equations stay as they are. R's slope there, and the outsiders' own trades, add to the rate.
"""

import cmath
import math

from .belief import Belief, inner
from .compiled import kernel
from .dynamics import QUIETEST, System, Transition, pull_back
from .field import FLATTEST, rows_at
from .modes import Operator

DECAYED = 12  # a mode of R's transient is dropped once it has fallen by e to this power
SLOW = 1e-3  # of v·a: below it the closed form of the steady wave cancels
TOLERANCE, MOST_TRIES = 1e-4, 40  # of the search for the end of a piece, as a share of its move


@kernel
def push(operator: Operator, system: System, belief: Belief, over: Transition, bought: float, x: float) -> None:
    """Take R through the coming step, in which outsiders buy this much, and which is thought to end at the price x.

    The price moves as √t after each change of the net buying, so the step is cut into pieces of growing length.
    """
    course = belief.course
    if bought == 0 and course.buying == 0 and course.waves == 0:
        course.extra_rate = 0.0
        return
    rows = rows_at(operator, course.price)
    was, slope_was = inner(rows.value, belief.mean), max(inner(rows.slope, belief.mean), FLATTEST)
    pull_back(operator, over, rows.value)
    pull_back(operator, over, rows.slope)
    value, slope = inner(rows.value, belief.mean), max(inner(rows.slope, belief.mean), FLATTEST)
    bend, before = inner(rows.bend, belief.mean), course.lift
    buying = bought * system.pace / over.step * max(slope_was, QUIETEST) ** system.depth_power
    if not math.isnan(x):  # as far as a measurement is believed, it says what F did apart from R
        move = x - course.price
        lift = _piece(system, belief, over.step, buying, move, False)
        value += course.gain * (_fall(slope, bend, move) - (lift - before) - value)
    moved = done = 0.0
    for piece in range(1, system.pieces + 1):
        share = (piece / system.pieces) ** 2
        step, height = (share - done) * over.step, was + share * (value - was) - before
        move = _balance(system, belief, step, buying, height, slope_was + share * (slope - slope_was), bend, moved)
        _piece(system, belief, step, buying, move, True)
        moved, done = moved + move, share
    belief.mean[0] += course.lift - before
    course.extra_rate = abs(bought) * system.pace / over.step / 2 - _slope(system, belief)


@kernel
def _fall(slope: float, bend: float, move: float) -> float:
    """How much lower F is this far from the price. The curvature may slow the fall, but not turn it."""
    return move * max(slope + bend * move / 2, slope / 2)


@kernel
def _balance(
    system: System, belief: Belief, step: float, buying: float, height: float, slope: float, bend: float, moved: float
) -> float:
    """The move over one piece that ends at the zero of F. A fast price leaves R behind, which makes this nonlinear.

    The zero is first bracketed, and then found by the Illinois variant of the secant method.
    """
    near, far = 0.0, 0.0
    at_near = height - _fall(slope, bend, moved) + _piece(system, belief, step, buying, 0.0, False)
    at_far, stride = at_near, at_near / slope
    for _ in range(MOST_TRIES):
        if abs(at_far) <= TOLERANCE * slope * abs(far):
            break
        bracketed = at_near * at_far < 0
        move = far - at_far * (far - near) / (at_far - at_near) if bracketed else far + stride
        at_move = height - _fall(slope, bend, moved + move) + _piece(system, belief, step, buying, move, False)
        if bracketed and at_move * at_far > 0:
            at_near /= 2
        else:
            near, at_near = far, at_far
        far, at_far, stride = move, at_move, 2 * at_move / slope
    return far


@kernel
def _piece(system: System, belief: Belief, step: float, buying: float, move: float, keep: bool) -> float:
    """R at the price, after a piece along which that moves straight. With `keep`, the belief takes this piece."""
    course, cost, speed = belief.course, system.cost, move / step
    waves = min(int(cost / (2 * math.pi) * math.sqrt(DECAYED / step)), len(belief.ring))
    lift = course.bought / cost + buying * (step / cost + _steady(cost, speed))
    for k in range(waves):
        kappa = 2 * math.pi / cost * (k + 1)
        decay = kappa * complex(kappa, -speed)
        wave = (course.buying / (kappa * complex(kappa, -course.speed)) - buying / decay) / cost
        wave = (wave + (belief.ring[k] if k < course.waves else 0j)) * cmath.exp(-step * decay)
        lift += 2 * wave.real
        if keep:
            belief.ring[k] = wave
    if keep:
        course.bought += buying * step
        course.buying, course.speed, course.waves, course.lift = buying, speed, waves, lift
    return lift


@kernel
def _steady(cost: float, speed: float) -> float:
    """The steady wave of a unit net buying, at the price."""
    z = abs(speed) * cost
    return cost / 12 if z < SLOW else cost / z * (1 / -math.expm1(-z) - 1 / 2 - 1 / z)


@kernel
def _slope(system: System, belief: Belief) -> float:
    """The mean of ∂ₓR on the two sides of the price."""
    course = belief.course
    slope = -course.buying * course.speed * _steady(system.cost, course.speed)
    for k in range(int(course.waves)):
        slope -= 4 * math.pi / system.cost * (k + 1) * belief.ring[k].imag
    return slope
