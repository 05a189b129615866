"""The regularised null-control problem, the paper's (3.7), for a block of basis functions at once."""

from dataclasses import dataclass, replace

import numpy as np

from ...support.arrays import Array
from .side import Side


@dataclass(frozen=True, eq=False)
class Objective:
    """J(u) = ½ ∫Φ(x, ε)² dx + ½ ∫u · penalty(u) dt.

    Row j of a control, a value or a gradient belongs to the basis function Ψ in row j of `targets`.
    """

    side: Side
    targets: Array
    alpha: float

    def penalty(self, u: Array) -> Array:
        """αu. Every optimiser takes the penalty from here. It must be linear, and symmetric and positive in `inner`."""
        return self.alpha * u

    def value(self, u: Array) -> Array:
        """J."""
        return self._value(u, self.side.sweep_adjoint(self.targets, u))

    def gradient(self, u: Array) -> Array:
        """penalty(u) + ∂ₓG at the price, with x pointing out of this side: the left side of the paper's (3.10)."""
        return self.value_and_gradient(u)[1]

    def value_and_gradient(self, u: Array) -> tuple[Array, Array]:
        """Both, for one sweep of Φ and one of G."""
        phi_start = self.side.sweep_adjoint(self.targets, u)
        _, flux = self.side.sweep_dual(-phi_start)
        return self._value(u, phi_start), self.penalty(u) + flux

    def hessian(self, direction: Array) -> Array:
        """The Hessian's action on any number of rows. It is the gradient for Ψ = 0."""
        return replace(self, targets=np.zeros((len(direction), self.side.space.size))).gradient(direction)

    def inner(self, u: Array, v: Array) -> Array:
        """∫uv dt: the product in which the gradient is taken."""
        return self.side.over_time(u, v)

    def zero(self) -> Array:
        """u = 0: a row for each basis function, and a column for each time step."""
        return np.zeros((len(self.targets), len(self.side.weights)))

    def leftover(self, u: Array) -> Array:
        """‖Φ(ε)‖."""
        return self.side.norm_at_start(self.side.sweep_adjoint(self.targets, u))

    def _value(self, u: Array, phi_start: Array) -> Array:
        return (self.side.norm_at_start(phi_start) ** 2 + self.inner(u, self.penalty(u))) / 2
