"""One implicit time step of the density f itself, on two meshes that meet at the price. All is scaled.

For a trial price, each side's equation is linear. The rate at which a side trades is the residual of its row at the
price, and the price is the one at which the two rates differ by the outsiders' net buying: Λᵛ − Λᵇ = m.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...density import Density
from ...fem.assembly import with_values
from ...fem.sides import Placements, side_assembler
from ...fem.solver import LU, Combination
from ...fem.space import Space
from ...market import HALF_WIDTH, SIGNS, Market
from ...support.arrays import Array

START_POINTS = 40  # of quadrature in each cell, for a start that may have kinks and jumps anywhere
TABLE_POINTS = 3000  # on each side: straight lines between them then lose less than the solver does


@dataclass(frozen=True, eq=False)
class State:
    """Both sides at one time. Each list has the buyers' first."""

    time: float
    price: float
    rates: Array  # Λᵇ and Λᵛ
    densities: list[Array]  # the unknowns of |f|
    contents: list[Array]  # (|f|, v) for each shape function v, of which the time derivative is taken

    @property
    def masses(self) -> Array:
        return np.array([content.sum() for content in self.contents])


class Response(NamedTuple):
    """One side after a step: what is there if nobody comes back, and what a unit rate of re-entry adds."""

    densities: Array
    rates: Array


class TrackedSide:
    """Its mesh moves with the price as far as the kink, one cost away, and is stretched from there to the end."""

    def __init__(self, market: Market, units: Market, sign: int, distances: Array, degree: int) -> None:
        self._market, self._units, self.sign, self._degree = market, units, sign, degree
        self._assembler = side_assembler(market, len(distances) - 1, degree)
        kink = int(abs(distances - units.unit_cost).argmin())
        self._entry, self._within = kink * degree, np.minimum(distances, distances[kink])
        self._stretched = (distances - self._within) / (distances[0] - distances[kink])
        self._pattern = Space(-distances, degree).mass
        self._at_price = np.flatnonzero(self._pattern.indices == self._pattern.shape[0] - 1)
        self._factors = LU(Combination([self._pattern]))

    def distances(self, price: float) -> Array:
        return self._within + self._stretched * (HALF_WIDTH + self.sign * price - self._within[0])

    def space(self, price: float) -> Space:
        """Its coordinate is minus the distance from the price."""
        return Space(-self.distances(price), self._degree)

    def start(self, density: Density) -> tuple[Array, Array]:
        """The unknowns of |f|, and (|f|, v). That is integrated by parts, which gives the exact mass even at a jump."""
        space, price = self.space(density.price), density.price
        points, weights = space.quadrature(space.x[0], 0.0, START_POINTS)
        at_end = density.integral(-self.sign * HALF_WIDTH)
        contents = -(
            space.evaluation(points, 1).T @ (weights * (density.integral(price + self.sign * points) - at_end))
        )
        contents[-1] += density.integral(price) - at_end
        return self.sign * density(price + self.sign * space.x), contents

    def respond(
        self, time: float, price: float, speed: float, leading: float, earlier: Array
    ) -> tuple[Response, Array]:
        """Solve leading · M f + earlier + K f = L + the trades, at this time of the data. Also gives M."""
        units = self._units
        velocities = speed * units.rate_scale * (1 - self._stretched)
        where = time, units.from_unit(price), self.sign, units.width * self.distances(price), velocities
        placement = Placements(*(np.array([it]) for it in where))
        (operator,), (load,) = self._assembler.operator(self._market, placement)
        mass = self._assembler.mass(placement)[0] / units.width
        matrix = leading * mass + operator / units.rate_scale
        matrix[self._at_price] = 0  # f is 0 at the price, which frees that unknown to hold the rate
        matrix[-1] = 1
        right = np.zeros((2, len(load)))
        right[0], right[1, self._entry] = load / units.rate_scale - earlier, 1
        solution = self._factors.factor(matrix).solve(right)
        rates = solution[:, -1].copy()
        solution[:, -1] = 0
        return Response(solution, rates), mass

    def contents(self, mass: Array, density: Array) -> Array:
        return with_values(self._pattern, mass) @ density


