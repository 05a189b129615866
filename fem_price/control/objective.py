"""The regularised null-control problem, for a block of basis functions at once."""

from dataclasses import dataclass

import numpy as np

from ..support.arrays import Array
from .side import Side


@dataclass(frozen=True, eq=False)
class Objective:
    """J(u) = ½ ∫Φ(x, ε)² dx + (α/2) ∫u² dt. Row j of a control, a value or a gradient belongs to row j of `targets`."""

    side: Side
    targets: Array
    alpha: float

    def inner(self, u: Array, v: Array) -> Array:
        """∫uv dt: the product in which the gradient is taken."""
        return (u * v) @ self.side.weights

    def zero(self) -> Array:
        return np.zeros((len(self.targets), len(self.side.weights)))

    def leftover(self, u: Array) -> Array:
        """‖Φ(ε)‖."""
        return np.sqrt(self._squared(self.side.sweep_adjoint(self.targets, u)))

    def value(self, u: Array) -> Array:
        return (self.leftover(u) ** 2 + self.alpha * self.inner(u, u)) / 2

    def gradient(self, u: Array) -> Array:
        return self.value_and_gradient(u)[1]

    def value_and_gradient(self, u: Array) -> tuple[Array, Array]:
        """J, and αu + ∂ₓG at the price, with x pointing out of this side."""
        phi_start = self.side.sweep_adjoint(self.targets, u)
        _, flux = self.side.sweep_dual(-phi_start)
        return (self._squared(phi_start) + self.alpha * self.inner(u, u)) / 2, self.alpha * u + flux

    def hessian(self, direction: Array) -> Array:
        """The Hessian's action on any number of rows. It is the gradient for Ψ = 0."""
        nothing = np.zeros((len(direction), self.side.space.size))
        return Objective(self.side, nothing, self.alpha).gradient(direction)

    def _squared(self, phi_start: Array) -> Array:
        return (self.side.weighted(phi_start, 0) * phi_start).sum(axis=1)
