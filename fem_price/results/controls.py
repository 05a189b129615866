"""What the control method finds beside the density."""

from dataclasses import dataclass, replace

import numpy as np

from ..notices.telling import described
from ..support.arrays import Array
from ..support.text import counted
from ..support.values import Value


@dataclass(frozen=True, eq=False)
class SideControls(Value):
    """One side's optimal controls, in the scaled problem. A row of `values` belongs to one basis function."""

    values: Array
    centres: Array  # the price at which each basis function has its centre of mass
    leftover: Array  # ‖Φ(ε)‖ for each
    iterations: Array
    stop_reason: str
    misfit: float  # root mean square of fitted minus measured rate, in the data's units

    def __repr__(self) -> str:
        return described(f"SideControls for {len(self.values)} basis functions: {self.stop_reason}")


@dataclass(frozen=True, eq=False)
class Controls(Value):
    """What the control method found, beside the density."""

    time: Array
    weights: Array  # of the quadrature over scaled time
    alpha: float
    buyers: SideControls
    vendors: SideControls

    def __repr__(self) -> str:
        return described(
            f"Controls at {counted(len(self.time), 'time')}: {self.stop_reason}",
            f"alpha {self.alpha:.2g}, misfit {self.misfit:.2g}, leftover {self.leftover:.2g}",
        )

    @property
    def misfit(self) -> float:
        return float(np.hypot(self.buyers.misfit, self.vendors.misfit) / np.sqrt(2))

    @property
    def leftover(self) -> float:
        """The largest ‖Φ(ε)‖. Times ‖f(ε) − prior‖, it bounds what the unknown start adds to a moment."""
        return float(max(self.buyers.leftover.max(), self.vendors.leftover.max()))

    @property
    def stop_reason(self) -> str:
        buyers, vendors = self.buyers.stop_reason, self.vendors.stop_reason
        return buyers if buyers == vendors else f"buyers: {buyers}; vendors: {vendors}"

    def distance(self, other: "Controls") -> float:
        """The L² distance over scaled time, root-summed over all basis functions of both sides."""
        pairs = ((self.buyers, other.buyers), (self.vendors, other.vendors))
        return float(np.sqrt(sum(((a.values - b.values) ** 2 @ self.weights).sum() for a, b in pairs)))


@dataclass(frozen=True, eq=False)
class Field(Value):
    """The adjoint Φ or the dual G on one side of the price. Times and prices are in the data's units.

    `values[j, n]` belongs to basis function j and to `time[n]`, and is given at the rising prices `x[n]`.
    """

    name: str
    time: Array
    price: Array
    x: Array
    values: Array
    controls: Array  # a row for each basis function, at `time[1:]`
    degree: int  # of the finite elements, whose nodes the prices x are

    def __repr__(self) -> str:
        rows, times, points = self.values.shape
        return described(
            f"Field {self.name} for {counted(rows, 'basis function')}, at {times:,} times and {points:,} prices"
        )

    def __getitem__(self, row: int) -> "Field":
        """That of one basis function."""
        return replace(self, values=self.values[[row]], controls=self.controls[[row]])