class TwoSides:
    """`units` is the market that gives the scales, and `start` the data's time at which the scaled time is 0."""

    def __init__(self, market: Market, units: Market, start: float, meshes: Sequence[Array], degree: int) -> None:
        self._reentry, self._units, self._start = market.reentry, units, start
        self._sides = [TrackedSide(market, units, sign, it, degree) for sign, it in zip(SIGNS, meshes, strict=True)]

    def start(self, density: Density, rate: float) -> State:
        densities, contents = zip(*(side.start(density) for side in self._sides), strict=True)
        return State(0.0, density.price, np.full(2, rate), list(densities), list(contents))

    def step(self, past: Sequence[State], time: float, price: float) -> State:
        """To this time and this trial price, by backward differences over all the states of `past`."""
        *weights, leading = derivative_weights([*(state.time for state in past), time])
        speed = sum(weight * (state.price - price) for weight, state in zip(weights, past, strict=True))
        responses, masses = [], []
        for number, side in enumerate(self._sides):
            earlier = np.dot(weights, [state.contents[number] for state in past])
            response, mass = side.respond(self._start + time * self._units.time_scale, price, speed, leading, earlier)
            responses.append(response)
            masses.append(mass)
        rates = self._rates(*responses)
        entering = self._reentry * rates[::-1]
        densities = [it.densities[0] + rate * it.densities[1] for it, rate in zip(responses, entering, strict=True)]
        contents = [side.contents(*pair) for side, *pair in zip(self._sides, masses, densities, strict=True)]
        return State(time, price, rates, densities, contents)

    def _rates(self, buyers: Response, vendors: Response) -> Array:
        """Those who come back on one side may trade again within the step, and so come back on the other."""
        own = np.array([buyers.rates[0], vendors.rates[0]])
        again = self._reentry * np.array([buyers.rates[1], vendors.rates[1]])
        return (own + again * own[::-1]) / (1 - again.prod())

    def table(self, state: State) -> tuple[Array, Array]:
        """Points across the domain, and f there."""
        halves = []
        for side, density in zip(self._sides, state.densities, strict=True):
            space = side.space(state.price)
            x = np.union1d(np.linspace(space.x[0], 0, TABLE_POINTS), space.subdivided(np.arange(16) / 16))[:-1]
            at = np.r_[-side.sign * HALF_WIDTH, state.price + side.sign * x[1:]]
            halves.append(np.array([at, side.sign * (space.evaluation(x) @ density)]))
        x, values = np.hstack([halves[0], [[state.price], [0.0]], halves[1][:, ::-1]])
        return x, values


def interpolated(states: Collection[State], time: float) -> State:
    """On the polynomial in time through these states. Each unknown is followed along with its mesh."""
    weights = value_weights([state.time for state in states], time)
    densities, contents = (
        [np.dot(weights, one_side) for one_side in zip(*both_sides, strict=True)]
        for both_sides in ([state.densities for state in states], [state.contents for state in states])
    )
    price, rates = np.dot(weights, [it.price for it in states]), np.dot(weights, [it.rates for it in states])
    return State(time, float(price), rates, densities, contents)


def derivative_weights(times: Sequence[float]) -> list[float]:
    """Of the values at these times, in the derivative at the last of the polynomial through them."""
    *earlier, now = times
    weights = [weight / (time - now) for time, weight in zip(earlier, value_weights(earlier, now), strict=True)]
    return [*weights, -sum(weights)]


def value_weights(times: Sequence[float], at: Any) -> list[Any]:
    """Of the values at these times, in the value of the polynomial through them at another time, or at several."""
    return [math.prod((at - other) / (time - other) for other in times if other != time) for time in times]
