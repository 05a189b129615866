"""A check that a gradient belongs to its objective."""

import numpy as np

from ...errors import InputError
from ...support.arrays import Array, numbers
from .objective import Objective

STEPS = np.array([1e-1, 1e-2, 1e-3])


def taylor_test(objective: Objective, u: Array, direction: Array) -> Array:
    """For each row, the order at which |J(u + h·d) − J(u) − h (∇J, d)| falls with h: 2 if the gradient is right.

    A row whose direction is zero has no order, and gets NaN.
    """
    if not all(hasattr(objective, name) for name in ("value", "gradient", "inner")):
        raise InputError("objective must have the methods value, gradient and inner, as those of objectives do")
    u, direction = numbers("u", u), numbers("direction", direction)
    value, slope = objective.value(u), objective.inner(objective.gradient(u), direction)
    remainders = [abs(objective.value(u + h * direction) - value - h * slope) for h in STEPS]
    centred = np.log(STEPS) - np.log(STEPS).mean()
    logs = np.log(np.where(np.greater(remainders, 0), remainders, np.nan))
    return centred @ logs / (centred @ centred)  # the least-squares slope, for each row by itself
