"""The two loops of the filter: over measurements, and over the steps of a forecast."""

import math

import numpy as np

from ...support.arrays import Array
from .compiled import entry, kernel
from .dynamics import System, Transition, activity, carry, new_transition, predict, prepare, scaled_step
from .field import AT_EDGE, FOUND, VALUE, at, read, steepness, zero_from
from .kalman import GaussianState
from .modes import Operator
from .observation import (
    GAUSS,
    Workspace,
    aim,
    project_field,
    rate_weights,
    take_mean_rate,
    take_price,
    take_rate,
    zero_near,
)
from .outsiders import push
from .vectors import inner, times

# The columns of the samples. A rate is the mean over its span, if that is not 0. Outsiders have BOUGHT since the last.
TIME, PRICE, RATE, SPAN, BOUGHT = range(5)


def take(operator: Operator, system: System, state: GaussianState, samples: Array) -> Array:
    """Update the state with each sample. Returns [sample, price or rate, z or sd], with NaN for what is missing."""
    innovations, over = np.full((len(samples), 2, 2), np.nan), new_transition(operator, system.flow_variance > 0)
    parts = tuple(new_transition(operator, with_flow=False) for _ in GAUSS)
    _take(operator, system, state, _workspace(state), over, parts, samples, innovations)
    return innovations


def look_ahead(
    operator: Operator, system: System, state: GaussianState, steps: Array, bought: Array
) -> tuple[Array, int]:
    """Price, rate and their variances, now and after each step, until the model stops holding; and why it did.

    `steps` are durations, in each of which outsiders buy what `bought` says. The state is used up.
    """
    path, over = np.empty((len(steps) + 1, 4)), new_transition(operator, system.flow_variance > 0)
    length, outcome = _look_ahead(operator, system, state, _workspace(state), over, steps, bought, path)
    return path[:length], outcome


def _workspace(state: GaussianState) -> Workspace:
    size = len(state.mean)
    return Workspace(np.empty(size), np.empty(size), np.empty((3, size)))


@entry
def _take(
    operator: Operator,
    system: System,
    state: GaussianState,
    work: Workspace,
    over: Transition,
    parts: tuple[Transition, ...],
    samples: Array,
    found: Array,
) -> None:
    scalars = state.scalars
    for k in range(len(samples)):
        time, x, rate, span = samples[k, TIME], samples[k, PRICE], samples[k, RATE], samples[k, SPAN]
        bought, process_variance = samples[k, BOUGHT], 0.0
        if span > 0 and time > scalars.start:
            process_variance = _move_to(operator, system, state, work, over, time - span, 0.0, math.nan)
            for j in range(len(GAUSS)):
                prepare(operator, system, parts[j], GAUSS[j] * scaled_step(system, time - scalars.time))
            if not math.isnan(rate):
                rate -= abs(bought) / span / 2
                found[k, 1, 0], found[k, 1, 1] = take_mean_rate(operator, system, state, work, rate, x, parts)
        end = x if math.isnan(x) else aim(scalars.price, x, system.tick)
        process_variance += _move_to(operator, system, state, work, over, time, bought, end)
        if math.isnan(x):
            scalars.price = zero_near(operator, state, scalars.price)
        else:
            found[k, 0, 0], found[k, 0, 1] = take_price(operator, system, state, work, x, process_variance)
        if span == 0 and not math.isnan(rate):
            found[k, 1, 0], found[k, 1, 1] = take_rate(operator, system, state, work, rate - scalars.extra_rate)


@kernel
def _move_to(
    operator: Operator,
    system: System,
    state: GaussianState,
    work: Workspace,
    over: Transition,
    time: float,
    bought: float,
    x: float,
) -> float:
    """Returns the variance that random flow added to the price."""
    scalars = state.scalars
    if time <= scalars.time:
        return 0.0
    step, before = scaled_step(system, time - scalars.time), at(operator.pieces, state.mean, scalars.price)
    prepare(operator, system, over, step)
    predict(operator, system, over, state, steepness(before))
    push(system, state, step, bought, x, before, at(operator.pieces, state.mean, scalars.price))
    scalars.time = time
    read(operator.pieces, scalars.price, VALUE, work.row)
    times(over.flow, work.row, work.spare)
    of_flow = inner(work.row, work.spare)
    of_flow = activity(system, steepness(before)) * max(of_flow, 0.0) / steepness(before) ** 2
    return scalars.volatility * (system.shift_variance * step + of_flow)


@entry
def _look_ahead(
    operator: Operator,
    system: System,
    state: GaussianState,
    work: Workspace,
    over: Transition,
    steps: Array,
    bought: Array,
    path: Array,
) -> tuple[int, int]:
    scalars, pieces, start = state.scalars, operator.pieces, state.scalars.price
    for k in range(len(path)):
        scalars.price, outcome = zero_from(operator, state.mean, scalars.price)
        if outcome == AT_EDGE or (outcome != FOUND and k > 0):
            return k, outcome
        here = at(pieces, state.mean, scalars.price)
        path[k, 0], path[k, 1] = scalars.price, max(here.slope + scalars.extra_rate, 0.0)
        path[k, 2] = project_field(pieces, state, work, scalars.price, VALUE).variance / steepness(here) ** 2
        path[k, 3] = project_field(pieces, state, work, scalars.price, rate_weights(here)).variance
        if k < len(steps):
            step = scaled_step(system, steps[k])
            prepare(operator, system, over, step)
            carry(operator.pairs, over, state.mean, work.spare)  # a step's flow goes with the rate at its end
            predict(operator, system, over, state, steepness(at(pieces, work.spare, start)))
            push(system, state, step, bought[k], math.nan, here, at(pieces, state.mean, scalars.price))
    return len(path), FOUND
