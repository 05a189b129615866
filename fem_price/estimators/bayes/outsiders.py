"""Outside orders in the filter.

They add to F a part R of period a, which is known along any path of the price: see models/lasry_lions/ring.py, whose
steps these are, compiled. R's value at the price is kept in the constant mode, so that the state's zero is still the
price and the measurement equations stay as they are. R's slope there, and the outsiders' own trades, add to the rate.
"""

import math
from typing import NamedTuple

from ...support.arrays import Array
from .compiled import kernel
from .dynamics import QUIETEST, System
from .field import Local, steepness
from .kalman import GaussianState
from .scalars import Scalars

DECAYED = 12  # a mode of R's transient is dropped once it has fallen by e to this power
SLOW = 1e-3  # of v·a: below it the closed form of the steady wave cancels
TOLERANCE, MOST_TRIES = 1e-4, 40  # of the search for the end of a piece, as a share of its move


class Ring(NamedTuple):
    """R as the state holds it."""

    cost: float
    scalars: Scalars
    waves: Array
    follows: bool  # whether the state takes a piece, or that is only tried


@kernel
def felt(system: System, buying: float, rate: float) -> float:
    """The net buying that moves the model's price as this one moves a real price. Both are over the typical rate.

    The model's depth goes with the rate, and its lasting impact is linear. A real market takes an order alike however
    busy it is, and a burst draws in traders for the other side, so that it moves the price less than in proportion.
    """
    return buying * max(rate, QUIETEST) ** system.depth_power / (1 + abs(buying)) ** system.burst_power


@kernel
def push(
    system: System, state: GaussianState, duration: float, bought: float, x: float, start: Local, end: Local
) -> None:
    """Take R through a step in which outsiders buy this much, and which is thought to end at the price x.

    Without them, F at the last price goes from `start` to `end`.
    The price moves as √t after each change of the net buying, so the step is cut into pieces of growing length.
    """
    scalars = state.scalars
    if bought == 0 and scalars.buying == 0 and scalars.waves == 0:
        scalars.extra_rate = 0.0
        return
    ring, before, value = Ring(system.cost, scalars, state.ring, False), scalars.lift, end.value
    buying = felt(system, bought * system.pace / duration, start.slope)
    if not math.isnan(x):  # as far as a measurement is believed, it says what F did apart from R
        move = x - scalars.price
        lift = _lift(ring, duration, buying, move)
        value += scalars.gain * (_fall(steepness(end), start.bend, move) - (lift - before) - value)
    moved = done = 0.0
    for piece in range(1, system.pieces + 1):
        share = (piece / system.pieces) ** 2.0
        step, height = (share - done) * duration, start.value + share * (value - start.value) - before
        slope = steepness(start) + share * (steepness(end) - steepness(start))
        move = _balance(ring, step, buying, Local(height, slope, start.bend), moved)
        _lift(Ring(system.cost, scalars, state.ring, True), step, buying, move)
        moved, done = moved + move, share
    state.mean[0] += scalars.lift - before
    scalars.extra_rate = abs(bought) * system.pace / duration / 2 - _slope(ring)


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
    """R at the price, after a piece along which that moves straight.

    A mode's steady value is m/(aκ(κ − iv)), and its transient decays at the rate κ(κ − iv). Each mode's decay follows
    from the last one's. Complex products are written out, since Numba takes a second to compile them.
    """
    scalars, cost, speed, lowest = ring.scalars, ring.cost, move / step, 2 * math.pi / ring.cost
    lift = scalars.bought / cost + buying * (step / cost + _steady(cost, speed))
    fading, cos, sin = math.exp(-step * lowest * lowest), math.cos(lowest * move), math.sin(lowest * move)
    ratio, decay, count = fading, complex(1.0, 0.0), int(min(math.sqrt(DECAYED / step) / lowest, len(ring.waves)))
    for k in range(count):
        kappa = lowest * (k + 1)
        decay = complex(ratio * (decay.real * cos - decay.imag * sin), ratio * (decay.real * sin + decay.imag * cos))
        ratio *= fading * fading
        was = scalars.buying / (cost * kappa * (kappa * kappa + scalars.speed * scalars.speed))
        now = buying / (cost * kappa * (kappa * kappa + speed * speed))
        wave = complex((was - now) * kappa, was * scalars.speed - now * speed)
        if k < scalars.waves:
            wave += ring.waves[k]
        wave = complex(wave.real * decay.real - wave.imag * decay.imag, wave.real * decay.imag + wave.imag * decay.real)
        lift += 2 * wave.real
        if ring.follows:
            ring.waves[k] = wave
    if ring.follows:
        scalars.bought += buying * step
        scalars.buying, scalars.speed, scalars.waves, scalars.lift = buying, speed, count, lift
    return lift


@kernel
def _steady(cost: float, speed: float) -> float:
    """The steady wave of a unit net buying, at the price."""
    z = abs(speed) * cost
    return cost / 12 if z < SLOW else cost / z * (1 / -math.expm1(-z) - 1 / 2 - 1 / z)


@kernel
def _slope(ring: Ring) -> float:
    """The mean of ∂ₓR on the two sides of the price."""
    scalars = ring.scalars
    slope = -scalars.buying * scalars.speed * _steady(ring.cost, scalars.speed)
    for k in range(int(scalars.waves)):
        slope -= 4 * math.pi / ring.cost * (k + 1) * ring.waves[k].imag
    return slope
