"""The filter's policy: how far to believe a surprising measurement, and what a run of surprises means."""

import math

from ...residuals import OUTLIER, RUN
from .compiled import kernel
from .rounding import as_gaussian
from .scalars import Scalars

# Real order flow comes in bursts. Its variance follows GARCH(1, 1), with the values that are usual for prices.
REACTION, PERSISTENCE = 0.06, 0.98
LARGEST_SHOCK = 5.0  # a z counts for no more than this, so that one leap does not widen the bands for ever


@kernel
def softened(
    scalars: Scalars, miss: float, variance: float, tick: float, flow_share: float
) -> tuple[float, float, float]:
    """The miss and the variance of a plain Gaussian measurement that stands for this one; and that of a leap."""
    beyond_tick = math.copysign(max(abs(miss) - tick / 2, 0.0), miss)
    update_volatility(scalars, miss / math.sqrt(variance + tick**2 / 12), flow_share)
    leap = miss**2 if has_leapt(scalars, beyond_tick, variance, flow_share) else 0.0
    miss, variance = as_gaussian(miss, variance + leap + excess(beyond_tick, variance + leap), tick)
    return miss, variance, leap


@kernel
def excess(miss: float, variance: float) -> float:
    """The variance that must be added for this miss to be no outlier."""
    return max((miss / OUTLIER) ** 2 - variance, 0.0)


@kernel
def has_leapt(scalars: Scalars, miss: float, variance: float, flow_share: float) -> bool:
    """Whether the price itself moved, as opposed to its measurement being wrong. It keeps count of the surprises.

    `flow_share` is the order flow's part in what the last step added to the miss, and the rest is the error's.
    """
    side = math.copysign(1.0, miss) if excess(miss, variance) else 0.0
    run = side + scalars.surprise if side * scalars.surprise > 0 else side
    leapt = side != 0 and (flow_share > 0.5 or abs(run) >= RUN)
    scalars.surprise = 0.0 if leapt else run
    return leapt


@kernel
def update_volatility(scalars: Scalars, z: float, flow_share: float) -> None:
    """Follow the recent size of the order flow, as far as the price's innovation z tells it."""
    shock = min(max(z, -LARGEST_SHOCK), LARGEST_SHOCK)
    scalars.volatility = 1 + PERSISTENCE * (scalars.volatility * (1 + REACTION * flow_share * (shock**2 - 1)) - 1)
