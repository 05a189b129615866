"""The solves of Φ, of G and of the density on one side of the price, mapped to y in (0, 1) with the price at y = 1.

A function is a row of unknowns, and a block of them a 2-D array. A control is a row of values at steps 1…N.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_matrix

from ...density import Density, market_density
from ...fem.assembly import with_values
from ...fem.march import Load, March, independent
from ...fem.space import Space
from ...market import HALF_WIDTH, Market
from ...support.arrays import Array
from .operators import PricePath, operators

FIRST_STRETCH, LONGER = 40, 4  # steps between searches for dependent rows, each of which costs as much as ten steps

TABLE_POINTS = 1500  # on each side: straight lines between them then lose less than the default mesh does


class Side:
    """The time steps of Φ and G are exact transposes, so the gradient is exact for the discrete objective."""

    def __init__(self, path: PricePath, space: Space, sign: int) -> None:
        self.path, self.space, self.sign, self.scheme = path, space, sign, path.scheme
        self.width, self.cost, self.weights = path.width(sign), path.units.unit_cost, path.scheme.weights
        self.mass, self.operators = space.mass, operators(path, space, sign)

    # What Algorithm 1 asks of a side.

    def adjoint(self, psi: Array, u: Array) -> Array:
        """Φ(ε), given Φ(T) = Ψ and Φ = u at the price."""
        start, order = np.zeros(psi.shape), self.scheme.order
        for n, phi in zip(range(self.scheme.steps, 0, -1), self.adjoint_steps(psi, u), strict=True):
            if n <= order:
                start -= self.scheme.transposed[0, n] * phi
        return start

    def dual(self, starts: Array) -> tuple[Array, Array]:
        """G(T), and the flux D ∂ₓG at the price at each step, with x pointing out of the side."""
        ring = self._dual.remembering((self.mass @ starts.T).T)
        return self._advance_dual(ring, lambda n, right: None, range(self.scheme.steps))

    def adjoint_at_sources(self, psi: Array, u: Array, entering: Array) -> Array:
        """∫ entering · Φ(one cost from the price) dt + ∫∫ λ Φ dx dt."""
        load, total = self._sources(entering), np.zeros(len(psi))
        for n, phi in zip(reversed(range(self.scheme.steps)), self.adjoint_steps(psi, u), strict=True):
            load(n, sources := np.zeros((1, self.space.size)))
            total += phi @ sources[0]
        return total

    def over_prices(self, first: Array, second: Array) -> Array:
        """∫ first · second dx at the time ε, row by row."""
        return (self.weighted(first, 0) * second).sum(axis=1)

    def over_time(self, u: Array, v: Array) -> Array:
        """∫uv dt, row by row."""
        return (u * v) @ self.weights

    # What the faster solvers, the expected error and the history ask besides.

    def keep_factors(self) -> None:
        """For many sweeps."""
        self._adjoint.keep_factors()
        self._dual.keep_factors()

    def weighted(self, functions: Array, step: int) -> Array:
        """Rows whose dot product with a function is the integral in x of the two, at that step."""
        return self.width[step] * (self.mass @ functions.T).T

    def norm_at_start(self, functions: Array) -> Array:
        """Each row's L² norm over x, at the time ε."""
        return np.sqrt(self.over_prices(functions, functions))

    def adjoint_steps(self, psi: Array, u: Array) -> Iterator[Array]:
        """Φ times its quadrature weight, from the last step back to the first."""
        final, boundary = self.weighted(psi, -1), list((u * self.weights).T[::-1])

        def load(n: int, right: Array) -> None:
            if n == 0:
                right += final
            right[:, -1] = boundary[n]

        return self._adjoint(self._adjoint.remembering(np.zeros(psi.shape)), load, range(self.scheme.steps))

    def adjoint_kernels(self, psi: Array, u: Array) -> tuple[Array, Array, Array]:
        """Φ(p − a), ∂ₓΦ(p − a) and ∂ₓΦ(p) times the quadrature weights: a row for each Φ, a column for each step."""
        width, size = self.width[1:], self.space.degree + 1
        first, values = self.space.shapes(1 - self.cost / width)
        at_entry = np.stack([values, self.space.shapes(1 - self.cost / width, 1)[1] / width[:, None]], axis=2)
        at_price = self.space.shapes(np.ones(1), 1)[1][0]
        entry, slope = np.empty((len(width), len(psi), 2)), np.empty((len(width), len(psi)))
        for n, phi in zip(reversed(range(len(width))), self.adjoint_steps(psi, u), strict=True):
            entry[n], slope[n] = phi[:, first[n] : first[n] + size] @ at_entry[n], phi[:, -size:] @ at_price
        return entry[..., 0].T, entry[..., 1].T, slope.T / width

    def density_and_duals(self, starts: Array, entering: Array) -> tuple[Array, Array]:
        """As `dual`, but the first row has the equation's sources, and so is a density.

        The other starts are of like size. Diffusion soon leaves few of them independent, and only those go on.
        """
        ring, sources = self._dual.remembering((self.mass @ starts.T).T), self._sources(entering)
        mix, fluxes, steps = np.eye(len(starts)), [], range(min(FIRST_STRETCH, self.scheme.steps))
        while True:
            finals, flux = self._advance_dual(ring, sources, steps)
            fluxes.append(mix @ flux)
            if steps.stop == self.scheme.steps:
                return mix @ finals, np.hstack(fluxes)
            fewer, ring = independent(ring)
            mix, steps = mix @ fewer, range(steps.stop, min(LONGER * steps.stop, self.scheme.steps))

    def dual_steps(self, starts: Array, entering: Array | None = None) -> Iterator[Array]:
        """G at each step, with the flux for its last unknown. With `entering`, the first row is a density."""
        load = (lambda n, right: None) if entering is None else self._sources(entering)
        return self._dual(self._dual.remembering((self.mass @ starts.T).T), load, range(self.scheme.steps))

    @cached_property
    def _adjoint(self) -> March:
        """Φ's last row sets Φ = u at the price."""
        last_row, steps = slice(self.mass.indptr[-2], None), self.scheme.steps

        def matrix(n: int) -> Array:
            entries = self.operators.adjoint(steps - n)
            entries[last_row] = 0
            entries[-1] = 1
            return entries

        memory = -(self.width[:, None] * self.scheme.transposed)[:0:-1, 1:]
        return March(matrix, self._mass_without(last_row), memory)

    @cached_property
    def _dual(self) -> March:
        """G = 0 at the price frees G's last unknown. It holds the flux instead: the residual of that row."""
        last_column = np.flatnonzero(self.mass.indices == self.space.size - 1)

        def matrix(n: int) -> Array:
            entries = self.operators.forward(n + 1)
            entries[last_column] = 0
            entries[-1] = -1
            return entries

        return March(matrix, self._mass_without(last_column), memory=-self.operators.differences[1:, 1:])

    def _mass_without(self, entries: slice | Array) -> csr_matrix:
        values = self.mass.data.copy()
        values[entries] = 0
        return with_values(self.mass, values)

    def _advance_dual(self, ring: Array, load: Load, steps: range) -> tuple[Array, Array]:
        flux = np.empty((len(steps), ring.shape[1]))
        for n, g in enumerate(self._dual(ring, load, steps)):
            flux[n] = g[:, -1]
        g[:, -1] = 0
        return g.copy(), flux.T

    def _sources(self, entering: Array) -> Load:
        """Re-entry at this rate, one cost from the price, and deposition. They go to the first row."""
        first, shapes = self.space.shapes(1 - self.cost / self.width[1:])
        values, size, starts = entering[:, None] * shapes, self.space.degree + 1, first.tolist()

        def load(n: int, right: Array) -> None:
            right[0, starts[n] : starts[n] + size] += values[n]
            if (deposition := self.operators.deposition(n + 1)) is not None:
                right[0] += deposition

        return load


