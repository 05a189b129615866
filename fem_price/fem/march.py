"""A linear multistep recurrence, for many right-hand sides at once."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.sparse import csr_matrix

from ..support.arrays import Array
from ..support.subspaces import leading_svd
from .solver import LU, Block, Combination, Product

KEPT_BYTES = 5e7  # above this, factoring anew at each step is cheap beside the solve
BYTES_PER_ENTRY, BYTES_PER_LU = 30, 15_000  # roughly: the matrix with its factors, and PETSc's objects
# Up to this many unknowns, the cells' inner ones come first. They need not wait for each other, which saves a quarter.
MOST_REORDERED = 10_000  # beyond, jumping about in memory costs more than that
DECAYED = 1e-14  # of the largest solution: a combination of solutions that is smaller is round-off

Load = Callable[[int, Array], None]  # adds to the right-hand sides of step n


class March:
    """Aₙ xₙ = Σₖ memory[n, k] · M xₙ₋₁₋ₖ + loadₙ, where `matrix(n)` gives the entries of Aₙ on the pattern of M."""

    def __init__(self, matrix: Callable[[int], Array], mass: csr_matrix, memory: Array) -> None:
        self._matrix, self._mass = matrix, mass
        steps, self._depth = memory.shape
        # M xₙ goes to slot n mod depth of a ring, so each step's coefficients are put in the ring's order.
        lag = (np.arange(steps)[:, None] - 1 - np.arange(self._depth)) % self._depth
        self._memory = list(np.take_along_axis(memory, lag, axis=1))
        self._kept: list[LU] = []

    def keep_factors(self) -> None:
        """For many sweeps over the same steps."""
        steps = len(self._memory)
        if not self._kept and steps * (BYTES_PER_ENTRY * self._mass.nnz + BYTES_PER_LU) < KEPT_BYTES:
            self._kept = [self._solver().factor(self._matrix(n)) for n in range(steps)]

    def _solver(self) -> LU:
        ordering = "rowlength" if self._mass.shape[0] <= MOST_REORDERED else "natural"
        return LU(Combination([self._mass]), ordering=ordering)

    def remembering(self, before: Array) -> Array:
        """The ring at the start. `before` is M x₋₁, a row for each right-hand side."""
        ring = np.zeros((self._depth, *before.shape))
        ring[-1] = before
        return ring

    def __call__(self, ring: Array, load: Load, steps: range) -> Iterator[Array]:
        """Each xₙ in turn, in one array that the next step overwrites. The `ring` is kept up to date."""
        right, solution = Block(np.zeros(ring.shape[1:])), Block(np.zeros(ring.shape[1:]))
        weighted = Product(self._mass, solution)
        flat_ring, flat_right = ring.reshape(self._depth, -1), right.array.reshape(-1)
        passing = None if self._kept else self._solver()
        for n in steps:
            self._memory[n].dot(flat_ring, flat_right)
            load(n, right.array)
            factors = passing.factor(self._matrix(n)) if passing else self._kept[n]
            factors.solve_into(right, solution)
            ring[n % self._depth] = weighted()
            yield solution.array


def independent(ring: Array) -> tuple[Array, Array]:
    """`mix` and a ring of fewer rows, such that `mix @ fewer` is `ring` to round-off. Row 0 is left as it is."""
    depth, rows, size = ring.shape
    columns = ring[:, 1:].swapaxes(1, 2).reshape(depth * size, rows - 1)
    kept = leading_svd(columns, DECAYED)[2].T
    mix = np.zeros((rows, 1 + kept.shape[1]))
    mix[0, 0], mix[1:, 1:] = 1, kept
    return mix, mix.T @ ring
