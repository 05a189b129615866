"""The run that is fitted to the samples.

No nonlinear run is ever made. A trial keeps the states of all steps, which begin on the measurements, and each move
corrects them by one step of Newton's method. So the run cannot stray, and all its steps are assembled at once.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_matrix

from ....errors import ComputationError, FemPriceError
from ....market import Market
from ....meshes.tracking import needed_cells
from ....models.lasry_lions.scales import thinnest_layer
from ....models.lasry_lions.states import FollowingMesh, densities_of, joined, rates_of
from ....models.lasry_lions.tangent import NUDGE, Discretisation, Tangent
from ....models.sampling import Sampled, sampling_doubts
from ....notices import Notices
from ....results.priors import RangePrior
from ....support.arrays import Array
from .settings import MOST_STEPS, VariationalSettings
from .start import Start
from .window import Window, observed

FIRST_STEPS = 30  # over the window, before any refinement
FIRST_CELLS, MORE_CELLS = 0.45, 1.35  # of those of a simulation; and the factor of each refinement
EVEN_CELLS = (3, 40)  # the fewest and the most, beside those that are graded
MOST_LEVELS, TEST_LEVELS = 4, 2  # refinements: of an estimate; and of a test, which needs fewer digits
GIVEN_LEVEL = 2  # where only the cells or only the steps are given, the others are refined so often
LONGEST_STEP = 1.5  # of any unknown
UNSETTLED = 0.03  # a Newton's correction of this share of the density is made again before a step is taken from it


@dataclass(frozen=True, eq=False)
class Problem:
    """All that the trials of one fit share. Their unknowns are the parameters' normal scores, and then the start's."""

    market: Market  # with its ranges
    window: Window
    settings: VariationalSettings
    start: Start
    discretisation: Discretisation
    level: int  # how often that has been refined
    most_levels: int = MOST_LEVELS
    freed: tuple[str, RangePrior] | None = None  # a number that was given, with a factor that is one more parameter

    @classmethod
    def of(cls, market: Market, window: Window, settings: VariationalSettings) -> "Problem":
        price, rate = window.rough_path(window.duration * np.array([0, 0.05, 0.1, 0.2]))
        middle = _market_at(market, np.zeros(len(market.ranges)))
        units = middle.frozen_at(window.origin, price[0])
        units.unit_duration("the data's duration", window.duration)
        thinnest = min(middle.cost, math.sqrt(units.diffusivity * window.duration) / 4) / 2
        start = Start(window.origin, price[0], rate.mean(), window.duration, market.domain, thinnest, settings.modes)
        level = GIVEN_LEVEL if settings.cells or settings.steps else 0
        steps = window.steps(settings.steps or FIRST_STEPS * 2**level)
        mesh = _mesh(middle, start, level, settings.cells, settings.degree)
        return cls(market, window, settings, start, Discretisation.of(middle, mesh, steps), level)

    @classmethod
    def for_a_test(cls, market: Market, window: Window, settings: VariationalSettings) -> "Problem":
        return replace(cls.of(market, window, settings), most_levels=TEST_LEVELS)

    def refined(self, market: Market) -> "Problem":
        """Twice the steps, and more cells, graded for this value of the parameters."""
        cells = self.settings.cells and round(MORE_CELLS * self.discretisation.mesh.cells)
        mesh = _mesh(market, self.start, self.level + 1, cells, self.settings.degree)
        discretisation = Discretisation.of(market, mesh, self.discretisation.steps.halved())
        return replace(self, discretisation=discretisation, level=self.level + 1)

    @property
    def steps(self) -> int:
        """Over the window. Each change of the net buying adds some."""
        return self.settings.steps or FIRST_STEPS * 2**self.level

    @property
    def parameter_count(self) -> int:
        return len(self.market.ranges) + (self.freed is not None)

    def market_at(self, scores: Array) -> Market:
        if self.freed is None:
            return _market_at(self.market, scores)
        name, prior = self.freed
        return scaled(_market_at(self.market, scores[:-1]), name, float(prior.value(scores[-1])))

    @cached_property
    def readings(self) -> tuple[csr_matrix, csr_matrix]:
        return self.window.readings(self.discretisation.steps)

    def measured(self, states: Array) -> Array:
        """What the samples would be, by channel; or for changes of the states, their changes."""
        channels = observed(states, self.discretisation.steps)
        return np.array([reading @ values for reading, values in zip(self.readings, channels, strict=True)])

    def first_trial(self, scores: Array) -> "Trial":
        """A market that is at rest at every time, with the rough price and rate."""
        mesh, market = self.discretisation.mesh, self.market_at(scores)
        price, rate = self.window.rough_path(self.discretisation.steps.elapsed)
        densities = self.start.at_rest(
            market, mesh.distances(market.domain, market.cost, price, mesh.space.x), rate[:, None, None]
        )
        return Trial(self, np.r_[scores, np.zeros(self.start.size)], joined(densities, rate[:, None], price))


@dataclass(frozen=True, eq=False)
class Trial:
    problem: Problem
    unknowns: Array
    guess: Array  # of the states. The start among them is replaced by that of the unknowns

    @property
    def scores(self) -> Array:
        return self.unknowns[: self.problem.parameter_count]

    @cached_property
    def market(self) -> Market:
        return self.problem.market_at(self.scores)

    @cached_property
    def nudged(self) -> list[Market]:
        """With each parameter's score a little higher."""
        return [self.problem.market_at(self.scores + step) for step in NUDGE * np.eye(len(self.scores))]

    @cached_property
    def tangent(self) -> Tangent:
        return Tangent(
            self.market, self.problem.discretisation, np.vstack([self._start_in(self.market), self.guess[1:]])
        )

    def _start_in(self, market: Market) -> Array:
        return self.problem.start.state(market, self.problem.discretisation.mesh, self.unknowns[len(self.scores) :])

    @cached_property
    def _changes(self) -> Array:
        """Newton's correction of the states, and their derivative by each unknown."""
        start, mesh, count = self.problem.start, self.problem.discretisation.mesh, len(self.scores)
        of_parameters = [self._start_in(other) - self.tangent.states[0] for other in self.nudged]
        of_start = start.directions(self.market, mesh, self.unknowns[count:], NUDGE)
        changes = self.tangent.changes(np.vstack([*of_parameters, of_start]), self.nudged)
        changes[:, 1 : 1 + count] /= NUDGE
        return changes

    @cached_property
    def failure(self) -> FemPriceError | None:
        """Why the run cannot be made."""
        try:
            with np.errstate(all="ignore"):
                if not np.isfinite(self._changes).all():
                    raise ComputationError("the density grows without bound")
        except FemPriceError as error:  # a coefficient too may be impossible at some parameters, prices or densities
            return error
        return None

    @property
    def is_possible(self) -> bool:
        return self.failure is None

    @cached_property
    def states(self) -> Array:
        return self.tangent.states + self._correction

    @property
    def _correction(self) -> Array:
        """Newton's, of the guess."""
        return self._changes[:, 0]

    @property
    def derivatives(self) -> Array:
        """Of the states: by state, unknown and place."""
        return self._changes[:, 1:]

    @cached_property
    def predicted(self) -> Array:
        return self.problem.measured(self.states)

    @cached_property
    def residuals(self) -> Array:
        return self.predicted - self.problem.window.values

    @cached_property
    def jacobian(self) -> Array:
        return self.problem.measured(self.derivatives)

    def moved(self, step: Array) -> "Trial":
        step = step / max(1, abs(step).max() / LONGEST_STEP)
        return Trial(self.problem, self.unknowns + step, self.states + step @ self.derivatives)

    def settled(self) -> "Trial":
        correction, densities = densities_of(self._correction), densities_of(self.states)
        if np.linalg.norm(correction) < UNSETTLED * np.linalg.norm(densities) or not self.unknowns.any():
            return self
        again = replace(self, guess=self.states)
        return again if again.is_possible else self

    def sampling_doubts(self) -> Notices:
        """Whether a term of the equation falls between the steps or the quadrature points."""
        market, mesh, steps = self.market, self.problem.discretisation.mesh, self.problem.discretisation.steps
        prices = self.states[:, -1]

        def vertices(state: int) -> Array:
            buyers, vendors = mesh.distances(market.domain, market.cost, prices[state], mesh.vertices)
            return prices[state] + np.r_[-buyers, vendors[-2::-1]]

        density, rate = float(abs(densities_of(self.states)).mean()), self.problem.window.typical_rate
        times = steps.origin + steps.elapsed  # they are equal in √t, so the last is twice the mean
        return sampling_doubts(market, Sampled(times, prices, vertices, mesh.degree, density, rate, 2, MOST_STEPS))

    def refined(self) -> "Trial":
        """The same unknowns on a finer discretisation."""
        finer, coarse = self.problem.refined(self.market), self.problem.discretisation
        states = coarse.steps.reading(finer.discretisation.steps.elapsed) @ self.states
        values = coarse.mesh.space.evaluation(finer.discretisation.mesh.space.x).toarray()
        return Trial(finer, self.unknowns, joined(densities_of(states) @ values.T, rates_of(states), states[:, -1]))


