"""From scaled results to the data's units."""

import numpy as np

from ...market import Market
from ...overlap import Overlap
from ...support.arrays import Array
from .crowds import Crowds
from .readings import CHANNELS


def channel_units(market: Market) -> Array:
    """One scaled unit of a difference in price, in rate and in spread."""
    return np.array([market.width, market.rate_scale, market.width])


def market_readings(market: Market, scaled: Array) -> dict[str, Array]:
    price, rate, spread = scaled
    return dict(zip(CHANNELS, (market.from_unit(price), rate * market.rate_scale, spread * market.width), strict=True))


def market_overlap(
    market: Market, crowds: Crowds, collision_rate: float, price: float, sd: Array | None = None
) -> Overlap:
    """`collision_rate` and `price` are scaled. `sd` has rows for the buyers, the vendors and their difference."""
    prices, keep = np.unique(market.from_unit(crowds.x), return_index=True)
    buyers, vendors = crowds.values[:, keep]
    trading = abs(crowds.x[keep]) <= 0.5 - market.unit_cost
    of_buyers, of_vendors, of_both = (None,) * 3 if sd is None else sd[:, keep]
    return Overlap(
        prices,
        buyers - vendors,
        sd=of_both,
        split=float(market.from_unit(price)),
        buyer_density=buyers,
        vendor_density=vendors,
        trades=collision_rate / market.time_scale * buyers * vendors * trading,
        buyer_sd=of_buyers,
        vendor_sd=of_vendors,
    )
