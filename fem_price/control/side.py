"""One side of the price, mirrored so that its density is positive and the price is at y = 1.

A function is a row of unknowns, and a block of them a 2-D array. A control is a row of values at steps 1…N.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_matrix, diags

from ..fem.march import March
from ..fem.solver import Combination
from ..fem.space import Space
from ..forms import adjoint, dual, heat
from ..support.arrays import Array
from .scheme import Scheme


class Side:
    """The sweeps of Φ and G. They are exact transposes, so the gradient is exact for the discrete cost."""

    def __init__(self, space: Space, scheme: Scheme, width: Array, cost: float) -> None:
        self.space, self.scheme, self.width, self.cost = space, scheme, width, cost
        self.mass = space.assemble(heat.mass)
        self.weights = scheme.weights
        # w′ by the scheme's own differences: a constant G then stays constant as the side moves.
        growth = scheme.backward * scheme.lagged(width)
        terms = np.c_[growth[:, 0], 1 / width, growth.sum(axis=1), np.ones_like(width)][1:]

        inner = diags(np.r_[np.ones(space.size - 1), 0])
        corner = csr_matrix(([1.0], ([space.size - 1],) * 2), shape=self.mass.shape)
        # Φ's last row sets Φ(1) = u.
        self._adjoint = March(
            Combination([*(inner @ space.assemble(form) for form in adjoint.TERMS), corner]),
            terms[::-1],
            (inner @ self.mass).sorted_indices(),
            -(width[:, None] * scheme.transposed)[:0:-1, 1:],
        )
        # G(1) = 0 frees G's last unknown. It holds the flux instead: the residual of the Dirichlet row.
        self._dual = March(
            Combination([*(space.assemble(form) @ inner for form in dual.TERMS), -corner]),
            terms,
            (self.mass @ inner).sorted_indices(),
            -growth[1:, 1:],
        )

    def keep_factors(self) -> None:
        self._adjoint.keep_factors()
        self._dual.keep_factors()

    def weighted(self, functions: Array, step: int) -> Array:
        """Rows whose dot product with a function is the integral in x of the two, at that step."""
        return self.width[step] * (self.mass @ functions.T).T

    def adjoint_steps(self, targets: Array, controls: Array) -> Iterator[Array]:
        """Φ times its quadrature weight, from the last step back to the first."""
        final, boundary = self.weighted(targets, -1), list((controls * self.weights).T[::-1])

        def load(n: int, right: Array) -> None:
            if n == 0:
                right += final
            right[:, -1] = boundary[n]

        return self._adjoint(np.zeros(targets.shape), load)

    def sweep_adjoint(self, targets: Array, controls: Array) -> Array:
        """Φ(ε), given Φ(T) = Ψ and Φ = u at the price."""
        start, order = np.zeros(targets.shape), self.scheme.order
        for n, phi in zip(range(self.scheme.steps, 0, -1), self.adjoint_steps(targets, controls), strict=True):
            if n <= order:
                start -= self.scheme.transposed[0, n] * phi
        return start

    def sweep_dual(self, starts: Array, rate: Array | None = None) -> tuple[Array, Array]:
        """G(T), and ∂ₓG at the price at each step. With `rate`, the first row also gets that source at p − a."""
        sources = [] if rate is None else self._sources(rate)

        def load(n: int, right: Array) -> None:
            if sources:
                unknowns, values = sources[n]
                right[0, unknowns] += values

        flux = np.empty((self.scheme.steps, len(starts)))
        for n, g in enumerate(self._dual((self.mass @ starts.T).T, load)):
            flux[n] = g[:, -1]
        g[:, -1] = 0
        return g.copy(), flux.T

    def _sources(self, rate: Array) -> list[tuple[slice, Array]]:
        first, values = self.space.shapes(1 - self.cost / self.width[1:])
        unknowns = [slice(start, start + self.space.degree + 1) for start in first.tolist()]
        return list(zip(unknowns, rate[:, None] * values, strict=True))