def scaled(market: Market, name: str, factor: float) -> Market:
    """With a coefficient, the cost or the domain's width multiplied by the factor."""
    if name != "domain":
        return market.scaled(name, factor)
    middle, half = sum(market.domain) / 2, factor * market.width / 2
    return replace(market, domain=(middle - half, middle + half))


def _market_at(market: Market, scores: Array) -> Market:
    ranges = zip(market.ranges.items(), scores, strict=True)
    values = {name: float(RangePrior(*ends).value(score)) for (name, ends), score in ranges}
    return market.at(**values) if values else market


def _mesh(market: Market, start: Start, level: int, cells: int | None, degree: int) -> FollowingMesh:
    """Graded down to the distance that diffusion covers in the first steps."""
    width = float(abs(np.subtract(market.domain, start.price)).max())
    reach = math.sqrt(market.frozen_at(start.time, start.price).diffusivity * start.duration)
    layer = market.width * thinnest_layer(market, start.time, start.time + start.duration, start.price)
    finest, even = (
        min(3 * reach / FIRST_STEPS, market.cost, layer),
        float(np.clip(width / min(reach, layer), *EVEN_CELLS)),
    )
    needed = needed_cells(width, market.cost, finest, even) * (4 / degree) ** 2
    cells = cells or math.ceil(FIRST_CELLS * MORE_CELLS**level * needed)
    return FollowingMesh.graded(cells, degree, width, market.cost, finest, even)
