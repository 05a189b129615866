"""What the control method finds beside the density."""

from dataclasses import dataclass, replace

import numpy as np

from ..notices.shown import described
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
    misfit: float  # root mean square of the fitted less the smoothed rate, in the data's units

    def __repr__(self) -> str:
        return described(f"SideControls for {len(self.values)} basis functions: {self.stop_reason}")


@dataclass(frozen=True, eq=False)
class Controls(Value):
    """What the control method found, beside the density. The controls belong to the scaled problem.

    alpha            the weight of the penalty
    time, weights    the time steps, and the weights of the quadrature over scaled time
    buyers, vendors  each side's `values`, with a row for each basis function; those functions' `centres`; and their
                     `leftover` and `iterations`
    leftover         the largest norm of Φ at the first time
    misfit           the root mean square, over the time steps and both sides, of the fitted less the smoothed rate. It
                     leaves out the noise, which `estimate.fitted.rate - estimate.series.rate` holds
    stop_reason      why the optimiser stopped
    """

    time: Array
    weights: Array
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
    """The adjoint Φ or the dual G on one side of the price, in the data's units. `field[j]` is that of one basis
    function, which `plot` and `to_function` take.

    time, price  one value for each time step
    x            for each time, the rising prices of the nodes
    values       indexed [basis function, time, node]
    controls     a row for each basis function, at `time[1:]`
    """

    name: str
    time: Array
    price: Array
    x: Array
    values: Array
    controls: Array
    degree: int  # of the finite elements, whose nodes the prices x are

    def __repr__(self) -> str:
        rows, times, points = self.values.shape
        return described(
            f"Field {self.name} for {counted(rows, 'basis function')}, at {times:,} times and {points:,} prices"
        )

    def __getitem__(self, row: int) -> "Field":
        """That of one basis function."""
        return replace(self, values=self.values[[row]], controls=self.controls[[row]])
