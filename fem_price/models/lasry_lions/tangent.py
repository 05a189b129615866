"""All the steps of a run, linearised at once about states that need not solve them. All is in the data's units.

A step's equations are those of step.py, for each side with the form R of forms/side.py:

    d/dt (M f) + R(f, Λ_other) + Λ_own v(p) − θ Λ_other v(at the kink) = 0,        Λᵛ − Λᵇ = m

DOLFINx assembles R and ∂R/∂f for all steps in one call. The derivatives by the price, by its speed, by the rate and by
a change of the market are differences of R. One sweep through time then gives Newton's correction of the states, and
their derivatives by the start and by the market.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.sparse import csr_matrix

from ...errors import ComputationError
from ...fem.sides import Placements, SideAssembler
from ...fem.solver import LU, Combination
from ...market import SIGNS, Market
from ...support.arrays import Array
from .states import FollowingMesh, densities_of, rates_of
from .time_steps import LAGS, TimeSteps

NUDGE = 1e-6  # of a quantity's size, for a derivative by differences


@dataclass(frozen=True, eq=False)
class Discretisation:
    mesh: FollowingMesh
    steps: TimeSteps
    assembler: SideAssembler

    @classmethod
    def of(cls, market: Market, mesh: FollowingMesh, steps: TimeSteps) -> "Discretisation":
        return cls(mesh, steps, SideAssembler(market, mesh.cells, mesh.degree))


class Tangent:
    """`states` has a row for the start, and one for each step."""

    def __init__(self, market: Market, discretisation: Discretisation, states: Array) -> None:
        self.market, self.states = market, states
        self._mesh, self._steps, self._assembler = discretisation.mesh, discretisation.steps, discretisation.assembler
        self._densities, self._rates, self._price = densities_of(states), rates_of(states)[1:], states[:, -1]
        self._speed = self._steps.derivative(self._price)
        if not (
            np.isfinite(states).all()
            and self._mesh.rest(market.domain, market.cost, self._price).min() > NUDGE * market.width
        ):
            raise ComputationError("the price leaves the range in which the model holds")
        present = self._arguments(market, self._price, self._speed, self._rates)
        residual, jacobian = self._assembler.linearised(market, *present)
        self._terms = self._with_trades(residual, market, self._rates)
        self._by_density = jacobian.reshape(len(self._steps), len(SIGNS), -1)

    def changes(self, starts: Array, others: Sequence[Market | None], with_price: bool = True) -> Array:
        """Newton's correction of the states, and then their change for each row of `starts`: by state, row and unknown.

        Each row is a small change of the start. It goes with the slightly different market of `others`, if there is
        one. Without `with_price`, the price stays where it is, and the two rates need not balance.
        """
        count, size = len(self._steps), self.states.shape[1]
        contents, forcing = np.zeros((count + 1, 1 + len(starts), size)), np.zeros((count, 1 + len(starts), size))
        forcing[:, 0, :-1] = (self._steps.derivative(self._contents) + self._terms).reshape(count, -1)
        forcing[:, 0, -1] = with_price * (self._rates[:, 1] - self._rates[:, 0] - self._steps.buying)
        for row, other in enumerate(others, 1):
            if other is not None:
                of_contents = self._steps.derivative(self._contents_in(other, self._price) - self._contents)
                of_terms = self._terms_in(other, self._price, self._speed, self._rates) - self._terms
                forcing[:, row, :-1] = (of_contents + of_terms).reshape(count, -1)
        changes = np.empty_like(contents)
        changes[0] = np.vstack([np.zeros(size), starts])
        return self._swept(changes, contents, forcing, with_price)

    def _swept(self, changes: Array, contents: Array, forcing: Array, with_price: bool) -> Array:
        """`contents` takes the changes of M f and of the price, which are what later steps remember."""
        layout = _layout(self._mesh)
        matrices, memories, by_speed = self._matrices
        to_contents = layout.pattern.copy()
        for n, change in enumerate(changes):
            if n:
                lags = min(n, LAGS - 1)
                earlier = self._steps.weights[n - 1, lags:0:-1] @ contents[n - lags : n].swapaxes(0, 1)
                right = forcing[n - 1] + earlier + earlier[:, -1:] * by_speed[n - 1]
                matrices[n - 1, -3:] = (-1, 1, 0) if with_price else (0, 0, 1)
                change[:] = layout.factors.factor(matrices[n - 1]).solve(-right)
            to_contents.data = memories[n]
            contents[n] = (to_contents @ change.T).T
        return changes

    @cached_property
    def _matrices(self) -> tuple[Array, Array, Array]:
        """Each step's matrix, the derivative of each state's M f and price, and that of each step by the speed."""
        market, price, speed, rates, terms = self.market, self._price, self._speed, self._rates, self._terms
        shift = NUDGE * market.width
        haste, more = shift / self._steps.breaks[-1], NUDGE * abs(rates).max()
        by_price = (self._terms_in(market, price + shift, speed, rates) - terms) / shift
        by_speed = (self._terms_in(market, price, speed + haste, rates) - terms) / haste
        by_rate = (self._terms_in(market, price, speed, rates + more) - terms) / more
        by_rate[..., -1] -= 1  # that of the side's own rate
        contents_by_price = (self._contents_in(market, price + shift) - self._contents) / shift

        layout, leading = _layout(self._mesh), self._steps.weights[:, :1, None]
        masses = self._masses(market, price)
        by_price += leading * (contents_by_price[1:] + by_speed)
        matrices = layout.entries(leading * masses[1:] + self._by_density, 1.0, by_rate, by_price)
        memories = layout.entries(masses, 0.0, np.zeros_like(contents_by_price), contents_by_price)
        memories[:, -1] = 1
        # The −1 takes the earlier prices out of the last equation, in which the rates balance.
        return matrices, memories, np.c_[by_speed.reshape(len(speed), -1), -np.ones(len(speed))]

    @cached_property
    def _contents(self) -> Array:
        return self._contents_in(self.market, self._price)

    def _masses(self, market: Market, price: Array) -> Array:
        within, beyond = self._mesh.masses
        return market.cost * within + self._mesh.rest(market.domain, market.cost, price)[..., None] * beyond

    def _contents_in(self, market: Market, price: Array) -> Array:
        """M f."""
        within, beyond = self._parts_of_contents
        return market.cost * within + self._mesh.rest(market.domain, market.cost, price)[..., None] * beyond

    @cached_property
    def _parts_of_contents(self) -> list[Array]:
        pattern = self._mesh.space.mass
        matrices = (csr_matrix((it, pattern.indices, pattern.indptr), pattern.shape) for it in self._mesh.masses)
        return [self._densities @ matrix.toarray() for matrix in matrices]

    def _terms_in(self, market: Market, price: Array, speed: Array, rates: Array) -> Array:
        """All of each side's equation but d/dt (M f)."""
        residual = self._assembler.residual(market, *self._arguments(market, price, speed, rates))
        return self._with_trades(residual, market, rates)

    def _with_trades(self, residual: Array, market: Market, rates: Array) -> Array:
        terms = residual.reshape(len(rates), len(SIGNS), -1).copy()
        terms[..., -1] += rates
        terms[..., self._mesh.entry] -= market.reentry * rates[:, ::-1]
        return terms

    def _arguments(self, market: Market, price: Array, speed: Array, rates: Array) -> tuple[Placements, Array, Array]:
        """For the assembler: a row for each side of each step."""
        vertices, count = self._mesh.vertices, len(SIGNS) * len(speed)
        placements = Placements(
            (self._steps.origin + self._steps.elapsed[1:]).repeat(len(SIGNS)),
            price[1:].repeat(len(SIGNS)),
            np.tile(SIGNS, len(speed)),
            self._mesh.distances(market.domain, market.cost, price[1:], vertices).reshape(count, -1),
            np.outer(speed.repeat(len(SIGNS)), np.minimum(2 + vertices, 1)),
        )
        return placements, self._densities[1:].reshape(count, -1), rates[:, ::-1].ravel()


