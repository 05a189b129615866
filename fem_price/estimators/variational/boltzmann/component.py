"""What one fit knows: a Gaussian about its run through the window."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicSpline

from ....market import Market
from ....models.boltzmann.crowds import market_overlap, tabulate
from ....models.boltzmann.problem import Coefficients, DiscreteModel
from ....models.boltzmann.readings import reading_changes, readings
from ....models.boltzmann.stepping import march
from ....models.boltzmann.tangent import tangent, tangents
from ....overlap import Overlap
from ....support.arrays import Array
from .window import smooth_times

BAND_STEPS, BAND_START = 20, 1e-3  # of `smooth_times`: a band's width needs only two digits


@dataclass(frozen=True, eq=False)
class Component:
    """All is scaled by its own market, so a fitted diffusivity is 1 again."""

    market: Market
    collision_rate: float
    vertices: Array
    state: Array  # at the last time
    deviations: Array  # rows of changes to the state, whose squares sum to its covariance
    log_deviations: Array  # the changes to log k and log d that go with each row
    # For the history. Release 0.2 did not keep them.
    start: Array | None = None  # the first state, and below it its deviations
    times: Array | None = None  # of the steps from there

    @property
    def degree(self) -> int:
        return (len(self.state) // 2 - 1) // (len(self.vertices) - 1)

    @cached_property
    def problem(self) -> DiscreteModel:
        return DiscreteModel(self.vertices, self.degree, self.market.unit_cost)

    def readings(self, state: Array, log_change: float = 0.0) -> Array:
        coefficients = Coefficients(self.collision_rate * np.exp(log_change))
        return readings(self.problem.to_moments @ self.problem.trades(state, coefficients))

    def masses(self) -> tuple[Array, Array]:
        """Of buyers and vendors, and their standard deviations, in the data's units."""
        masses = self.market.width * self.problem.masses(np.vstack([self.state, self.deviations]))
        return masses[0], np.linalg.norm(masses[1:], axis=0)

    def integral(self, x: Array, weights: Array) -> tuple[float, float]:
        """The sum of the weights times buyers less vendors at the prices x, and its standard deviation."""
        row = self.problem.space.evaluation(self.market.to_unit(x)).T @ weights
        row = np.r_[row, -row]
        return float(self.state @ row), float(np.linalg.norm(self.deviations @ row))

    def density(self, state: Array, deviations: Array) -> Overlap:
        crowds = tabulate(self.problem, state)
        at_points = self.problem.space.evaluation(crowds.x)
        buyers, vendors = (at_points @ side.T for side in np.hsplit(deviations, 2))
        sd = np.linalg.norm([buyers, vendors, buyers - vendors], axis=-1)
        return market_overlap(self.market, crowds, self.collision_rate, float(self.readings(state)[0]), sd)

    def draw(self, rng: np.random.Generator) -> Overlap:
        """Made non-negative."""
        z = rng.standard_normal(len(self.deviations))
        state, change = np.maximum(self.state + z @ self.deviations, 0), float(z @ self.log_deviations[:, 0])
        price = float(self.readings(state, change)[0])
        return market_overlap(self.market, tabulate(self.problem, state), self.collision_rate * np.exp(change), price)

    def past(self, ago: Array) -> Iterator[tuple[Array, Array]]:
        """The state and its deviations at these times before the last, in the data's units, the earliest first."""
        assert self.start is not None
        assert self.times is not None
        coefficients = Coefficients(self.collision_rate)
        steps = list(march(self.problem, coefficients, self.start[0], self.times.tolist()))
        knots = [0.0, *(step.time for step in steps)]
        states = CubicSpline(knots, [self.start[0], *(step.state for step in steps)])
        changes = [self.start[1:]]
        changes += [it for _, it in tangents(self.problem, coefficients, steps, self.start[1:], self.log_deviations)]
        times = (knots[-1] - ago / self.market.time_scale).clip(0)
        for time, place in zip(times, np.interp(times, knots, range(len(knots))), strict=True):
            before = min(int(place), len(knots) - 2)
            yield (
                np.maximum(states(time), 0),
                changes[before] + (place - before) * (changes[before + 1] - changes[before]),
            )

    def ahead(self, elapsed: Array) -> tuple[Array, Array]:
        """Roughly, each channel and its standard deviation at these times from now, by the tangent."""
        times, coefficients = elapsed / self.market.time_scale, Coefficients(self.collision_rate)
        steps = list(
            march(self.problem, coefficients, self.state, smooth_times(BAND_START, times[-1], BAND_STEPS).tolist())
        )
        changes = tangent(self.problem, coefficients, steps, self.deviations, self.log_deviations)[0]
        moments = self.problem.to_moments @ np.array([step.trades for step in steps]).T
        both = readings(moments), np.linalg.norm(reading_changes(moments, changes), axis=-1)
        values, sd = ([np.interp(times, [step.time for step in steps], row) for row in rows] for rows in both)
        return np.array(values), np.array(sd)
