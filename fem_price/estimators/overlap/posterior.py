"""What a fit knows of the last time: a Gaussian about its state."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ...density import Density
from ...market import Market
from ...models.boltzmann.crowds import market_overlap, tabulate
from ...models.boltzmann.evolve import at_rest, evolve
from ...models.boltzmann.problem import Coefficients, Problem
from ...models.boltzmann.readings import CHANNELS, channel_units, market_readings, reading_changes, readings
from ...models.boltzmann.stepping import march
from ...models.boltzmann.tangent import tangent
from ...models.plan import Plan
from ...noise import Noise
from ...overlap import Overlap
from ...results import Z90, Estimate, Forecast, Interval, MarketFit
from ...support.arrays import Array
from ...support.checks import whole_number
from ...support.threads import exclusive
from ..protocol import Refined, State, doubled
from .settings import BoltzmannSettings
from .window import smooth_times

BAND_STEPS, BAND_START = 20, 1e-3  # of `smooth_times`: a band's width needs only two digits
MOST_DRAWS = 100_000
_ARRAYS = ("vertices", "state", "deviations", "log_deviations", "unexplained")
_NOISES = ("price", "rate", "typical_rate")


@dataclass(frozen=True, eq=False, repr=False)
class OverlapState(State):
    method, archive = "boltzmann", "overlap.npz"

    market: Market
    time: float
    collision_rate: float  # scaled
    vertices: Array
    state: Array
    deviations: Array  # rows of changes to the state, whose squares sum to its covariance
    log_deviations: Array  # the changes to log k and log d that go with each row
    unexplained: Array  # scaled: the size of each channel's misfit where that has a pattern, and so will go on
    noise: Noise

    def arrays(self) -> dict[str, Array]:
        parts = {name: getattr(self, name) for name in (*_ARRAYS, "time", "collision_rate")} | vars(self.market)
        parts["noise"] = [getattr(self.noise, name) for name in _NOISES]
        return {name: np.array(part) for name, part in parts.items()}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array]) -> Self:
        return cls(
            market=Market(tuple(arrays["domain"]), float(arrays["cost"]), float(arrays["diffusivity"])),
            time=float(arrays["time"]),
            collision_rate=float(arrays["collision_rate"]),
            noise=Noise(**dict(zip(_NOISES, arrays["noise"].tolist(), strict=True))),
            **{name: np.array(arrays[name]) for name in _ARRAYS},
        )

    @property
    def degree(self) -> int:
        return (len(self.state) // 2 - 1) // (len(self.vertices) - 1)

    def problem(self) -> Problem:
        return Problem(self.vertices, self.degree, self.market.unit_cost)

    @cached_property
    @exclusive
    def at_rest(self) -> dict[str, float]:
        """What is observed once the market has settled."""
        rest = market_readings(self.market, at_rest(self.problem(), self.collision_rate, self.state))
        return {name: float(value) for name, value in rest.items()}

    @property
    def resting_price(self) -> float:
        return self.at_rest["price"]

    @property
    def intervals(self) -> dict[str, Interval]:
        """90%, of the two masses."""
        problem = self.problem()
        masses = problem.masses(self.state) * self.market.width
        reach = Z90 * np.linalg.norm(problem.masses(self.deviations), axis=0) * self.market.width
        return {
            name: Interval(mass, max(mass - half, 0.0), mass + half)
            for name, mass, half in zip(("buyers", "vendors"), masses.tolist(), reach.tolist(), strict=True)
        }

    def density(self, problem: Problem) -> Overlap:
        crowds = tabulate(problem, self.state)
        at_points = problem.space.evaluation(crowds.x)
        buyers, vendors = (at_points @ side.T for side in np.hsplit(self.deviations, 2))
        sd = np.linalg.norm([buyers, vendors, buyers - vendors], axis=-1)
        return market_overlap(self.market, crowds, self.collision_rate, self._price(problem, self.state), sd)

    def sample(self, size: int, seed: int) -> list[Density]:
        """Draws of buyers and vendors, made non-negative."""
        shape = whole_number("size", size, 1, MOST_DRAWS), len(self.deviations)
        problem, drawn = self.problem(), list[Density]()
        for z in np.random.default_rng(whole_number("seed", seed, 0, 2**63)).standard_normal(shape):
            state = np.maximum(self.state + z @ self.deviations, 0)
            k = self.collision_rate * np.exp(z @ self.log_deviations[:, 0])
            drawn.append(market_overlap(self.market, tabulate(problem, state), k, self._price(problem, state)))
        return drawn

    def refined(self, estimate: Estimate) -> Refined:
        from .estimator import GaussNewton  # which imports this file

        assert estimate.series is not None
        assert estimate.density.sd is not None
        sizes = doubled(estimate.parameters, "cells", "steps", "modes")
        used = {field.name: estimate.parameters[field.name] for field in fields(BoltzmannSettings)}
        settings = replace(BoltzmannSettings(**used), fit_diffusivity=False, **sizes)
        again = GaussNewton().estimate(MarketFit(estimate.market), estimate.series, settings).estimate
        return Refined(again, sizes, {"noise": estimate.density.share(estimate.density.sd)})

    def forecast(self, estimate: Estimate, plan: Plan) -> Forecast:
        market, problem, horizon, steps = self.market, self.problem(), plan.duration, plan.steps
        duration = market.unit_duration("horizon", horizon)
        start = tabulate(problem, self.state)
        run = evolve(
            start, market.unit_cost, self.collision_rate, duration, steps, plan.cells, plan.degree or self.degree
        )
        run.readings[:, 0] = readings(
            problem.to_moments @ problem.trades(self.state, Coefficients(self.collision_rate))
        )
        fraction = np.arange(steps + 1) / steps
        sd = np.hypot(self._spread_ahead(problem, duration * fraction), self.unexplained[:, None])
        columns: dict[str, Any] = market_readings(market, run.readings)
        for channel, reach in zip(CHANNELS, Z90 * sd * channel_units(market)[:, None], strict=True):
            columns[f"{channel.name}_low"] = np.maximum(columns[channel.name] - reach, channel.least)
            columns[f"{channel.name}_high"] = columns[channel.name] + reach
        parameters = {"horizon": horizon, **run.parameters}
        return Forecast(self.time + horizon * fraction, **columns, parameters=parameters, warnings=run.warnings)

    def _price(self, problem: Problem, state: Array) -> float:
        return float(readings(problem.to_moments @ problem.trades(state, Coefficients(self.collision_rate)))[0])

    def _spread_ahead(self, problem: Problem, times: Array) -> Array:
        """The standard deviation of each channel at these times, by the tangent."""
        coefficients, own = Coefficients(self.collision_rate), smooth_times(BAND_START, times[-1], BAND_STEPS)
        steps = list(march(problem, coefficients, self.state, own.tolist()))
        changes = tangent(problem, coefficients, steps, self.deviations, self.log_deviations)[0]
        moments = problem.to_moments @ np.array([step.trades for step in steps]).T
        sd = np.linalg.norm(reading_changes(moments, changes), axis=-1)
        return np.array([np.interp(times, [step.time for step in steps], row) for row in sd])
