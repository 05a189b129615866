"""Prices that are rounded to a tick. Such a price says only that a normal variable lies in an interval."""

import math

from .compiled import kernel

FINE = 1e-2  # an interval that is narrower than this many standard deviations is a point


@kernel
def within(z: float, half: float) -> tuple[float, float, float]:
    """The probability that a standard normal variable lies in z ± half, and its mean and second moment there."""
    near, far = abs(z) - half, abs(z) + half
    chance = (math.erfc(near / math.sqrt(2)) - math.erfc(far / math.sqrt(2))) / 2
    if chance < 1e-200:
        return 0.0, z, z * z
    at_near, at_far = math.exp(-near * near / 2), math.exp(-far * far / 2)
    scale = math.sqrt(2 * math.pi) * chance
    return chance, math.copysign((at_near - at_far) / scale, z), 1 + (near * at_near - far * at_far) / scale


@kernel
def as_gaussian(miss: float, variance: float, tick: float) -> tuple[float, float]:
    """The miss and its variance of an unrounded measurement that would give the same mean and covariance."""
    sd = math.sqrt(variance)
    if tick < 2 * FINE * sd:
        return miss, variance
    _, mean, square = within(miss / sd, tick / 2 / sd)
    learnt = max(1 - (square - mean * mean), 1e-12)
    return sd * mean / learnt, variance / learnt
