"""The two loops of the filter: over measurements, and over the steps of a forecast."""

import math

import numpy as np

from ...support.arrays import Array
from .belief import Belief, inner, view
from .compiled import entry, kernel
from .dynamics import System, Transition, activity, advance, decay_over, pull_back, scaled_step, transition_over
from .field import AT_EDGE, FLATTEST, FOUND, Rows, rows_at, zero_from
from .modes import Operator
from .outliers import expect_runs, revive
from .outsiders import push
from .sensors import GAUSS, aim, take_mean_rate, take_price, take_rate, zero_near

# The columns of the samples. A rate is the mean over its span, if that is not 0. Outsiders have BOUGHT since the last.
TIME, PRICE, RATE, SPAN, BOUGHT = range(5)


@entry
def take(operator: Operator, system: System, belief: Belief, samples: Array) -> Array:
    """Update the belief with each sample. Returns [sample, price or rate, z or sd], with NaN for what is missing."""
    innovations, course = np.full((len(samples), 2, 2), np.nan), belief.course
    over = decay_over(operator, system, 0.0)
    parts, binned = (over, over), 0.0
    for k in range(len(samples)):
        time, x, rate, span = samples[k, TIME], samples[k, PRICE], samples[k, RATE], samples[k, SPAN]
        bought, stirred, rows = samples[k, BOUGHT], 0.0, rows_at(operator, course.price)
        if span > 0 and time > course.start:
            over, stirred = _move_to(operator, system, belief, rows, over, time - span, 0.0, math.nan)
            step = scaled_step(system, time - course.time)
            if binned != step:
                binned = step
                parts = decay_over(operator, system, GAUSS[0] * step), decay_over(operator, system, GAUSS[1] * step)
            if not math.isnan(rate):
                rate -= abs(bought) / span / 2
                innovations[k, 1, 0], innovations[k, 1, 1] = take_mean_rate(operator, system, belief, rate, x, parts)
        end = x if math.isnan(x) else aim(belief, x, system.tick)
        over, more = _move_to(operator, system, belief, rows, over, time, bought, end)
        if math.isnan(x):
            course.price = zero_near(operator, belief, rows, course.price)
            course.doubt += stirred + more
        else:
            innovations[k, 0, 0], innovations[k, 0, 1] = take_price(operator, system, belief, x, stirred + more)
        if span == 0 and not math.isnan(rate):
            innovations[k, 1, 0], innovations[k, 1, 1] = take_rate(operator, system, belief, rate - course.extra_rate)
    return innovations


@kernel
def _move_to(
    operator: Operator,
    system: System,
    belief: Belief,
    rows: Rows,
    over: Transition,
    time: float,
    bought: float,
    x: float,
) -> tuple[Transition, float]:
    """Returns the transition, to be used again, and the variance that random flow added to the price."""
    if time <= belief.course.time:
        return over, 0.0
    step = scaled_step(system, time - belief.course.time)
    if over.step != step:
        over = transition_over(operator, system, step)
    slope = max(inner(rows.slope, belief.mean), FLATTEST)
    push(operator, system, belief, over, bought, x)
    advance(operator, system, over, belief, slope)
    belief.course.time, belief.course.step = time, step
    stirred = system.shift_variance * over.step
    if system.flow_variance:
        stirred += activity(system, slope) * max(inner(rows.value, over.flow @ rows.value), 0.0) / slope**2
    return over, belief.course.agitation * stirred


@entry
def look_ahead(operator: Operator, system: System, belief: Belief, steps: Array, bought: Array) -> tuple[Array, int]:
    """Price, rate and their variances, now and after each step, until the model stops holding; and why it did.

    `steps` are durations, in each of which outsiders buy what `bought` says. The belief is used up.
    """
    path, course = np.empty((len(steps) + 1, 4)), belief.course
    start, over = course.price, decay_over(operator, system, 0.0)
    at_start = rows_at(operator, start).slope
    expect_runs(belief)
    for k in range(len(path)):
        course.price, outcome = zero_from(operator, belief.mean, course.price)
        if outcome == AT_EDGE or (outcome != FOUND and k > 0):
            return path[:k], outcome
        rows = rows_at(operator, course.price)
        rate, bend = inner(rows.slope, belief.mean), inner(rows.bend, belief.mean)
        for i in range(len(belief.mean)):
            rows.value[i] /= max(rate, FLATTEST)
            rows.slope[i] += bend * rows.value[i]
        path[k, 0], path[k, 1] = course.price, max(rate + course.extra_rate, 0.0)
        path[k, 2], path[k, 3] = view(belief, rows.value).variance, view(belief, rows.slope).variance
        if k < len(steps):
            step = scaled_step(system, steps[k])
            if over.step != step:
                over, at_start = transition_over(operator, system, step), rows_at(operator, start).slope
                pull_back(operator, over, at_start)  # a step's flow goes with the rate at its end
            push(operator, system, belief, over, bought[k], math.nan)
            revive(belief, step / 2)
            advance(operator, system, over, belief, max(inner(at_start, belief.mean), FLATTEST))
            revive(belief, step / 2)
    return path, FOUND
