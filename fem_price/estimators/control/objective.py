"""The regularised null-control problem, the paper's (3.7), for a block of basis functions at once, and
conjugate gradients that minimise it."""

from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError
from ...results import Field
from ...support.arrays import Array, numbers
from ...support.checks import whole_number
from ...support.progress import track
from .algorithm import CONVERGED, OUT_OF_ITERATIONS, Minimiser, gradient
from .side import Side, unmirrored

MOST_FIELD_VALUES = 100_000_000  # 800 MB

CG_TOLERANCE = 1e-9  # on ‖gradient‖ over its first value


@dataclass(frozen=True, eq=False)
class Objective:
    """One side's control problem: to minimise J(u) = ½ ∫ Φ(ε)² dx + ½ ∫ u · penalty(u) dt.

    Row j of a control, a value or a gradient belongs to the basis function Ψ in row j of `targets`.

    zero()                                        the control u = 0, with a row for each basis function and a column for
                                                  each time step
    value(u), gradient(u), value_and_gradient(u)  J and its gradient
    hessian(direction)                            the Hessian's action
    inner(u, v)                                   ∫ uv dt, the product in which the gradient is taken
    leftover(u)                                   the norm of Φ at the first time ε
    adjoint(u), dual(u)                           Φ and G in space and time, each as a `Field`
    """

    side: Side
    targets: Array
    alpha: float

    def penalty(self, u: Array) -> Array:
        """αu. Every optimiser takes the penalty from here. It must be linear, and symmetric and positive in `inner`."""
        return self.alpha * u

    def value(self, u: Array) -> Array:
        """J."""
        return self._value(u, self.side.adjoint(self.targets, u))

    def gradient(self, u: Array) -> Array:
        """penalty(u) + D ∂ₓG at the price, with x pointing out of this side: the left side of the paper's (3.10)."""
        return self.value_and_gradient(u)[1]

    def value_and_gradient(self, u: Array) -> tuple[Array, Array]:
        """Both, for one sweep of Φ and one of G."""
        phi_start = self.side.adjoint(self.targets, u)
        return self._value(u, phi_start), gradient(self.side, self.penalty, u, phi_start)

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
        return self.side.norm_at_start(self.side.adjoint(self.targets, u))

    def adjoint(self, u: Array) -> Field:
        """Φ in space and time, for each row of u."""
        u, values = self.checked("u", u), self._room_for_field()
        for n, phi in zip(range(u.shape[1], 0, -1), self.side.adjoint_steps(self.targets, u), strict=True):
            values[:, n] = phi / self.side.weights[n - 1]
        values[:, 0], values[:, -1] = self.side.adjoint(self.targets, u), self.targets
        return self._field("Φ", values, u)

    def dual(self, u: Array) -> Field:
        """G in space and time, for each row of u."""
        u, values = self.checked("u", u), self._room_for_field()
        values[:, 0] = -self.side.adjoint(self.targets, u)
        for n, g in enumerate(self.side.dual_steps(values[:, 0]), 1):
            values[:, n] = g
        values[:, 1:, -1] = 0  # in place of the flux
        return self._field("G", values, u)

    def checked(self, name: str, given: object) -> Array:
        u, shape = numbers(name, given), self.zero().shape
        if u.shape != shape or not np.isfinite(u).all():
            raise InputError(f"{name} must be finite numbers in the shape of zero(), {shape}")
        return u

    def _room_for_field(self) -> Array:
        shape = len(self.targets), len(self.side.width), self.side.space.size
        whole_number("basis × steps × unknowns", int(np.prod(shape)), 1, MOST_FIELD_VALUES)
        return np.empty(shape)

    def _field(self, name: str, values: Array, u: Array) -> Field:
        side, rising = self.side, slice(None, None, self.side.sign)
        x = side.path.units.from_unit(unmirrored(side.space.x, side.sign, side.width[:, None]))
        price = side.path.units.from_unit(side.path.price)
        return Field(name, side.path.time, price, x[:, rising], values[..., rising], u, side.space.degree)

    def _value(self, u: Array, phi_start: Array) -> Array:
        return (self.side.norm_at_start(phi_start) ** 2 + self.inner(u, self.penalty(u))) / 2


def conjugate_gradients(objective: Objective, iterations: int, tolerance: float) -> Minimiser:
    """Each row is its own problem, and leaves the block when it has converged."""
    u = objective.zero()
    gradient = objective.gradient(u)
    direction, size = -gradient, objective.inner(gradient, gradient)
    goal, taken = tolerance**2 * size, np.zeros(len(u), dtype=int)
    for _ in track(range(iterations), "conjugate gradients"):
        if not (rows := np.flatnonzero(size > goal)).size:
            break
        d = direction[rows]
        curved = objective.hessian(d)
        step = (size[rows] / objective.inner(d, curved))[:, None]
        u[rows] += step * d
        gradient[rows] += step * curved
        smaller = objective.inner(gradient[rows], gradient[rows])
        direction[rows] = (smaller / size[rows])[:, None] * d - gradient[rows]
        size[rows] = smaller
        taken[rows] += 1
    return Minimiser(u, objective.leftover(u), taken, OUT_OF_ITERATIONS if (size > goal).any() else CONVERGED)
