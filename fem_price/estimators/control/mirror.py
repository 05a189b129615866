"""Between the two mirrored sides and the one price axis."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...density import Density, market_density
from ...market import HALF_WIDTH, Market
from ...support.arrays import Array
from .side import Side

TABLE_POINTS = 1500  # on each side: straight lines between them then lose less than the default mesh does


def unmirrored(y: Array, sign: int, width: Array | float) -> Array:
    """The scaled prices of the points y of a side: the inverse of the paper's maps (2.10)."""
    return sign * (y * width - HALF_WIDTH)


def joined(market: Market, prices: Array, sides: Sequence[Side], functions: Sequence[Array]) -> list[Density]:
    """A density for each of the scaled `prices`, which is zero there, from that row of each side's functions."""
    per_cell = -(-TABLE_POINTS // len(sides[0].space.widths))
    fractions = np.arange(per_cell) / per_cell
    left, right = (side.space.subdivided(fractions) for side in sides)
    buyers, vendors = (side.space.on_subdivided(rows, fractions) for side, rows in zip(sides, functions, strict=True))
    densities = []
    for price, f, g in zip(prices.tolist(), buyers, vendors, strict=True):
        x = unmirrored(left, 1, HALF_WIDTH + price), [price], unmirrored(right[::-1], -1, HALF_WIDTH - price)
        densities.append(market_density(market, np.concatenate(x), np.concatenate([f, [0], -g[::-1]]), price))
    return densities


def with_true_signs(density: Density) -> Density:
    """Values of the wrong sign become zero, which can only bring them nearer to the truth."""
    wrong = density.values * (density.x - density.price) > 0
    return replace(density, values=np.where(wrong, 0.0, density.values)) if wrong.any() else density
