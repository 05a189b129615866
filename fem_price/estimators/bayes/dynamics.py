"""The state equation: the modes decay, random order flow stirs them, and errors of measurement forget their past.

dc = −A c dt + flow · Λ^(power/2) dW + shift · Λ · (1, 0, …) dB,        de = −e dt/memory + √(2/memory) dB′
"""

import math
from typing import NamedTuple

import numpy as np

from ...support.arrays import Array
from .belief import Belief
from .compiled import kernel
from .modes import ERRORS, STILL, Operator

VANISHED = 1e-100  # smaller numbers are set to zero, before they become subnormal and slow
QUIETEST = 0.1  # of the typical rate: a market is never taken to be quieter than this
STEP_BITS = 32  # steps are rounded to this many, so that even ones share one transition


class System(NamedTuple):
    """One market and one noise, in the scaled problem. F and the rate are divided by the typical rate."""

    pace: float  # scaled time for each unit of the data's
    rates: Array  # of decay, for each part of the state
    flow_covariance: Array  # for a unit flow
    flow_variance: float
    shift_variance: float
    price_sd: float
    tick: float
    rate_sd: float
    rate_power: float
    unresolved: float  # the variance that the modes which are not carried give F's slope at the start
    fastest: float  # they decay at least at this rate
    cost: float
    depth_power: float
    pieces: int  # into which a step with outside orders is cut


class Transition(NamedTuple):
    """exp(−A·step) is a scaling by `decay`, after which each pair's first mode gains `gains` times the second."""

    step: float
    decay: Array
    gains: Array
    flow: Array  # the covariance that the order flow adds over the step


@kernel
def scaled_step(system: System, duration: float) -> float:
    fraction, exponent = math.frexp(duration * system.pace)
    return math.ldexp(np.rint(fraction * 2.0**STEP_BITS), exponent - STEP_BITS)


@kernel
def decay_over(operator: Operator, system: System, step: float) -> Transition:
    """A transition without its order flow."""
    decay, gains = np.empty(len(system.rates)), np.empty(len(operator.couplings))
    for i in range(len(decay)):
        decay[i] = math.exp(-system.rates[i] * step)
        decay[i] *= decay[i] > VANISHED
    for k in range(len(gains)):
        gap = max((system.rates[operator.pairs[k, 0]] - system.rates[operator.pairs[k, 1]]) * step, -50.0)
        gains[k] = operator.couplings[k] * step * (math.expm1(-gap) / gap if gap else -1.0)
    return Transition(step, decay, gains, np.empty((0, 0)))


@kernel
def transition_over(operator: Operator, system: System, step: float) -> Transition:
    bare = decay_over(operator, system, step)
    if not system.flow_variance:
        return bare
    whole, flow = system.flow_covariance, system.flow_covariance.copy()
    _carry_covariance(operator, bare, flow)
    for i in range(len(flow)):
        for j in range(len(flow)):
            gain = step * whole[i, j] if i < STILL and j < STILL else whole[i, j] - flow[i, j]
            flow[i, j] = system.flow_variance * gain
    return Transition(step, bare.decay, bare.gains, flow)


@kernel
def activity(system: System, rate: float) -> float:
    """The variances of the rate's error and of the flow, at this rate, over those at the typical rate."""
    return max(rate, QUIETEST) ** system.rate_power


@kernel
def advance(operator: Operator, system: System, over: Transition, belief: Belief, slope: float) -> None:
    """Move the belief on by one step, but not its time. `slope` is the rate Λ."""
    size, agitation = len(belief.mean), belief.course.agitation
    strength = agitation * activity(system, slope)
    _carry_rows(operator, over, belief.mean.reshape(1, size))
    if not belief.course.folded:
        _carry_rows(operator, over, belief.root)
    _carry_covariance(operator, over, belief.added)
    for i in range(len(over.flow)):
        for j in range(size):
            belief.added[i, j] += strength * over.flow[i, j]
    belief.added[0, 0] += agitation * system.shift_variance * slope**2 * over.step
    for i in range(size - ERRORS, size):
        belief.added[i, i] += 1 - over.decay[i] ** 2


@kernel
def pull_back(operator: Operator, over: Transition, row: Array) -> None:
    """Turn a row that reads the state after the step into one that reads the same number before it."""
    for k in range(len(over.gains)):
        row[operator.pairs[k, 1]] += over.gains[k] * row[operator.pairs[k, 0]]
    for i in range(len(row)):
        row[i] *= over.decay[i]


@kernel
def _carry_rows(operator: Operator, over: Transition, rows: Array) -> None:
    decay = over.decay
    for i in range(len(rows)):
        for j in range(len(decay)):
            value = rows[i, j] * decay[j]
            rows[i, j] = value if abs(value) > VANISHED else 0.0
    for k in range(len(over.gains)):
        first, second = operator.pairs[k, 0], operator.pairs[k, 1]
        for i in range(len(rows)):
            rows[i, first] += over.gains[k] * rows[i, second]


@kernel
def _carry_covariance(operator: Operator, over: Transition, covariance: Array) -> None:
    _carry_rows(operator, over, covariance)
    for i in range(len(covariance)):
        decay = over.decay[i]
        for j in range(len(covariance)):
            covariance[i, j] *= decay
    for k in range(len(over.gains)):
        first, second = operator.pairs[k, 0], operator.pairs[k, 1]
        for j in range(len(covariance)):
            covariance[first, j] += over.gains[k] * covariance[second, j]