def unmirrored(y: Array, sign: int, width: Array | float) -> Array:
    """The scaled prices of the points y of a side: the inverse of the paper's maps (2.10)."""
    return sign * (y * width - HALF_WIDTH)


def joined(market: Market, prices: Array, sides: Sequence[Side], functions: Sequence[Array]) -> list[Density]:
    """A density for each of the scaled `prices`, which is zero there, from that row of each side's functions."""
    per_cell = -(-TABLE_POINTS // len(sides[0].space.widths))
    fractions = np.arange(per_cell) / per_cell
    left, right = (side.space.subdivided(fractions) for side in sides)
    buyers, vendors = (side.space.on_subdivided(rows, fractions) for side, rows in zip(sides, functions, strict=True))
    densities = []
    for price, f, g in zip(prices.tolist(), buyers, vendors, strict=True):
        x = unmirrored(left, 1, HALF_WIDTH + price), [price], unmirrored(right[::-1], -1, HALF_WIDTH - price)
        densities.append(market_density(market, np.concatenate(x), np.concatenate([f, [0], -g[::-1]]), price))
    return densities


def with_true_signs(density: Density) -> Density:
    """Values of the wrong sign become zero, which can only bring them nearer to the truth."""
    wrong = density.values * (density.x - density.price) > 0
    return replace(density, values=np.where(wrong, 0.0, density.values)) if wrong.any() else density
