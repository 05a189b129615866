"""The matrices and the sources of one side at each time step, from the form in forms/side.py. All is scaled."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, partial

import numpy as np

from ...fem.sides import Placements, SideAssembler
from ...fem.solver import LU, Combination
from ...fem.space import Space
from ...market import HALF_WIDTH, Market
from ...support.arrays import Array
from .scheme import Scheme

KEPT_BYTES = 1e8  # of one side's matrices. Larger ones are assembled again for each sweep
BATCH_CELLS = 10_000  # of all the steps that are assembled at once. A larger mesh takes longer to make than it saves
UNIT_MARKET = Market((-HALF_WIDTH, HALF_WIDTH), HALF_WIDTH / 2, 1.0)


@dataclass(frozen=True, eq=False)
class PricePath:
    """The time steps of a reconstruction, and the price at each. Arrays include the start."""

    market: Market
    units: Market  # which gives the scales: the paper's model, with the diffusivity at the first price and time
    scheme: Scheme
    time: Array  # the data's own
    price: Array  # scaled

    def width(self, sign: int) -> Array:
        return HALF_WIDTH + sign * self.price

    @cached_property
    def assembler(self) -> Callable[[int, int], SideAssembler]:
        """For cells and a degree. Both sides share one, since it reads the form anew."""
        return cache(partial(SideAssembler, self.market))


class Operators:
    """K and L in d/dt (w M f) + K f = L + the trades, where w is the side's width. Many steps are assembled at once."""

    def __init__(self, path: PricePath, space: Space, sign: int) -> None:
        self._path, self._space, self._sign, self._width = path, space, sign, path.width(sign)
        # d/dt [w G] at step n is Σₖ differences[n, k] Gₙ₋ₖ. Taking w′ from them too keeps a constant G constant.
        self.differences = path.scheme.backward * path.scheme.lagged(self._width)
        self._growth, self._mass = self.differences.sum(axis=1), space.mass.data
        self._assembler = path.assembler(len(space.widths), space.degree)
        batches = math.ceil(len(self._width) * len(space.widths) / BATCH_CELLS)
        self._batch = math.ceil(len(self._width) / batches)
        self._keeps = 2 * len(self._width) * self._mass.nbytes < KEPT_BYTES
        self._forward: dict[int, tuple[Array, Array]] = {}
        self._adjoint: dict[int, Array] = {}

    def forward(self, n: int) -> Array:
        """The entries of step n's matrix, for G and for the density: K, and M's part in the time derivative."""
        return self.differences[n, 0] * self._mass + self._assembled(n)[0]

    def adjoint(self, n: int) -> Array:
        """Those for Φ."""
        batch, row = divmod(n, self._batch)
        if batch not in self._adjoint:
            if not self._keeps:
                self._adjoint.clear()
            self._adjoint[batch] = (
                self._assembler.adjoint(self._path.market, self._placements(batch)) / self._rate_scale
            )
        return self.differences[n, 0] * self._mass + self._adjoint[batch][row]

    def deposition(self, n: int) -> Array | None:
        """L, or None if the equation has no sources."""
        return self._assembled(n)[1]

    def at_rest(self, rate: float) -> Array:
        """A steady density at the first time that trades at this rate.

        Deposition supplies as much of the rate as it can, and the rest enters one cost from the price. Where a drift
        would pile traders up, the density is cut to the straight line that its slope at the price gives.
        """
        space, (operator, load) = self._space, self._assembled(0)
        matrix = np.where(space.mass.indices == space.size - 1, 0.0, operator)
        matrix[-1] = 1  # in the place of f(p) = 0, the last unknown is the rate
        entry = space.evaluation(np.array([1 - self._path.units.unit_cost / self._width[0]])).toarray()[0]
        deposited, entered = LU(Combination([space.mass])).factor(matrix).solve(np.array([load, entry]))
        share = rate / deposited[-1] if deposited[-1] > rate else 1.0
        steady = share * deposited + (rate - share * deposited[-1]) / max(entered[-1], 1e-100) * entered
        return steady.clip(0, rate * (1 - space.x) * self._width[0])

    @property
    def _rate_scale(self) -> float:
        return self._path.units.rate_scale

    def _assembled(self, n: int) -> tuple[Array, Array]:
        batch, row = divmod(n, self._batch)
        if batch not in self._forward:
            if not self._keeps:
                self._forward.clear()
            operators, loads = self._assembler.operator(self._path.market, self._placements(batch))
            self._forward[batch] = operators / self._rate_scale, loads / self._rate_scale
        return self._forward[batch][0][row], self._forward[batch][1][row]

    def _placements(self, batch: int) -> Placements:
        """The paper's map (2.10): the vertex y lies at the share y of the way from the domain's end to the price."""
        path, y = self._path, self._space.vertices
        n = np.minimum(batch * self._batch + np.arange(self._batch), path.scheme.steps)  # all fill the same mesh
        distances = np.outer(self._width[n] * path.units.width, 1 - y)
        velocities = np.outer(self._sign * self._growth[n] * self._rate_scale, y)
        prices, signs = path.units.from_unit(path.price[n]), np.full(len(n), self._sign)
        return Placements(path.time[n], prices, signs, distances, velocities)


class HeatOperators(Operators):
    """For the paper's model, K = (diffusion at the width 1)/w + w′ · (transport at the growth 1): its (2.16), (2.17).

    So the form is assembled twice in all, and not at each step.
    """

    def forward(self, n: int) -> Array:
        return self._factors[n].dot(self._forward_terms)

    def adjoint(self, n: int) -> Array:
        return self._factors[n].dot(self._adjoint_terms)

    def deposition(self, n: int) -> None:
        return None

    def at_rest(self, rate: float) -> Array:
        return rate * np.minimum((1 - self._space.x) * self._width[0], self._path.units.unit_cost)

    @cached_property
    def _factors(self) -> Array:
        return np.column_stack([self.differences[:, 0], 1 / self._width, self._growth])

    @cached_property
    def _forward_terms(self) -> Array:
        still, growing = self._assembler.operator(UNIT_MARKET, self._unit_placements)[0]
        return np.array([self._mass, still, growing - still])

    @cached_property
    def _adjoint_terms(self) -> Array:
        still, growing = self._assembler.adjoint(UNIT_MARKET, self._unit_placements)
        return np.array([self._mass, still, growing - still])

    @property
    def _unit_placements(self) -> Placements:
        y = self._space.vertices
        return Placements(np.zeros(2), np.full(2, HALF_WIDTH), np.ones(2), np.array([1 - y] * 2), np.outer([0, 1], y))


def operators(path: PricePath, space: Space, sign: int) -> Operators:
    return (Operators if path.market.general_terms else HeatOperators)(path, space, sign)
