"""Power laws, fitted on logarithmic scales."""

import numpy as np

from .arrays import Array

FEWEST_POINTS = 3
STRAIGHT = 0.25  # points lie on a line if no slope between neighbours is further than this from the whole one


def fitted_power(x: Array, y: Array) -> float:
    """The q of the nearest y = c·x^q, by least squares on the logarithms."""
    return float(np.polyfit(np.log(x), np.log(y), 1)[0])


def power_if_straight(x: Array, y: Array) -> float | None:
    """None unless the points lie on a line. A power that is fitted to a curve is no rate of anything."""
    if len(x) < FEWEST_POINTS or min(np.min(x), np.min(y)) <= 0:
        return None
    power, slopes = fitted_power(x, y), np.diff(np.log(y)) / np.diff(np.log(x))
    return power if abs(slopes - power).max() <= STRAIGHT * max(abs(power), 1) else None
