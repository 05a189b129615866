"""The measurement equations. With p the zero of F, and e the errors that the state carries:

    price = p + price_sd · e₁, rounded to a tick
    rate  = Λ + rate_sd · Λ^(power/2) · e₂,    Λ = −∂ₓF(p), or its mean over a bin

Each is linearised about the best estimate of p. For an exact price that is the price itself, and nothing is lost.
"""

import math
from typing import NamedTuple

from ...support.arrays import Array
from .compiled import kernel
from .dynamics import System, Transition, activity, carry, loudness, pull_back
from .field import SLOPE, Local, at, inside, read, steepness
from .kalman import GaussianState, Projection, covariance_with, fold, project, shift_mean, update
from .modes import Operator
from .outliers import excess, softened
from .scalars import Scalars
from .vectors import add, clear, inner

PRICE_FLOOR, RATE_FLOOR = 1e-7, 1e-6  # scaled: no measurement is trusted further than the modes are accurate
PRICE_ERROR, RATE_ERROR = -2, -1  # their places in the state
REACH = 0.05  # a price further than this from the last may be an outlier, and is no place to linearise at
GAUSS = (0.5 - math.sqrt(3) / 6, 0.5 + math.sqrt(3) / 6)  # the points of a bin whose mean is that of a cubic


class Innovation(NamedTuple):
    """`z` is a measurement less its prediction, in standard deviations; NaN if it was missing.

    The measurement's density is that of z over `sd`. For a price, `sd` therefore includes a Jacobian.
    """

    z: float
    sd: float


class Workspace(NamedTuple):
    """Arrays to work in, since kernels allocate nothing."""

    row: Array
    spare: Array
    products: Array


@kernel
def project_field(pieces: Array, state: GaussianState, work: Workspace, x: float, weights: Local) -> Projection:
    """At a sum of F and its derivatives."""
    read(pieces, x, weights, work.spare)
    return project(state, work.spare, work.products)


@kernel
def take_price(
    operator: Operator, system: System, state: GaussianState, work: Workspace, x: float, process_variance: float
) -> Innovation:
    """Update the state with the measured price x, as an iterated extended Kalman filter does, with one iteration.

    `process_variance` is what the process noise has added to the price's variance since the last sample.
    """
    scalars = state.scalars
    price_sd = system.price_sd * loudness(system, scalars, system.price_growth)
    fold(state, min(price_sd**2 + process_variance, system.rate_sd**2))

    # The innovation, linearised at a first guess. The modes that are not carried add the tail of Σk⁻⁴ to its variance.
    # Near the guess, p ≈ guess + F(guess)/steep, where `steep` is −∂ₓF.
    guess = aim(scalars.price, x, system.tick)
    predicted, steep = _project_price(operator.pieces, price_sd, state, work, guess)
    variance = predicted.variance + PRICE_FLOOR**2 + _unresolved(system, scalars) / system.fastest / 3 / steep**2
    miss = x - guess - predicted.mean
    z, sd = miss / math.sqrt(variance), math.sqrt(variance)

    # An outlier counts for less. A leap of the price itself gives F's constant mode the variance to follow it.
    flow_share = process_variance / (process_variance + price_sd**2 + system.tick**2 / 12 + PRICE_FLOOR**2)
    miss, total, leap = softened(scalars, miss, variance, system.tick, flow_share)
    state.added[0, 0] += leap * steep**2

    # Linearise again, where the price is now thought to be. The miss is the sum of the price's own surprise and that
    # of its error e₁. The first is expected to be `own_share` = 1 − Cov(price_sd · e₁, miss)/Var(miss) of it.
    of_error = price_sd * covariance_with(predicted, PRICE_ERROR)
    own_share = min(max((variance + leap - PRICE_FLOOR**2 - of_error) / total, 0.0), 1.0)
    measured, error_variance = guess + predicted.mean + miss, max(total - predicted.variance - leap, PRICE_FLOOR**2)
    better = inside(operator, measured - price_sd * state.mean[PRICE_ERROR] - (1 - own_share) * miss)
    predicted, steep = _project_price(operator.pieces, price_sd, state, work, better)
    update(state, predicted, measured - better, error_variance)

    # The Jacobian from F(p) to the price, and the constraint on the signs.
    slope = project_field(operator.pieces, state, work, better, SLOPE)
    if not leap:
        ratio = steep / _weigh_by_slope(state, slope, own_share)
        # An uncertain slope does not make the measurement's error smaller.
        sd *= max(ratio, 1 + own_share * (ratio - 1))
    if system.flow_variance:
        _keep_signs(operator, state, work)
    scalars.price, scalars.gain = zero_near(operator, state, better), own_share
    return Innovation(z, sd)


