"""One implicit time step of the density f itself, on two meshes that meet at the price. All is scaled.

For a trial price, the two sides' equations are solved by Newton's method, of which a linear market needs one step. The
rate at which a side trades is the residual of its row at the price, and the price is the one at which the two rates
differ by the outsiders' net buying: Λᵛ − Λᵇ = m.
"""

import math
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import block_diag

from ...density import Density
from ...fem.sides import Placements, SideAssembler
from ...fem.solver import LU, Combination
from ...fem.space import Space
from ...market import HALF_WIDTH, SIGNS, Market
from ...support.arrays import Array
from ..equation import form_of, is_nonlinear

START_POINTS = 40  # of quadrature in each cell, for a start that may have kinks and jumps anywhere
MOST_ITERATIONS = 8  # of Newton's method. A step that needs more is too long
NUDGE = 1e-7  # of the rate, for the derivative by it

_SIGNS = np.array(SIGNS, dtype=float)


class TrackedState(NamedTuple):
    """Both sides at one time. Each array has the buyers' row first."""

    time: float
    price: float
    rates: Array  # Λᵇ and Λᵛ
    densities: Array  # the unknowns of |f|
    contents: Array  # (|f|, v) for each shape function v, of which the time derivative is taken

    @property
    def masses(self) -> Array:
        return self.contents.sum(axis=1)


