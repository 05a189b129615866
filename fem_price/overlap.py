"""The density of a market in which buyers and vendors overlap."""

from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

from .density import Density
from .support.arrays import Array, running_integral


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

    # The plain names belong to the masses, so the fields have others.
    COLUMNS: ClassVar[dict[str, str]] = {
        "x": "x",
        "density": "values",
        "buyers": "buyer_density",
        "vendors": "vendor_density",
        "trades": "trades",
        "buyers_sd": "buyer_sd",
        "vendors_sd": "vendor_sd",
    } | Density.COLUMNS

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