@kernel
def take_rate(operator: Operator, system: System, state: GaussianState, work: Workspace, rate: float) -> Innovation:
    """The rate at the state's own time."""
    pieces, x = operator.pieces, state.scalars.price
    here = at(pieces, state.mean, x)
    # The linearisation leaves out the product of the errors of p and of ∂ₓₓF. A rate that is more exact than the price
    # would expose that, and the filter would take it for news.
    neglected = max(state.scalars.gain * (system.price_sd**2 + system.tick**2 / 12) - system.rate_sd**2, 0.0)
    if neglected:
        neglected *= project_field(pieces, state, work, x, Local(0.0, 0.0, 1.0)).variance
    read(pieces, x, rate_weights(here), work.row)
    return _measure_rate(system, state, work, rate, neglected)


@kernel
def take_mean_rate(
    operator: Operator,
    system: System,
    state: GaussianState,
    work: Workspace,
    rate: float,
    x: float,
    parts: tuple[Transition, ...],
) -> Innovation:
    """The mean rate of a bin that begins at the state's time and ends at the price x. `parts` lead to GAUSS."""
    pieces, start, end = operator.pieces, state.scalars.price, aim(state.scalars.price, x, system.tick)
    clear(work.row)
    for k in range(len(GAUSS)):
        point = start + GAUSS[k] * (end - start)
        carry(operator.pairs, parts[k], state.mean, work.spare)
        read(pieces, point, rate_weights(at(pieces, work.spare, point)), work.spare)
        pull_back(operator.pairs, parts[k], work.spare)
        add(work.row, 1 / len(GAUSS), work.spare)
    return _measure_rate(system, state, work, rate, 0.0)


@kernel
def aim(last: float, x: float, tick: float) -> float:
    """A first guess at the price, from the last estimate and a measurement x that may be missing."""
    return min(max(last, x - tick / 2), x + tick / 2) if abs(x - last) < REACH + tick else last


@kernel
def zero_near(operator: Operator, state: GaussianState, x: float) -> float:
    """One step of Newton's method from x."""
    local = at(operator.pieces, state.mean, x)
    return inside(operator, x + local.value / steepness(local))


@kernel
def rate_weights(local: Local) -> Local:
    """Of the slope at the zero of F, which lies F/Λ further on."""
    return Local(local.bend / steepness(local), 1.0, 0.0)


@kernel
def _project_price(
    pieces: Array, price_sd: float, state: GaussianState, work: Workspace, x: float
) -> tuple[Projection, float]:
    """The measured price less x, which is F/Λ and the error; and that Λ."""
    rate = steepness(at(pieces, state.mean, x))
    read(pieces, x, Local(1 / rate, 0.0, 0.0), work.row)
    work.row[PRICE_ERROR] = price_sd
    return project(state, work.row, work.products), rate


@kernel
def _measure_rate(system: System, state: GaussianState, work: Workspace, rate: float, neglected: float) -> Innovation:
    """The workspace's row reads it, but for an error of the variance `neglected`."""
    variance = RATE_FLOOR**2 + neglected + _unresolved(system, state.scalars)
    rate_sd = system.rate_sd * loudness(system, state.scalars, system.rate_growth)
    work.row[RATE_ERROR] = rate_sd * math.sqrt(activity(system, inner(work.row, state.mean)))
    projection = project(state, work.row, work.products)
    miss, total = rate - projection.mean, projection.variance + variance
    update(state, projection, rate, variance + excess(miss, total))
    return Innovation(miss / math.sqrt(total), math.sqrt(total))


@kernel
def _unresolved(system: System, scalars: Scalars) -> float:
    """The variance that the modes which are not carried still add to F's slope."""
    return system.unresolved * math.exp(-2 * system.fastest * system.pace * (scalars.time - scalars.start))


@kernel
def _weigh_by_slope(state: GaussianState, slope: Projection, gain: float) -> float:
    """F(p) = 0 has no scale, and alone it would flatten F. The density of the price has the factor |∂ₓF| too.

    Its gradient moves the mean, as far as the price was not known before. Returns the factor, for the likelihood.
    """
    steepness = max(slope.mean, 0.0)
    factor = math.sqrt(steepness**2 + slope.variance) + 1e-15
    shift_mean(state, slope, gain * max(steepness, factor / 2) / factor**2)
    return factor


@kernel
def _keep_signs(operator: Operator, state: GaussianState, work: Workspace) -> None:
    """F never rises, or there would be fewer than no traders. A Gaussian does not know it; mend the worst place."""
    least, worst = 0.0, 0
    for i in range(len(operator.probes)):
        slope = inner(operator.probes[i], state.mean)
        if slope < least:
            least, worst = slope, i
    if least < 0:
        projection = project(state, operator.probes[worst], work.products)
        shift_mean(state, projection, -projection.mean / (projection.variance + 1e-30))
