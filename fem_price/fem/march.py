"""A linear multistep recurrence, for many right-hand sides at once."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.sparse import csr_matrix

from ..support.arrays import Array
from .solver import LU, Block, Combination, Product

KEPT_BYTES = 5e7  # above this, factoring anew at each step is cheap beside the solve
BYTES_PER_ENTRY, BYTES_PER_LU = 30, 15_000  # roughly: the matrix with its factors, and PETSc's objects


class March:
    """Aₙ xₙ = Σₖ memory[n, k] · M xₙ₋₁₋ₖ + loadₙ, where Aₙ is `weights[n]` times the fixed `terms`."""

    def __init__(self, terms: Combination, weights: Array, mass: csr_matrix, memory: Array) -> None:
        self._terms, self._weights, self._mass = terms, weights, mass
        steps, self._depth = memory.shape
        # M xₙ goes to slot n mod depth of a ring, so each step's coefficients are put in the ring's order.
        lag = (np.arange(steps)[:, None] - 1 - np.arange(self._depth)) % self._depth
        self._memory = list(np.take_along_axis(memory, lag, axis=1))
        self._kept: list[LU] = []

    def keep_factors(self) -> None:
        """For many sweeps over the same steps."""
        each = BYTES_PER_ENTRY * self._terms.pattern.nnz + BYTES_PER_LU
        if not self._kept and len(self._weights) * each < KEPT_BYTES:
            self._kept = [LU(self._terms, weights) for weights in self._weights]

    def __call__(self, before: Array, load: Callable[[int, Array], None]) -> Iterator[Array]:
        """Each xₙ in turn, in one array that the next step overwrites.

        `before` is M x₋₁, a row for each right-hand side. `load(n, right)` adds to that step's right-hand sides.
        """
        right, solution = Block(np.zeros(before.shape)), Block(np.zeros(before.shape))
        weighted = Product(self._mass, solution)
        ring = np.zeros((self._depth, *before.shape))
        ring[-1] = before
        flat_ring, flat_right = ring.reshape(self._depth, -1), right.array.reshape(-1)
        factors = self._kept or map(LU(self._terms, self._weights[0]).refactor, self._weights)
        for n, (step, memory) in enumerate(zip(factors, self._memory, strict=True)):
            memory.dot(flat_ring, flat_right)
            load(n, right.array)
            step.solve_into(right, solution)
            ring[n % self._depth] = weighted()
            yield solution.array
