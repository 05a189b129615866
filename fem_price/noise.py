"""What the Gaussian estimator assumes about errors, order flow and the unknown start."""

from dataclasses import dataclass, fields

from .support.checks import positive


@dataclass(frozen=True, kw_only=True)
class Noise:
    """Standard deviations, in the data's own units."""

    price: float  # of one measurement
    rate: float  # of one measurement
    typical_rate: float  # sets the size of the density, before any data
    flow: float = 0.0  # order flow, white in price and time; in price^(3/2) per √time, after division by F's slope
    shift: float = 0.0  # order flow that moves all valuations together; in price per √time
    prior: float = 3.0  # how curved the start may be; a pure number

    def __post_init__(self) -> None:
        for field in fields(self):
            value = positive(f"noise.{field.name}", getattr(self, field.name), or_zero=field.name != "typical_rate")
            object.__setattr__(self, field.name, value)
