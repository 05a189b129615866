"""What the Gaussian estimator assumes about errors, order flow and the unknown start."""

from dataclasses import dataclass, fields

from .support.checks import positive
from .support.values import Value

NEVER_ZERO = ("typical_rate", "price_growth", "rate_growth")


@dataclass(frozen=True, kw_only=True)
class Noise(Value):
    """What the method "bayes" assumes about errors, random order flow and the unknown start, in the data's units.

    price, rate                  the standard deviation of one measurement, before any rounding and at the typical rate
    typical_rate                 sets the size of the density, before any data
    flow                         the size of random order flow that is white along the price axis, in price^(3/2)/√time
    flow_width                   the range of prices over which that flow moves together
    shift                        the size of random order flow that moves all valuations together, in price/√time
    prior                        how curved the start may be near the first price; a pure number
    buyers_crowd, vendors_crowd  how large the density may be far below and far above that price, over its size at rest
    price_memory, rate_memory    the time in which the correlation of two errors falls to 1/e
    rate_power                   the variances of `rate` and `flow` grow as this power of the rate: 1 for counts
    depth_power                  outside orders count as the rate to this power. At 1, they move the price alike however
                                 busy the market is
    burst_power                  the depth grows as this power of 1 + abs(net buying)/typical_rate. One's own orders are
                                 not affected
    growth_time                  for so long from the first price the errors grow, and then they are `price` and `rate`
    price_growth, rate_growth    the factors by which they grow in that time
    tick                         prices are rounded to multiples of it
    """

    price: float
    rate: float
    typical_rate: float
    flow: float = 0.0
    shift: float = 0.0
    prior: float = 3.0
    buyers_crowd: float = 0.0
    vendors_crowd: float = 0.0
    flow_width: float = 0.0
    price_memory: float = 0.0
    rate_memory: float = 0.0
    rate_power: float = 0.0
    depth_power: float = 0.0
    burst_power: float = 0.0
    growth_time: float = 0.0
    price_growth: float = 1.0
    rate_growth: float = 1.0
    tick: float = 0.0

    def __post_init__(self) -> None:
        for field in fields(self):
            value = positive(f"noise.{field.name}", getattr(self, field.name), or_zero=field.name not in NEVER_ZERO)
            object.__setattr__(self, field.name, value)


def has_process_noise(noise: Noise) -> bool:
    """Whether it holds random order flow of either kind."""
    return bool(noise.flow or noise.shift)