class TwoSides:
    """A side's mesh moves with the price as far as the kink, one cost away, and is stretched from there to the end.

    `units` is the market that gives the scales, and `start` the data's time at which the scaled time is 0. `meshes` are
    the distances of each side's vertices from the price.
    """

    def __init__(self, market: Market, units: Market, start: float, meshes: Sequence[Array], degree: int) -> None:
        self._market, self._units, self._start, self._degree = market, units, start, degree
        self._assembler = SideAssembler(market, len(meshes[0]) - 1, degree)
        self.is_nonlinear = is_nonlinear(market)
        self.may_turn_negative = self.is_nonlinear or market.equation is not None  # else the maximum principle holds
        self._uses_rate = market.depends_on("rate") or form_of(market).uses_rate

        distances = np.array(meshes)
        kinks = abs(distances - units.unit_cost).argmin(axis=1)
        at_kink = distances[[0, 1], kinks][:, None]
        self._within = np.minimum(distances, at_kink)
        self._stretched = (distances - self._within) / (distances[:, :1] - at_kink)
        # The cells' widths are affine in the price, and so is the mass matrix.
        reach = (HALF_WIDTH - units.unit_cost) / 2
        middle, moved = (self._assembler.mass(self._placements(0, it, 0)) / units.width for it in (0, reach))
        self._mass_terms = middle, (moved - middle) / reach

        self._pattern = Space(-meshes[0], degree).mass
        self._at_price = np.flatnonzero(self._pattern.indices == self._pattern.shape[0] - 1)
        self._factors = LU(Combination([block_diag([self._pattern] * 2, format="csr")]))
        self._entering = np.zeros((2, self._pattern.shape[0]))  # for a unit rate of the other side
        self._entering[[0, 1], kinks * degree] = market.reentry

    def distances(self, price: float) -> Array:
        return self._within + self._stretched * (HALF_WIDTH + _SIGNS[:, None] * price - self._within[:, :1])

    def spaces(self, price: float) -> list[Space]:
        """Their coordinate is minus the distance from the price."""
        return [Space(-distances, self._degree) for distances in self.distances(price)]

    def start(self, density: Density, rate: float) -> TrackedState:
        """(|f|, v) is integrated by parts, which gives the exact mass even at a jump."""
        price, densities, contents = density.price, [], []
        for sign, space in zip(SIGNS, self.spaces(price), strict=True):
            points, weights = space.quadrature(space.x[0], 0.0, START_POINTS)
            at_end = density.integral(-sign * HALF_WIDTH)
            content = -(space.evaluation(points, 1).T @ (weights * (density.integral(price + sign * points) - at_end)))
            content[-1] += density.integral(price) - at_end
            densities.append(sign * density(price + sign * space.x))
            contents.append(content)
        return TrackedState(0.0, price, np.full(2, rate), np.array(densities), np.array(contents))

    def step(self, past: Sequence[TrackedState], guess: TrackedState, tolerance: float) -> TrackedState | None:
        """To the guess's time and price, by backward differences over all of `past`. None if Newton's method fails."""
        time, price = guess.time, guess.price
        *weights, leading = derivative_weights([*(state.time for state in past), time])
        speed = sum(weight * (state.price - price) for weight, state in zip(weights, past, strict=True))
        earlier = sum(weight * state.contents for weight, state in zip(weights, past, strict=True))
        placements, mass = self._placements(time, price, speed), self._mass_terms[0] + price * self._mass_terms[1]
        for _ in range(MOST_ITERATIONS):
            operator, load, entering = self._tangent(placements, guess)
            rates, densities = self._solved(leading * mass + operator, load - earlier, entering)
            state = TrackedState(time, price, rates, densities, self._times(mass, densities))
            # The error that Newton's step leaves is about the square of its length.
            if not self.is_nonlinear or self._distance(guess, state) ** 2 < tolerance:
                return state
            guess = state
        return None

    def _placements(self, time: float, price: float, speed: float) -> Placements:
        units = self._units
        when, where = np.full(2, self._start + time * units.time_scale), np.full(2, units.from_unit(price))
        velocities = speed * units.rate_scale * (1 - self._stretched)
        return Placements(when, where, _SIGNS, units.width * self.distances(price), velocities)

    def _tangent(self, placements: Placements, near: TrackedState) -> tuple[Array, Array, Array]:
        """K, L and E, such that near this state a side's equation is d/dt (M f) + K f = L + E Λ_other − Λ_own v(p)."""
        market, scale = self._market, self._units.rate_scale
        if not self.is_nonlinear:
            operator, load = self._assembler.operator(market, placements)
            return operator / scale, load / scale, self._entering
        others = near.rates[::-1]
        residual, operator = self._assembler.linearised(market, placements, near.densities, others * scale)
        load, entering = (self._times(operator, near.densities) - residual) / scale, self._entering
        if self._uses_rate:
            nudge = NUDGE * _typical_rate(near)
            nudged = self._assembler.residual(market, placements, near.densities, (others + nudge) * scale)
            by_rate = (nudged - residual) / (nudge * scale)
            load, entering = load + by_rate * others[:, None], entering - by_rate
        return operator / scale, load, entering

    def _solved(self, matrix: Array, load: Array, entering: Array) -> tuple[Array, Array]:
        """The rates and the densities."""
        matrix[:, self._at_price] = 0  # f is 0 at the price, which frees that unknown to hold the rate
        matrix[:, -1] = 1
        right = np.array([load, entering])
        alone, added = self._factors.factor(matrix.ravel()).solve(right.reshape(2, -1)).reshape(right.shape)
        # Those who come back on one side may trade again within the step, and so come back on the other.
        own, again = alone[:, -1], added[:, -1]
        rates = (own + again * own[::-1]) / (1 - again[0] * again[1])
        densities = alone + rates[::-1, None] * added
        densities[:, -1] = 0
        return rates, densities

    def _times(self, matrices: Array, densities: Array) -> Array:
        """Each side's matrix times its density."""
        return np.add.reduceat(
            matrices * densities.take(self._pattern.indices, axis=1), self._pattern.indptr[:-1], axis=1
        )

    def _distance(self, guess: TrackedState, state: TrackedState) -> float:
        """Relative, in all that the equation's nonlinear terms may depend on."""
        densities = abs(state.densities - guess.densities).max(axis=1) / abs(state.densities).max(axis=1)
        rates = abs(state.rates - guess.rates) / _typical_rate(state) if self._uses_rate else 0.0
        return float(np.max(densities + rates))

    def place(self, state: TrackedState, sizes: Array) -> str:
        """The data's own x and t, at the unknown for which `sizes` is largest."""
        side, unknown = np.unravel_index(sizes.argmax(), sizes.shape)
        x = self._units.from_unit(state.price + SIGNS[side] * self.spaces(state.price)[side].x[unknown])
        t = self._market.formula_time(self._start + state.time * self._units.time_scale)
        return f"near x = {x:.6g} at t = {t:.6g}"

    def table(self, state: TrackedState, points: int) -> tuple[Array, Array]:
        """Points across the domain, at least so many on each side, and f there."""
        halves = []
        for sign, space, density in zip(SIGNS, self.spaces(state.price), state.densities, strict=True):
            x = np.union1d(np.linspace(space.x[0], 0, points), space.subdivided(np.arange(16) / 16))[:-1]
            at = np.r_[-sign * HALF_WIDTH, state.price + sign * x[1:]]
            halves.append(np.array([at, sign * (space.evaluation(x) @ density)]))
        x, values = np.hstack([halves[0], [[state.price], [0.0]], halves[1][:, ::-1]])
        return x, values


def _typical_rate(state: TrackedState) -> float:
    """Even if nobody trades just now."""
    return float(abs(state.rates).max() + abs(state.masses).sum())


def interpolated(states: Collection[TrackedState], time: float) -> TrackedState:
    """On the polynomial in time through these states. Each unknown is followed along with its mesh."""
    return combined(states, value_weights([state.time for state in states], time), time)


def combined(states: Collection[TrackedState], weights: Any, time: float) -> TrackedState:
    """Their weighted sum."""
    _, prices, *arrays = zip(*states, strict=True)
    sums = (np.dot(weights, np.reshape(it, (len(it), -1))).reshape(it[0].shape) for it in arrays)
    return TrackedState(time, float(np.dot(weights, prices)), *sums)


def derivative_weights(times: Sequence[float]) -> list[float]:
    """Of the values at these times, in the derivative at the last of the polynomial through them."""
    *earlier, now = times
    weights = [weight / (time - now) for time, weight in zip(earlier, value_weights(earlier, now), strict=True)]
    return [*weights, -sum(weights)]


def value_weights(times: Sequence[float], at: Any) -> list[Any]:
    """Of the values at these times, in the value of the polynomial through them at another time, or at several."""
    return [math.prod((at - other) / (time - other) for other in times if other != time) for time in times]
