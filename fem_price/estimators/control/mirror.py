"""Between the two mirrored sides and the one price axis."""

from collections.abc import Sequence

import numpy as np

from ...density import Density, market_density
from ...market import HALF_WIDTH, Market
from ...support.arrays import Array
from .side import Side

SIGNS = (1, -1)  # of the density and of the outward direction: buyers, then vendors
TABLE_POINTS = 1500  # on each side: straight lines between them then lose less than the default mesh does


def unmirrored(y: Array, sign: int, width: float) -> Array:
    """The scaled prices of the points y of a side: the inverse of the paper's maps (2.10)."""
    return sign * (y * width - HALF_WIDTH)


def joined(market: Market, price: float, sides: Sequence[Side], functions: Sequence[Array]) -> Density:
    """A function on each side at the last time, as one density, which is zero at the scaled `price`."""
    points, values = [], []
    for sign, side, function in zip(SIGNS, sides, functions, strict=True):
        per_cell = -(-TABLE_POINTS // len(side.space.widths))
        fractions = np.arange(per_cell) / per_cell
        y = side.space.subdivided(fractions)
        points.append(unmirrored(y, sign, side.width[-1]))
        values.append(sign * side.space.on_subdivided(function, fractions))
    return market_density(market, np.r_[points[0], price, points[1][::-1]], np.r_[values[0], 0, values[1][::-1]], price)