class _Layout:
    """Where the entries of a step's matrix lie: two bands, the columns of the rates and the price, and a last row.

    In this order of the unknowns, LU fills nothing but the last rows and columns.
    """

    def __init__(self, mesh: FollowingMesh) -> None:
        band, size = mesh.space.mass.tocoo(), mesh.space.size
        self._of_density = band.col < size - 1
        firsts, price = size * np.arange(len(SIGNS))[:, None], len(SIGNS) * size
        every, rates = firsts + np.arange(size), firsts + size - 1
        blocks = [
            (firsts + band.row[self._of_density], firsts + band.col[self._of_density]),
            (rates, rates),
            (every, rates[::-1]),
            (every, price),
            (price, np.append(rates, price)),
        ]
        rows, columns = np.hstack([np.reshape(np.broadcast_arrays(*block), (2, -1)) for block in blocks])
        self._order = np.lexsort((columns, rows))
        self.pattern = csr_matrix((np.ones(len(rows)), (rows, columns)))
        self.factors = LU(Combination([self.pattern]), any_units=True)

    def entries(self, by_density: Array, by_own_rate: float, by_other_rate: Array, by_price: Array) -> Array:
        """A row for each step. The matrix's last row is left 0."""
        count = len(by_density)
        own, last = np.full((count, len(SIGNS)), by_own_rate), np.zeros((count, 3))
        blocks = by_density[..., self._of_density], own, by_other_rate, by_price, last
        return np.hstack([block.reshape(count, -1) for block in blocks]).take(self._order, axis=1)


_layout = lru_cache(maxsize=8)(_Layout)
