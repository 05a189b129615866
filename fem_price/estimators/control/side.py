"""One side of the price, mirrored so that its density is positive and the price is at y = 1.

A function is a row of unknowns, and a block of them a 2-D array. A control is a row of values at steps 1…N.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy.sparse import csr_matrix

from ...errors import ComputationError
from ...fem.assembly import with_values
from ...fem.march import Load, March, independent
from ...fem.solver import Combination
from ...fem.space import Space
from ...forms.adjoint import adjoint
from ...forms.dual import dual
from ...forms.terms import SideTerms
from ...support.arrays import Array
from .scheme import Scheme

FIRST_STRETCH, LONGER = 48, 4  # steps between searches for dependent rows, each of which costs as much as ten steps


class Side:
    """The sweeps of Φ and G. They are exact transposes, so the gradient is exact for the discrete objective."""

    def __init__(self, space: Space, scheme: Scheme, width: Array, cost: float) -> None:
        self.space, self.scheme, self.width, self.cost = space, scheme, width, cost
        self.weights = scheme.weights
        self._phi, self._g = space.assemble(adjoint), space.assemble(dual)
        _check_transposes(self._phi, self._g)
        self.mass = self._g.times_width

        # d/dt [w G] at step n is Σₖ differences[n, k] Gₙ₋ₖ. Taking w′ from them too keeps a constant G constant.
        self._differences = differences = scheme.backward * scheme.lagged(width)
        factors = SideTerms(times_width=differences[:, 0], over_width=1 / width, times_growth=differences.sum(axis=1))
        self._each_step = np.column_stack([*factors, np.ones_like(width)])[1:]  # the last is the corner's

    @cached_property
    def _adjoint(self) -> March:
        """Φ's last row sets Φ(1) = u."""
        other_rows = np.arange(self.mass.nnz) < self.mass.indptr[-2]
        memory = -(self.width[:, None] * self.scheme.transposed)[:0:-1, 1:]
        return _march(self._phi, other_rows, 1.0, self._each_step[::-1], memory)

    @cached_property
    def _dual(self) -> March:
        """G(1) = 0 frees G's last unknown. It holds the flux instead: the residual of the Dirichlet row."""
        other_columns = self.mass.indices < self.space.size - 1
        return _march(self._g, other_columns, -1.0, self._each_step, memory=-self._differences[1:, 1:])

    def keep_factors(self) -> None:
        self._adjoint.keep_factors()
        self._dual.keep_factors()

    def weighted(self, functions: Array, step: int) -> Array:
        """Rows whose dot product with a function is the integral in x of the two, at that step."""
        return self.width[step] * (self.mass @ functions.T).T

    def norm_at_start(self, functions: Array) -> Array:
        """Each row's L² norm over x, at the time ε."""
        return np.sqrt((self.weighted(functions, 0) * functions).sum(axis=1))

    def over_time(self, u: Array, v: Array) -> Array:
        """∫uv dt, row by row."""
        return (u * v) @ self.weights

    def adjoint_steps(self, targets: Array, controls: Array) -> Iterator[Array]:
        """Φ times its quadrature weight, from the last step back to the first."""
        final, boundary = self.weighted(targets, -1), list((controls * self.weights).T[::-1])

        def load(n: int, right: Array) -> None:
            if n == 0:
                right += final
            right[:, -1] = boundary[n]

        return self._adjoint(self._adjoint.remembering(np.zeros(targets.shape)), load, range(self.scheme.steps))

    def sweep_adjoint(self, targets: Array, controls: Array) -> Array:
        """Φ(ε), given Φ(T) = Ψ and Φ = u at the price."""
        start, order = np.zeros(targets.shape), self.scheme.order
        for n, phi in zip(range(self.scheme.steps, 0, -1), self.adjoint_steps(targets, controls), strict=True):
            if n <= order:
                start -= self.scheme.transposed[0, n] * phi
        return start

    def sweep_kernels(self, targets: Array, controls: Array) -> tuple[Array, Array, Array]:
        """Φ(p − a), ∂ₓΦ(p − a) and ∂ₓΦ(p) times the quadrature weights: a row for each Φ, a column for each step."""
        width, size = self.width[1:], self.space.degree + 1
        first, values = self.space.shapes(1 - self.cost / width)
        at_entry = np.stack([values, self.space.shapes(1 - self.cost / width, 1)[1] / width[:, None]], axis=2)
        at_price = self.space.shapes(np.ones(1), 1)[1][0]
        entry, slope = np.empty((len(width), len(targets), 2)), np.empty((len(width), len(targets)))
        for n, phi in zip(reversed(range(len(width))), self.adjoint_steps(targets, controls), strict=True):
            entry[n], slope[n] = phi[:, first[n] : first[n] + size] @ at_entry[n], phi[:, -size:] @ at_price
        return entry[..., 0].T, entry[..., 1].T, slope.T / width

    def sweep_dual(self, starts: Array) -> tuple[Array, Array]:
        """G(T), and ∂ₓG at the price at each step."""
        ring = self._dual.remembering((self.mass @ starts.T).T)
        return self._advance_dual(ring, lambda n, right: None, range(self.scheme.steps))

    def sweep_density(self, starts: Array, entering: Array) -> tuple[Array, Array]:
        """The same, with a source at p − a of the rate `entering` in the first row, which is then a density.

        The other starts are of like size. Diffusion soon leaves few of them independent, and only those go on.
        """
        ring, source = self._dual.remembering((self.mass @ starts.T).T), self._source(entering)
        mix, fluxes, steps = np.eye(len(starts)), [], range(min(FIRST_STRETCH, self.scheme.steps))
        while True:
            finals, flux = self._advance_dual(ring, source, steps)
            fluxes.append(mix @ flux)
            if steps.stop == self.scheme.steps:
                return mix @ finals, np.hstack(fluxes)
            fewer, ring = independent(ring)
            mix, steps = mix @ fewer, range(steps.stop, min(LONGER * steps.stop, self.scheme.steps))

    def density_steps(self, start: Array, entering: Array) -> Iterator[Array]:
        """That density at each step, as one row with the flux for its last unknown."""
        ring = self._dual.remembering((self.mass @ start)[None])
        return self._dual(ring, self._source(entering), range(self.scheme.steps))

    def _advance_dual(self, ring: Array, source: Load, steps: range) -> tuple[Array, Array]:
        flux = np.empty((len(steps), ring.shape[1]))
        for n, g in enumerate(self._dual(ring, source, steps)):
            flux[n] = g[:, -1]
        g[:, -1] = 0
        return g.copy(), flux.T

    def _source(self, rate: Array) -> Load:
        first, shapes = self.space.shapes(1 - self.cost / self.width[1:])
        values, size, starts = rate[:, None] * shapes, self.space.degree + 1, first.tolist()

        def load(n: int, right: Array) -> None:
            right[0, starts[n] : starts[n] + size] += values[n]

        return load


def _march(terms: SideTerms[csr_matrix], kept: Array, corner: float, factors: Array, memory: Array) -> March:
    """Each step's matrix has the `kept` entries of the terms times their factors, and `corner` as its last entry."""
    matrices = SideTerms(*(with_values(term, np.where(kept, term.data, 0.0)) for term in terms))
    last = with_values(terms.times_width, np.append(np.zeros(len(kept) - 1), corner))
    return March(Combination([*matrices, last]), factors, matrices.times_width, memory)


def _check_transposes(phi: SideTerms[csr_matrix], g: SideTerms[csr_matrix]) -> None:
    left, right = np.cos(np.outer([1, 2], np.arange(phi.times_width.shape[0])))  # any two unlike vectors
    for name, of_phi, of_g in zip(SideTerms._fields, phi, g, strict=True):
        if abs(left @ (of_phi @ right) - right @ (of_g @ left)) > 1e-12 * abs(of_phi.data).sum():  # above round-off
            raise ComputationError(
                f"the term {name} of forms/dual.py is not the transpose of that of forms/adjoint.py, so the gradient "
                "and the duality identity would be wrong; change both forms alike"
            )
