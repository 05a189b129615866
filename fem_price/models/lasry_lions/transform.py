"""The transform between the density f and the solution F of the heat equation, on the unit domain.

    F(x) = Σₙ f(x + na) left of the price,   Σₙ f(x − na) right of it,   each sum cut at the price.

Terms are picked by their side of the price, never by their sign: an estimate may have the wrong sign somewhere.
"""

from collections.abc import Callable

import numpy as np

from ...density import Density
from ...market import HALF_WIDTH
from ...support.arrays import Array

FINEST = 2e-5  # the spacing at which the sums are tabulated
TABLE_POINTS = 4001


def transform_integral(density: Density, cost: float) -> Callable[[Array], Array]:
    """x ↦ ∫F from the price to x. It is smoother than F, and gives exact masses even where f jumps."""
    price = density.price
    per_cost = int(np.ceil(cost / FINEST))
    at_price, tables = density.integral(price), []
    for direction in (-1, 1):
        copies = int((HALF_WIDTH - direction * price) / cost) + 2
        x = price + direction * cost / per_cost * np.arange(copies * per_cost)
        shifted = (density.integral(x) - at_price).reshape(copies, per_cost)
        tables.append((x, shifted.cumsum(axis=0).ravel()))
    x, values = (np.r_[left[:0:-1], right] for left, right in zip(*tables, strict=True))
    return lambda points: np.interp(points, x, values)


def transform(density: Density, cost: float, x: Array) -> Array:
    """F at the points, for figures: its mean over the finest spacing."""
    integral = transform_integral(density, cost)
    return (integral(x + FINEST / 2) - integral(x - FINEST / 2)) / FINEST


def inverse_transform(transformed: Callable[[Array], Array], x: Array, price: float, cost: float) -> Array:
    """f(x) = F(x) − F(x ± a), where that point is on the same side. F may give a row of values for each point."""
    values = transformed(x)
    far = abs(x - price) > cost * (1 + 1e-9)  # so that rounding does not decide for a point on a kink
    values[far] -= transformed(x[far] + cost * np.sign(price - x[far]))
    return values


def table_points(price: float, cost: float) -> Array:
    """Points between which straight lines represent a density: even ones, the two kinks, and more near those."""
    spacing = 1 / (TABLE_POINTS - 1)
    near = np.r_[np.linspace(0, cost, 9), cost + spacing * np.geomspace(0.02, 2, 8)]
    special = np.unique(np.r_[price - near, price + near])
    special = special[abs(special) < HALF_WIDTH - 1e-9]
    even = np.linspace(-HALF_WIDTH, HALF_WIDTH, TABLE_POINTS)
    apart, nearest = np.ones(TABLE_POINTS, dtype=bool), np.rint((special + HALF_WIDTH) / spacing).astype(int)
    apart[nearest[abs(even[nearest] - special) <= spacing / 4]] = False
    apart[[0, -1]] = True
    return np.union1d(even[apart], special)


def with_masses(x: Array, values: Array, price: float, buyers: float, vendors: float) -> Array:
    """Put back the mass that straight lines lose on each side, in proportion to |f|."""
    table, size = Density(x, values, split=price), Density(x, abs(values), split=price)
    left, right = (buyers - table.buyers) / size.buyers, (vendors - table.vendors) / size.vendors
    return values + abs(values) * np.where(x < price, left, right)
