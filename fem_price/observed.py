"""What can be observed of a market. Series, result files, figures and verdicts all go through this list."""

import math
from dataclasses import dataclass
from typing import Literal

from .market import Market
from .support.arrays import Array


@dataclass(frozen=True)
class Quantity:
    name: str  # of its column, and of its field in `Series` and `Forecast`
    label: str  # of its axis
    dimension: Literal["price", "rate", "none"]  # a rate is traders per unit of time
    least: float = -math.inf  # where its band is cut
    predicted: bool = True  # otherwise it drives the model, and must be known at every time

    def unit(self, market: Market) -> float:
        """What a difference of 1 in the scaled problem is in the data's units."""
        return {"price": market.width, "rate": market.rate_scale, "none": 1.0}[self.dimension]

    def to_unit(self, market: Market, values: Array) -> Array:
        return market.to_unit(values) if self is PRICE else values / self.unit(market)

    def from_unit(self, market: Market, values: Array) -> Array:
        return market.from_unit(values) if self is PRICE else values * self.unit(market)


PRICE = Quantity("price", "price", "price")
RATE = Quantity("rate", "transaction rate", "rate", least=0.0)
NET_BUYING = Quantity("net_buying", "net buying", "rate", predicted=False)
SPREAD = Quantity("spread", "spread", "price", least=0.0)

OBSERVED = (PRICE, RATE, NET_BUYING, SPREAD)
PREDICTED = tuple(quantity for quantity in OBSERVED if quantity.predicted)
