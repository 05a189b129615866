"""The two loops of the filter: over measurements, and over the steps of a forecast."""

import math

import numpy as np

from ...support.arrays import Array
from .belief import Belief, inner, times
from .compiled import entry, kernel
from .dynamics import System, Transition, activity, advance, carry, new_transition, prepare, scaled_step
from .field import AT_EDGE, FOUND, VALUE, at, read, steepness, zero_from
from .modes import Operator
from .outsiders import push
from .sensors import GAUSS, Room, aim, look, rate_weights, take_mean_rate, take_price, take_rate, zero_near

# The columns of the samples. A rate is the mean over its span, if that is not 0. Outsiders have BOUGHT since the last.
TIME, PRICE, RATE, SPAN, BOUGHT = range(5)


def take(operator: Operator, system: System, belief: Belief, samples: Array) -> Array:
    """Update the belief with each sample. Returns [sample, price or rate, z or sd], with NaN for what is missing."""
    innovations, over = np.full((len(samples), 2, 2), np.nan), new_transition(operator, system.flow_variance > 0)
    parts = tuple(new_transition(operator, with_flow=False) for _ in GAUSS)
    _take(operator, system, belief, _room(belief), over, parts, samples, innovations)
    return innovations


def look_ahead(operator: Operator, system: System, belief: Belief, steps: Array, bought: Array) -> tuple[Array, int]:
    """Price, rate and their variances, now and after each step, until the model stops holding; and why it did.

    `steps` are durations, in each of which outsiders buy what `bought` says. The belief is used up.
    """
    path, over = np.empty((len(steps) + 1, 4)), new_transition(operator, system.flow_variance > 0)
    length, outcome = _look_ahead(operator, system, belief, _room(belief), over, steps, bought, path)
    return path[:length], outcome


def _room(belief: Belief) -> Room:
    size = len(belief.mean)
    return Room(np.empty(size), np.empty(size), np.empty((3, size)))


@entry
def _take(
    operator: Operator,
    system: System,
    belief: Belief,
    room: Room,
    over: Transition,
    parts: tuple[Transition, ...],
    samples: Array,
    found: Array,
) -> None:
    course = belief.course
    for k in range(len(samples)):
        time, x, rate, span = samples[k, TIME], samples[k, PRICE], samples[k, RATE], samples[k, SPAN]
        bought, stirred = samples[k, BOUGHT], 0.0
        if span > 0 and time > course.start:
            stirred = _move_to(operator, system, belief, room, over, time - span, 0.0, math.nan)
            for j in range(len(GAUSS)):
                prepare(operator, system, parts[j], GAUSS[j] * scaled_step(system, time - course.time))
            if not math.isnan(rate):
                rate -= abs(bought) / span / 2
                found[k, 1, 0], found[k, 1, 1] = take_mean_rate(operator, system, belief, room, rate, x, parts)
        end = x if math.isnan(x) else aim(course.price, x, system.tick)
        stirred += _move_to(operator, system, belief, room, over, time, bought, end)
        if math.isnan(x):
            course.price = zero_near(operator, belief, course.price)
        else:
            found[k, 0, 0], found[k, 0, 1] = take_price(operator, system, belief, room, x, stirred)
        if span == 0 and not math.isnan(rate):
            found[k, 1, 0], found[k, 1, 1] = take_rate(operator, system, belief, room, rate - course.extra_rate)


@kernel
def _move_to(
    operator: Operator,
    system: System,
    belief: Belief,
    room: Room,
    over: Transition,
    time: float,
    bought: float,
    x: float,
) -> float:
    """Returns the variance that random flow added to the price."""
    course = belief.course
    if time <= course.time:
        return 0.0
    step, before = scaled_step(system, time - course.time), at(operator.pieces, belief.mean, course.price)
    prepare(operator, system, over, step)
    advance(operator, system, over, belief, steepness(before))
    push(system, belief, step, bought, x, before, at(operator.pieces, belief.mean, course.price))
    course.time = time
    read(operator.pieces, course.price, VALUE, room.row)
    times(over.flow, room.row, room.spare)
    of_flow = inner(room.row, room.spare)
    of_flow = activity(system, steepness(before)) * max(of_flow, 0.0) / steepness(before) ** 2
    return course.agitation * (system.shift_variance * step + of_flow)


@entry
def _look_ahead(
    operator: Operator,
    system: System,
    belief: Belief,
    room: Room,
    over: Transition,
    steps: Array,
    bought: Array,
    path: Array,
) -> tuple[int, int]:
    course, pieces, start = belief.course, operator.pieces, belief.course.price
    for k in range(len(path)):
        course.price, outcome = zero_from(operator, belief.mean, course.price)
        if outcome == AT_EDGE or (outcome != FOUND and k > 0):
            return k, outcome
        here = at(pieces, belief.mean, course.price)
        path[k, 0], path[k, 1] = course.price, max(here.slope + course.extra_rate, 0.0)
        path[k, 2] = look(pieces, belief, room, course.price, VALUE).variance / steepness(here) ** 2
        path[k, 3] = look(pieces, belief, room, course.price, rate_weights(here)).variance
        if k < len(steps):
            step = scaled_step(system, steps[k])
            prepare(operator, system, over, step)
            carry(operator.pairs, over, belief.mean, room.spare)  # a step's flow goes with the rate at its end
            advance(operator, system, over, belief, steepness(at(pieces, room.spare, start)))
            push(system, belief, step, bought[k], math.nan, here, at(pieces, belief.mean, course.price))
    return len(path), FOUND
