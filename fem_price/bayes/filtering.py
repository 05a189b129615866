"""The two loops of the filter: over measurements, and over the steps of a forecast."""

import math

import numpy as np

from ..support.arrays import Array
from .belief import Belief, inner, view
from .compiled import entry, kernel
from .dynamics import System, Transition, activity, advance, decay_over, pull_back, scaled_step, transition_over
from .field import AT_EDGE, FLATTEST, FOUND, Rows, rows_at, zero_from
from .modes import Operator
from .outliers import expect_runs
from .sensors import GAUSS, take_mean_rate, take_price, take_rate, zero_near

TIME, PRICE, RATE, SPAN = range(4)  # the columns of the samples. A rate is the mean over its span, if that is not 0


@entry
def take(operator: Operator, system: System, belief: Belief, samples: Array) -> Array:
    """Update the belief with each sample. Returns [sample, price or rate, z or sd], with NaN for what is missing."""
    innovations, course = np.full((len(samples), 2, 2), np.nan), belief.course
    over = decay_over(operator, system, 0.0)
    parts, binned = (over, over), 0.0
    for k in range(len(samples)):
        time, x, rate, span = samples[k, TIME], samples[k, PRICE], samples[k, RATE], samples[k, SPAN]
        is_mean = span > 0 and time > course.start and not math.isnan(rate)
        stirred, rows = 0.0, rows_at(operator, course.price)
        if is_mean:
            over, stirred = _move_to(operator, system, belief, rows, over, time - span)
            step = scaled_step(system, time - course.time)
            if binned != step:
                binned = step
                parts = decay_over(operator, system, GAUSS[0] * step), decay_over(operator, system, GAUSS[1] * step)
            innovations[k, 1, 0], innovations[k, 1, 1] = take_mean_rate(operator, system, belief, rate, x, parts)
        over, more = _move_to(operator, system, belief, rows, over, time)
        if math.isnan(x):
            course.price = zero_near(operator, belief, rows, course.price)
            course.doubt += stirred + more
        else:
            innovations[k, 0, 0], innovations[k, 0, 1] = take_price(operator, system, belief, x, stirred + more)
        if span == 0 and not math.isnan(rate):
            innovations[k, 1, 0], innovations[k, 1, 1] = take_rate(operator, system, belief, rate)
    return innovations


@kernel
def _move_to(
    operator: Operator, system: System, belief: Belief, rows: Rows, over: Transition, time: float
) -> tuple[Transition, float]:
    """Returns the transition, to be used again, and the variance that order flow added to the price."""
    if time <= belief.course.time:
        return over, 0.0
    step = scaled_step(system, time - belief.course.time)
    if over.step != step:
        over = transition_over(operator, system, step)
    slope = max(inner(rows.slope, belief.mean), FLATTEST)
    advance(operator, system, over, belief, slope)
    belief.course.time = time
    stirred = system.shift_variance * over.step
    if system.flow_variance:
        stirred += activity(system, slope) * max(inner(rows.value, over.flow @ rows.value), 0.0) / slope**2
    return over, belief.course.agitation * stirred


@entry
def look_ahead(operator: Operator, system: System, belief: Belief, horizon: float, steps: int) -> tuple[Array, int]:
    """Price, rate and their variances, now and after each even step, until the model stops holding; and why it did.

    The belief is used up.
    """
    path, here = np.empty((steps + 1, 4)), rows_at(operator, belief.course.price)
    over = transition_over(operator, system, scaled_step(system, horizon / max(steps, 1)))
    price = belief.course.price
    expect_runs(belief)
    pull_back(operator, over, here.slope)  # a step's flow goes with the rate at its end
    for k in range(steps + 1):
        price, outcome = zero_from(operator, belief.mean, price)
        if outcome == AT_EDGE or (outcome != FOUND and k > 0):
            return path[:k], outcome
        rows = rows_at(operator, price)
        rate, bend = inner(rows.slope, belief.mean), inner(rows.bend, belief.mean)
        for i in range(len(belief.mean)):
            rows.value[i] /= max(rate, FLATTEST)
            rows.slope[i] += bend * rows.value[i]
        path[k, 0], path[k, 1] = price, max(rate, 0.0)
        path[k, 2], path[k, 3] = view(belief, rows.value).variance, view(belief, rows.slope).variance
        advance(operator, system, over, belief, max(inner(here.slope, belief.mean), FLATTEST))
    return path, FOUND
