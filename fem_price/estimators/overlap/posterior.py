"""What a fit knows of the last time: a Gaussian about its state. It holds plain arrays, so it can be pickled."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...density import Density
from ...market import Market
from ...models.boltzmann.crowds import tabulate
from ...models.boltzmann.evolve import evolve
from ...models.boltzmann.problem import Coefficients, Problem
from ...models.boltzmann.readings import CHANNELS, reading_changes, readings
from ...models.boltzmann.stepping import march
from ...models.boltzmann.tangent import tangent
from ...models.boltzmann.units import channel_units, market_overlap, market_readings
from ...models.lasry_lions.evolve import STEPS
from ...noise import Noise
from ...overlap import Overlap
from ...results import Z90, Forecast, Interval
from ...support.arrays import Array
from ...support.checks import whole_number
from ...support.threads import exclusive
from ...support.values import Value, described
from .window import smooth_times

BAND_STEPS, BAND_START = 20, 1e-3  # of `smooth_times`: a band's width needs only two digits
MOST_DRAWS = 100_000


@dataclass(frozen=True, eq=False)
class OverlapPosterior(Value):
    market: Market
    time: float
    collision_rate: float  # scaled
    vertices: Array
    state: Array
    deviations: Array  # rows of changes to the state, whose squares sum to its covariance
    log_deviations: Array  # the changes to log k and log d that go with each row
    unexplained: Array  # scaled: the size of each channel's misfit where that has a pattern, and so will go on
    noise: Noise
    explains: bool | None
    verdict: str
    innovations: dict[str, Any]  # the statistics of the residuals

    def __repr__(self) -> str:
        return described("Posterior of the Boltzmann-type model", self.verdict)

    @property
    def degree(self) -> int:
        return (len(self.state) // 2 - 1) // (len(self.vertices) - 1)

    def problem(self) -> Problem:
        return Problem(self.vertices, self.degree, self.market.unit_cost)

    @property
    @exclusive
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

    @exclusive
    def sample(self, size: int, seed: int = 0) -> list[Density]:
        """Draws of buyers and vendors, made non-negative."""
        shape = whole_number("size", size, 1, MOST_DRAWS), len(self.deviations)
        problem, drawn = self.problem(), list[Density]()
        for z in np.random.default_rng(seed).standard_normal(shape):
            state = np.maximum(self.state + z @ self.deviations, 0)
            k = self.collision_rate * np.exp(z @ self.log_deviations[:, 0])
            drawn.append(market_overlap(self.market, tabulate(problem, state), k, self._price(problem, state)))
        return drawn

    @exclusive
    def forecast(
        self, horizon: float, steps: int = STEPS, cells: int | None = None, degree: int | None = None
    ) -> Forecast:
        market, problem = self.market, self.problem()
        duration = market.unit_duration("horizon", horizon)
        start = tabulate(problem, self.state)
        run = evolve(start, market.unit_cost, self.collision_rate, duration, steps, cells, degree or self.degree)
        run.readings[:, 0] = readings(
            problem.to_moments @ problem.trades(self.state, Coefficients(self.collision_rate))
        )
        fraction = np.arange(steps + 1) / steps
        sd = np.hypot(self._spread_ahead(problem, duration * fraction), self.unexplained[:, None])
        columns: dict[str, Any] = market_readings(market, run.readings)
        for name, reach in zip(CHANNELS, Z90 * sd * channel_units(market)[:, None], strict=True):
            least = -np.inf if name == "price" else 0.0
            columns |= {f"{name}_low": np.maximum(columns[name] - reach, least), f"{name}_high": columns[name] + reach}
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
