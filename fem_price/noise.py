"""What the Gaussian estimator assumes about errors, order flow and the unknown start."""

from dataclasses import dataclass, fields

from .support.checks import positive
from .support.values import Value

NEVER_ZERO = ("typical_rate", "price_growth", "rate_growth")


@dataclass(frozen=True, kw_only=True)
class Noise(Value):
    """Standard deviations, in the data's own units. docs/bayes.md has the equations in which they stand."""

    price: float  # of one measurement, before any rounding
    rate: float  # of one measurement, at the typical rate
    typical_rate: float  # sets the size of the density, before any data
    flow: float = 0.0  # random order flow, white in time; in price^(3/2) per √time, after division by F's slope
    shift: float = 0.0  # random order flow that moves all valuations together; in price per √time
    prior: float = 3.0  # how curved the start may be, with crowds only near the first price; a pure number
    buyers_crowd: float = 0.0  # how large the density may be far below that price, over its size at rest
    vendors_crowd: float = 0.0  # and far above
    flow_width: float = 0.0  # the range of prices over which `flow` moves together
    price_memory: float = 0.0  # the time in which the correlation of two errors falls to 1/e
    rate_memory: float = 0.0
    rate_power: float = 0.0  # the variances of `rate` and `flow` grow as this power of the rate: 1 for counts
    depth_power: float = 0.0  # outside orders count as the rate to this power: at 1 the depth is constant
    burst_power: float = 0.0  # the depth grows as this power of 1 + |net buying|/typical_rate: at ½, a square-root law
    growth_time: float = 0.0  # for so long from the first price the errors grow, and then they are `price` and `rate`
    price_growth: float = 1.0  # the factor by which they grow in that time
    rate_growth: float = 1.0
    tick: float = 0.0  # prices are rounded to multiples of it

    def __post_init__(self) -> None:
        for field in fields(self):
            value = positive(f"noise.{field.name}", getattr(self, field.name), or_zero=field.name not in NEVER_ZERO)
            object.__setattr__(self, field.name, value)
