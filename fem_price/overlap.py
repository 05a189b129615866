"""The density of a market in which buyers and vendors overlap."""

from dataclasses import KW_ONLY, dataclass

from .density import Density
from .errors import InputError
from .support.arrays import Array, column, running_integral

# The columns that density.csv gains, and the fields that hold them. The plain names belong to the masses.
COLUMNS = {
    "buyers": "buyer_density",
    "vendors": "vendor_density",
    "trades": "trades",
    "buyers_sd": "buyer_sd",
    "vendors_sd": "vendor_sd",
}


@dataclass(frozen=True, eq=False, repr=False)
class Overlap(Density):
    """A `Density` whose values are buyers less vendors, and which holds the two apart too, at the same `x`.

    `trades` is μ, per unit of price and of time. `price` is its mean, and `buyers` and `vendors` are the two masses.
    """

    _: KW_ONLY
    buyer_density: Array
    vendor_density: Array
    trades: Array
    buyer_sd: Array | None = None
    vendor_sd: Array | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in COLUMNS.values():
            if getattr(self, name) is not None:
                object.__setattr__(self, name, column(name, getattr(self, name)))
                if len(getattr(self, name)) != len(self.x):
                    raise InputError(f"{name} must have a value for each of the {len(self.x):,} points")

    @property
    def columns(self) -> dict[str, Array]:
        return {name: values for name, field in COLUMNS.items() if (values := getattr(self, field)) is not None}

    @property
    def buyers(self) -> float:
        return float(running_integral(self.x, self.buyer_density)[-1])

    @property
    def vendors(self) -> float:
        return float(running_integral(self.x, self.vendor_density)[-1])

    @property
    def wrong_sign(self) -> float:
        """None of it: either side may be anywhere."""
        return 0.0
