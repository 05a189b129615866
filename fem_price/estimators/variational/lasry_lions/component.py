"""What one peak knows: a Gaussian about its run through the window. All is in the data's units."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....density import Density
from ....errors import ComputationError
from ....inference.gauss_newton import Fit
from ....inference.laplace import deviations
from ....market import SIGNS, Market
from ....models.lasry_lions.states import FollowingMesh, densities_of, joined, rates_of
from ....models.lasry_lions.tangent import NUDGE, Discretisation, Tangent
from ....models.lasry_lions.time_steps import TimeSteps
from ....models.schedule import Schedule
from ....results import Forecast
from ....support.arrays import Array
from .trial import Trial
from .window import observed

BAND_STEPS, BAND_ORDERS = 24, 200  # of a forecast's band, which needs only two digits; and the most stretches of orders
SHARE_OF_SD, ULPS = 1e-4, 1e4  # the change of a parameter for a derivative by differences; and its least, in round-offs
MOST_CORRECTIONS, SETTLED = 12, 1e-3  # by Newton's method, of that run; and the share of the density at which they end


@dataclass(frozen=True, eq=False)
class Moment:
    """The Gaussian of the state at one time. Each row of the deviations is an independent error of one sd."""

    mesh: FollowingMesh
    domain: tuple[float, float]
    cost: float
    state: Array
    deviations: Array
    cost_deviations: Array

    @cached_property
    def _table(self) -> tuple[Array, Array, Array]:
        """Prices across the domain, f there, and its deviations at those fixed prices."""
        price, signs = float(self.state[-1]), np.array(SIGNS)[:, None]
        points, values = self.mesh.table
        x = price - signs * self.mesh.distances(self.domain, self.cost, price, points)
        x[:, 0] = self.domain
        f = signs * (densities_of(np.vstack([self.state, self.deviations])) @ values.T)
        # The points move with the price and the cost, and carry their values along.
        within, beyond = np.minimum(-points, 1), np.maximum(-points - 1, 0)
        moves = self.deviations[:, -1, None, None] * (1 - beyond)
        moves = moves - self.cost_deviations[:, None, None] * signs * (within - beyond)
        x, f, moves = (np.concatenate([it[..., 0, :], it[..., 1, -2::-1]], axis=-1) for it in (x, f, moves))
        x, distinct = np.unique(x, return_index=True)
        f, moves = f[:, distinct], moves[:, distinct]
        return x, f[0], f[1:] - np.gradient(f[0], x) * moves

    def density(self) -> Density:
        x, f, changes = self._table
        return Density(x, f, split=float(self.state[-1])).with_sd(np.linalg.norm(changes, axis=0), self.cost)

    def integral(self, at: Array, weights: Array) -> tuple[float, float]:
        """The sum of the weights times f at these prices, and its standard deviation."""
        x, f, changes = self._table
        sums = [np.interp(at, x, row) @ weights for row in (f, *changes)]
        return float(sums[0]), float(np.linalg.norm(sums[1:]))

    def masses(self) -> tuple[Array, Array]:
        density = self.density()
        sides = (density.quadrature(self.domain[0], density.price), density.quadrature(density.price, self.domain[1]))
        means, sds = np.transpose([self.integral(*side) for side in sides])
        return means * SIGNS, sds

    def price(self) -> tuple[float, float]:
        return float(self.state[-1]), float(np.linalg.norm(self.deviations[:, -1]))

    def draw(self, rng: np.random.Generator) -> Density:
        """Made non-negative on each side."""
        z = rng.standard_normal(len(self.deviations))
        state, cost = self.state + z @ self.deviations, self.cost * math.exp(z @ self.cost_deviations / self.cost)
        state[:-1] = np.maximum(state[:-1], 0)
        drawn = replace(self, cost=cost, state=state, deviations=state[None], cost_deviations=np.zeros(1))
        return drawn.density().without_band()


@dataclass(frozen=True, eq=False)
class Component:
    """The market is not kept here, since it may hold a user's functions. The estimate has it."""

    steps: TimeSteps
    states: Array
    start_deviations: Array
    now: Moment
    values: dict[str, float]  # of the parameters that were fitted
    value_deviations: Array  # a column for each

    @classmethod
    def of(cls, fit: Fit[Trial], rows: Array | None = None) -> "Component":
        """`rows` are changes of the unknowns, to stand for its deviations."""
        trial, rows = fit.trial, deviations(fit) if rows is None else rows
        market, names, discretisation = trial.market, trial.problem.market.ranges, trial.problem.discretisation
        by_score = [[it.cost - market.cost, *(it.named[n] - market.named[n] for n in names)] for it in trial.nudged]
        changes = rows[:, : len(names)] @ np.reshape(by_score, (len(names), 1 + len(names))) / NUDGE
        last = trial.states[-1], rows @ trial.derivatives[-1]
        now = Moment(discretisation.mesh, market.domain, float(market.cost), *last, changes[:, 0])
        values = {name: market.named[name] for name in names}
        return cls(discretisation.steps, trial.states, rows @ trial.derivatives[0], now, values, changes[:, 1:])

    def past(self, market: Market, elapsed: Array) -> Iterator[tuple[Moment, float]]:
        """The state, and all that is traded, at these times since the start."""
        market = market.at(**self.values)
        tangent = Tangent(market, Discretisation.of(market, self.now.mesh, self.steps), self.states)
        changes = self._carried(tangent, self.start_deviations)
        reading = self.steps.reading(elapsed)
        rates = np.maximum(reading @ observed(self.states, self.steps)[1], 0)
        for time, row, rate in zip(elapsed, reading, rates.tolist(), strict=True):
            state, rows = (
                np.tensordot(row.data, it[row.indices], 1) if time else it[0] for it in (self.states, changes)
            )
            yield replace(self.now, state=state, deviations=rows), rate

    def ahead(self, market: Market, future: Forecast, orders: Schedule) -> tuple[Array, Array]:
        """Price and rate at the times of a forecast, and their sd: the same run, continued along it."""
        market, elapsed = market.at(**self.values), future.time - future.time[0]
        breaks = orders.cut(elapsed[[0, -1]])
        if len(breaks) > BAND_ORDERS:
            breaks = np.linspace(0, elapsed[-1], BAND_ORDERS)
        steps = TimeSteps.of(float(future.time[0]), breaks, orders.net_buying(breaks)[1:], BAND_STEPS)
        price = np.interp(steps.elapsed, elapsed, future.price - future.price[0]) + self.now.state[-1]
        densities = np.repeat([densities_of(self.now.state)], len(price), axis=0)
        tangent = _solved(
            market, Discretisation.of(market, self.now.mesh, steps), joined(densities, rates_of(self.now.state), price)
        )
        reading, rows = steps.reading(elapsed), self._carried(tangent, self.now.deviations)
        values, changes = (np.array([reading @ it for it in observed(each, steps)]) for each in (tangent.states, rows))
        values[0, 0], changes[0, 0] = self.now.state[-1], self.now.deviations[:, -1]
        return values, np.linalg.norm(changes, axis=-1)

    def _carried(self, tangent: Tangent, starts: Array) -> Array:
        """The deviations at every state, from those at the first and those of the parameters."""
        sds = np.linalg.norm(self.value_deviations, axis=0)
        nudges = np.maximum(SHARE_OF_SD * sds, ULPS * np.spacing(abs(np.array([*self.values.values()]))))
        others = [
            tangent.market.at(**{name: value + nudge})
            for (name, value), nudge in zip(self.values.items(), nudges, strict=True)
        ]
        changes = tangent.changes(np.vstack([np.zeros((len(others), starts.shape[1])), starts]), others)[:, 1:]
        return changes[:, len(others) :] + (self.value_deviations / nudges) @ changes[:, : len(others)]


def _solved(market: Market, discretisation: Discretisation, states: Array) -> Tangent:
    """By Newton's method. The densities of the guess are crude, so they are corrected under its prices first."""
    with_price = False
    for _ in range(MOST_CORRECTIONS):
        correction = Tangent(market, discretisation, states).changes(states[:0], [], with_price)[:, 0]
        states = states + correction
        if np.linalg.norm(densities_of(correction)) < SETTLED * np.linalg.norm(densities_of(states)):
            if with_price:
                return Tangent(market, discretisation, states)
            with_price = True
    raise ComputationError("Newton's method did not settle")
