"""The layer in which trades happen: its width, the mesh that follows from it, and the largest collision rate."""

import math
from typing import Any

from scipy.optimize import brentq

from ...errors import InputError
from ...market import Market

THIN = 1.37  # the spread at rest over ℓ = (D²/kΛ)^⅓, where ℓ is far below the cost; measured
BROAD = math.pi / math.sqrt(3)  # the same over ℓ³/a², where ℓ is far above it; μ is then a logistic density
THINNEST = 0.0025  # of the domain: a simulation then takes about ten seconds. It is kΛW³/D² = 1.6e8 in a thin layer
BROADEST = 1e12  # domains: so few trades leave the densities unchanged to round-off
CELLS_PER_SPREAD = 1.1  # quartic elements then give the densities to about 1e-5
FEWEST_CELLS = 20
CELL_BATCH = 10  # cells are rounded up to a multiple of this, so that like problems share a DOLFINx mesh
MORE_CELLS = {1: 20, 2: 4, 3: 2}  # by degree: these need that many times the cells of quartic elements


def resting_spread(collision_rate: Any, rate: Any, cost: float, diffusivity: Any = 1.0) -> Any:
    """The spread of a market at rest, far from the ends: its two limits, joined to within a few per cent. Scaled."""
    cubed = diffusivity**2 / (collision_rate * rate)
    return ((THIN * cubed ** (1 / 3)) ** 2 + (BROAD * cubed / cost**2) ** 2) ** 0.5


def collision_rate_for(spread: float, rate: float, cost: float) -> float:
    """The inverse of `resting_spread`."""
    return math.exp(brentq(lambda log: resting_spread(math.exp(log), 1.0, cost) - spread, -50, 100)) / rate


def cells_across(width: float, degree: int) -> int:
    """Enough for a feature whose standard deviation is `width`."""
    cells = max(CELLS_PER_SPREAD / max(width, THINNEST), FEWEST_CELLS)
    return math.ceil(cells / CELL_BATCH) * CELL_BATCH * MORE_CELLS.get(degree, 1)


def check_layer(market: Market, collision_rate: float, rate: float) -> None:
    """`collision_rate` is in the data's units, and `rate` is a typical one, scaled."""
    largest, least = (collision_rate_for(s, rate, market.unit_cost) / market.time_scale for s in (THINNEST, BROADEST))
    if collision_rate > largest:
        raise InputError(
            f"the collision rate {collision_rate:g} is past the limit for this market, {largest:.3g}, at which trades "
            f"spread over {THINNEST:.2%} of the domain. Use the Lasry–Lions model, which is the limit of large "
            "collision rates, or a narrower domain"
        )
    if collision_rate < least:
        raise InputError(
            f"the collision rate {collision_rate:g} is so small for this market that almost nobody would trade; it "
            f"must be at least {least:.3g}. Check its units, which are price/(traders · time)"
        )
