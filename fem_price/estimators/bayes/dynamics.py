"""The state equation: the modes decay, random order flow stirs them, and errors of measurement forget their past.

dc = −A c dt + flow · Λ^(power/2) dW + shift · Λ · (1, 0, …) dB,        de = −e dt/memory + √(2/memory) dB′
"""

import math
from typing import NamedTuple

import numpy as np

from ...support.arrays import Array
from .compiled import kernel
from .kalman import GaussianState
from .modes import ERRORS, STILL, Operator
from .scalars import Scalars
from .vectors import add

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
    growth_time: float
    price_growth: float  # as a logarithm
    rate_growth: float
    unresolved: float  # the variance that the modes which are not carried give F's slope at the start
    fastest: float  # they decay at least at this rate
    cost: float
    depth_power: float
    burst_power: float
    pieces: int  # into which a step with outside orders is cut


class Transition(NamedTuple):
    """exp(−A·step) is a scaling by `decay`, after which each pair's first mode gains `gains` times the second."""

    step: Array  # one number: that for which `prepare` has filled the rest
    decay: Array
    gains: Array
    flow: Array  # the covariance that the order flow adds over the step; empty if there is none


def new_transition(operator: Operator, with_flow: bool) -> Transition:
    size = operator.pieces.shape[-1]
    flow = np.empty((size, size) if with_flow else (0, 0))
    return Transition(np.full(1, np.nan), np.empty(size), np.empty(len(operator.couplings)), flow)


@kernel
def scaled_step(system: System, duration: float) -> float:
    fraction, exponent = math.frexp(duration * system.pace)
    return math.ldexp(np.rint(fraction * 2.0**STEP_BITS), exponent - STEP_BITS)


@kernel
def prepare(operator: Operator, system: System, over: Transition, step: float) -> None:
    """Make the transition that of this step."""
    if over.step[0] == step:
        return
    over.step[0] = step
    for i in range(len(over.decay)):
        decay = math.exp(-system.rates[i] * step)
        over.decay[i] = decay if decay > VANISHED else 0.0
    for k in range(len(over.gains)):
        gap = max((system.rates[operator.pairs[k, 0]] - system.rates[operator.pairs[k, 1]]) * step, -50.0)
        over.gains[k] = operator.couplings[k] * step * (math.expm1(-gap) / gap if gap else -1.0)
    whole, flow = system.flow_covariance, over.flow
    if len(flow):
        _carry_covariance(operator.pairs, over, whole, flow)
        for i in range(len(flow)):
            for j in range(len(flow)):
                gain = step * whole[i, j] if i < STILL and j < STILL else whole[i, j] - flow[i, j]
                flow[i, j] = system.flow_variance * gain


@kernel
def activity(system: System, rate: float) -> float:
    """The variances of the rate's error and of the flow, at this rate, over those at the typical rate."""
    return max(rate, QUIETEST) ** system.rate_power


@kernel
def loudness(system: System, scalars: Scalars, growth: float) -> float:
    """The size of an error now, over that to which it grows."""
    left = system.growth_time - (scalars.time - scalars.start)
    return math.exp(-growth * left / system.growth_time) if left > 0 and growth else 1.0


@kernel
def predict(operator: Operator, system: System, over: Transition, state: GaussianState, slope: float) -> None:
    """Move the state on by one step, but not its time. `slope` is the rate Λ."""
    size, volatility = len(state.mean), state.scalars.volatility
    strength = volatility * activity(system, slope)
    carry(operator.pairs, over, state.mean, state.mean)
    if not state.scalars.folded:
        for k in range(len(state.root)):
            carry(operator.pairs, over, state.root[k], state.root[k])
    _carry_covariance(operator.pairs, over, state.added, state.added)
    for i in range(len(over.flow)):
        add(state.added[i], strength, over.flow[i])
    state.added[0, 0] += volatility * system.shift_variance * slope**2 * over.step[0]
    for i in range(size - ERRORS, size):
        state.added[i, i] += 1 - over.decay[i] ** 2


@kernel
def carry(pairs: Array, over: Transition, vector: Array, result: Array) -> None:
    """The state after the step. The result may be the state itself."""
    for i in range(len(vector)):
        value = vector[i] * over.decay[i]
        result[i] = value if abs(value) > VANISHED else 0.0
    for k in range(len(pairs)):
        result[pairs[k, 0]] += over.gains[k] * result[pairs[k, 1]]


@kernel
def pull_back(pairs: Array, over: Transition, row: Array) -> None:
    """Turn a row that reads the state after the step into one that reads the same number before it."""
    for k in range(len(pairs)):
        row[pairs[k, 1]] += over.gains[k] * row[pairs[k, 0]]
    for i in range(len(row)):
        row[i] *= over.decay[i]


@kernel
def _carry_covariance(pairs: Array, over: Transition, covariance: Array, result: Array) -> None:
    for i in range(len(result)):
        decay = over.decay[i]
        for j in range(len(result)):
            value = decay * covariance[i, j] * over.decay[j]
            result[i, j] = value if abs(value) > VANISHED else 0.0
    for k in range(len(pairs)):
        first, second = pairs[k, 0], pairs[k, 1]
        add(result[first], over.gains[k], result[second])
        for i in range(len(result)):
            result[i, first] += over.gains[k] * result[i, second]
