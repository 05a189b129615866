"""Outside orders in the filter.

They add to F a part R of period a, which is known along any path of the price: see models/lasry_lions/ring.py, whose
steps these are, compiled. R's value at the price is kept in the constant mode, so that the state's zero is still the
price and the measurement equations stay as they are. R's slope there, and the outsiders' own trades, add to the rate.
"""

import math
from typing import NamedTuple

from ...support.arrays import Array
from .belief import Belief, Course
from .compiled import kernel
from .dynamics import QUIETEST, System
from .field import Local, steepness

DECAYED = 12  # a mode of R's transient is dropped once it has fallen by e to this power
SLOW = 1e-3  # of v·a: below it the closed form of the steady wave cancels
TOLERANCE, MOST_TRIES = 1e-4, 40  # of the search for the end of a piece, as a share of its move


class Ring(NamedTuple):
    """R as the belief holds it."""

    cost: float
    course: Course
    waves: Array


@kernel
def push(system: System, belief: Belief, duration: float, bought: float, x: float, start: Local, end: Local) -> None:
    """Take R through a step in which outsiders buy this much, and which is thought to end at the price x.

    Without them, F at the last price goes from `start` to `end`.
    The price moves as √t after each change of the net buying, so the step is cut into pieces of growing length.
    """
    course = belief.course
    if bought == 0 and course.buying == 0 and course.waves == 0:
        course.extra_rate = 0.0
        return
    ring, before, value = Ring(system.cost, course, belief.ring), course.lift, end.value
    buying = bought * system.pace / duration * max(start.slope, QUIETEST) ** system.depth_power
    if not math.isnan(x):  # as far as a measurement is believed, it says what F did apart from R
        move = x - course.price
        lift = _lift(ring, duration, buying, move)
        value += course.gain * (_fall(steepness(end), start.bend, move) - (lift - before) - value)
    moved = done = 0.0
    for piece in range(1, system.pieces + 1):
        share = (piece / system.pieces) ** 2.0
        step, height = (share - done) * duration, start.value + share * (value - start.value) - before
        slope = steepness(start) + share * (steepness(end) - steepness(start))
        move = _balance(ring, step, buying, Local(height, slope, start.bend), moved)
        _follow(ring, step, buying, move)
        moved, done = moved + move, share
    belief.mean[0] += course.lift - before
    course.extra_rate = abs(bought) * system.pace / duration / 2 - _slope(ring)


@kernel
def _fall(slope: float, bend: float, move: float) -> float:
    """How much lower F is this far from the price. The curvature may slow the fall, but not turn it."""
    return move * max(slope + bend * move / 2, slope / 2)


@kernel
def _balance(ring: Ring, step: float, buying: float, rest: Local, moved: float) -> float:
    """The move over one piece that ends at the zero of F. A fast price leaves R behind, which makes this nonlinear.

    The zero is first bracketed, and then found by the Illinois variant of the secant method.
    """
    near, far, (height, slope, bend) = 0.0, 0.0, rest
    at_near = height - _fall(slope, bend, moved) + _lift(ring, step, buying, 0.0)
    at_far, stride = at_near, at_near / slope
    for _ in range(MOST_TRIES):
        if abs(at_far) <= TOLERANCE * slope * abs(far):
            break
        bracketed = at_near * at_far < 0
        move = far - at_far * (far - near) / (at_far - at_near) if bracketed else far + stride
        at_move = height - _fall(slope, bend, moved + move) + _lift(ring, step, buying, move)
        if bracketed and at_move * at_far > 0:
            at_near /= 2
        else:
            near, at_near = far, at_far
        far, at_far, stride = move, at_move, 2 * at_move / slope
    return far


@kernel
def _lift(ring: Ring, step: float, buying: float, move: float) -> float:
    """R at the price, after a piece along which that moves straight."""
    lift = ring.course.bought / ring.cost + buying * (step / ring.cost + _steady(ring.cost, move / step))
    for k in range(_count(ring, step)):
        lift += 2 * _wave(ring, k, step, buying, move / step).real
    return lift


@kernel
def _follow(ring: Ring, step: float, buying: float, move: float) -> None:
    """Take R through that piece."""
    course = ring.course
    course.lift = _lift(ring, step, buying, move)
    for k in range(_count(ring, step)):
        ring.waves[k] = _wave(ring, k, step, buying, move / step)
    course.bought += buying * step
    course.buying, course.speed, course.waves = buying, move / step, _count(ring, step)


@kernel
def _count(ring: Ring, step: float) -> int:
    """Of the modes whose transient outlasts the step."""
    return int(min(ring.cost / (2 * math.pi) * math.sqrt(DECAYED / step), float(len(ring.waves))))


@kernel
def _wave(ring: Ring, k: int, step: float, buying: float, speed: float) -> complex:
    """One mode's transient after the piece. Its steady value is m/(aκ(κ − iv)), and it decays at the rate κ(κ − iv).

    Numba takes a second to compile complex products, so they are written out.
    """
    course, kappa = ring.course, 2 * math.pi / ring.cost * (k + 1)
    was = course.buying / (ring.cost * kappa * (kappa * kappa + course.speed * course.speed))
    now = buying / (ring.cost * kappa * (kappa * kappa + speed * speed))
    left = ring.waves[k] if k < course.waves else 0j
    real, imaginary = left.real + (was - now) * kappa, left.imag + was * course.speed - now * speed
    size, cos, sin = math.exp(-step * kappa * kappa), math.cos(step * kappa * speed), math.sin(step * kappa * speed)
    return complex(size * (real * cos - imaginary * sin), size * (real * sin + imaginary * cos))


@kernel
def _steady(cost: float, speed: float) -> float:
    """The steady wave of a unit net buying, at the price."""
    z = abs(speed) * cost
    return cost / 12 if z < SLOW else cost / z * (1 / -math.expm1(-z) - 1 / 2 - 1 / z)


@kernel
def _slope(ring: Ring) -> float:
    """The mean of ∂ₓR on the two sides of the price."""
    course = ring.course
    slope = -course.buying * course.speed * _steady(ring.cost, course.speed)
    for k in range(int(course.waves)):
        slope -= 4 * math.pi / ring.cost * (k + 1) * ring.waves[k].imag
    return slope
