"""The measurements, scaled, and the map from the unknowns to what the model would have measured."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicSpline

from ....errors import ComputationError
from ....market import Market
from ....models.boltzmann.evolve import discretise
from ....models.boltzmann.layer import THINNEST, cells_across, collision_rate_for
from ....models.boltzmann.problem import DiscreteModel, gauss_points
from ....models.boltzmann.readings import CHANNELS, moment_changes, moments_of, reading_changes, readings
from ....models.boltzmann.stepping import Step, march
from ....models.boltzmann.tangent import tangent
from ....series import Series
from ....support.arrays import Array
from .start import CENTRE, COLLISION_RATE, LOG_SD, Start

GROWTH = 6.0  # an early step is this/steps of the time since the start
FIRST = 0.05  # of the lead: the time that the start counts as having run already
FAILURES = 10  # of Newton's method: a trial that needs more is not worth finishing
LONGEST_LOG_STEP = 1.0  # of k or d, so that the mesh can follow
COARSER = 2.0  # than a simulation's mesh, which is finer than any estimate needs
_BIN_POINTS, _BIN_WEIGHTS = gauss_points(np.array([0.0, 1.0]), 3)


def cells_for(spread: float, degree: int) -> int:
    return cells_across(COARSER * max(spread, THINNEST), degree)


def smooth_times(first: float, duration: float, steps: int) -> Array:
    """After 0: steps that grow from a fraction of `first`, up to about duration/steps. They ignore the samples."""
    times = [0.0]
    while times[-1] < duration:
        times.append(times[-1] + min(GROWTH * (times[-1] + first), duration) / steps)
    return np.array(times[1:]) / times[-1] * duration


@dataclass(frozen=True, eq=False)
class Window:
    time: Array  # since the first sample, or since its bin began
    values: Array  # a row for each channel; NaN where not measured
    bin: float  # over which the rate is a mean; 0 for none
    pooled: bool  # whether price and spread are those of all trades in the bin, rather than those at its end

    @classmethod
    def of(cls, market: Market, series: Series) -> "Window":
        length = (series.bin or 0.0) / market.time_scale
        absent = np.full(len(series), np.nan)
        values = np.array([it.to_unit(market, series.observed.get(it.name, absent)) for it in CHANNELS])
        time = (series.time - series.time[0]) / market.time_scale + length
        return cls(time, values, length, bool(length) and series.spread is not None)

    @property
    def duration(self) -> float:
        return float(self.time[-1])

    @property
    def instants(self) -> Array:
        """A row of the samples' times; and for bins, a row for each Gauss point of them."""
        return self.time - self.bin * np.r_[0, _BIN_POINTS if self.bin else []][:, None]

    def mean(self, at_instants: Array) -> Array:
        """Over each bin. The instants' two axes follow that of the channels."""
        return np.tensordot(_BIN_WEIGHTS, at_instants[:, 1:], (0, 1)) if self.bin else at_instants[:, 0]

    def binned(self, at_instants: Array, means: Array) -> Array:
        """Each channel as it was measured: at the sample's time, or over its bin."""
        is_mean = [self.pooled or channel.dimension == "rate" for channel in CHANNELS]
        return np.array([means[i] if mean else at_instants[i, 0] for i, mean in enumerate(is_mean)])


@dataclass(frozen=True, eq=False)
class Trial:
    """The model, run through the window from one value of the unknowns."""

    window: Window
    start: Start
    problem: DiscreteModel
    even_steps: int
    unknowns: Array
    remesh: bool = False  # whether the mesh is refined when the layer of trades has become too thin for it

    @property
    def times(self) -> Array:
        return smooth_times(FIRST * self.start.lead, self.window.duration, self.even_steps)

    @cached_property
    def steps(self) -> list[Step]:
        first = self.start.state(self.problem.space.x, self.unknowns)
        if not (np.isfinite(first).all() and self.problem.masses(first).min() > 0):
            raise ComputationError("a trial start has no buyers or no vendors")
        return list(march(self.problem, self.start.coefficients(self.unknowns), first, self.times.tolist(), FAILURES))

    @cached_property
    def is_possible(self) -> bool:
        """It must have a rate and a spread at every step, as it has unless the mesh cannot follow it."""
        if self.start.spread(self.unknowns) < THINNEST * (1 - 1e-9):
            return False
        try:
            with np.errstate(all="ignore"):
                rows = zip(CHANNELS, readings(self._moments), strict=True)
                return bool(np.isfinite(self.predicted).all()) and all(row.min() > it.least for it, row in rows)
        except ComputationError:
            return False

    @property
    def residuals(self) -> Array:
        return self.predicted - self.window.values

    @property
    def jacobian(self) -> Array:
        return self.derivatives[0]

    def moved(self, step: Array) -> "Trial":
        """A fitted k is held back where the layer of trades would get too thin; the rest of the step is made."""
        unknowns = self.unknowns + step / max(1, abs(step[:CENTRE] * LOG_SD).max() / LONGEST_LOG_STEP)
        if step[COLLISION_RATE]:
            k, d = self.start.coefficients(unknowns)
            largest = collision_rate_for(THINNEST, self.start.rate, self.start.cost) * d**2
            unknowns[COLLISION_RATE] -= max(np.log(k / largest), 0) / LOG_SD[COLLISION_RATE]
        return replace(self, unknowns=unknowns)

    def settled(self) -> "Trial":
        space = self.problem.space
        if self.remesh and (cells := cells_for(self.start.spread(self.unknowns), space.degree)) > len(space.widths):
            return replace(self, problem=discretise(self.start.cost, cells, space.degree))
        return self

    @cached_property
    def predicted(self) -> Array:
        """Shaped like the window's values."""
        values = self._sampled(readings(self._moments))
        return self.window.binned(values, readings(self.window.mean(moments_of(values))))

    @cached_property
    def derivatives(self) -> tuple[Array, Array]:
        """Of `predicted`, with a last axis for the unknown; and of the last state, with a row for each."""
        window, directions = self.window, self.start.directions(self.problem.space.x, self.unknowns)
        at_steps, last = tangent(self.problem, self.start.coefficients(self.unknowns), self.steps, *directions)
        values = self._sampled(readings(self._moments))
        changes = self._sampled(reading_changes(self._moments, at_steps))
        means = reading_changes(window.mean(moments_of(values)), window.mean(moment_changes(values, changes)))
        return window.binned(changes, means), last

    @cached_property
    def _moments(self) -> Array:
        return self.problem.to_moments @ np.array([step.trades for step in self.steps]).T

    def _sampled(self, at_steps: Array) -> Array:
        """At the window's `instants`. Readings are interpolated, since in moments a thin spread would cancel."""
        if not np.isfinite(at_steps).all():
            raise ComputationError("a trial has a step without trades")
        curve = CubicSpline([step.time for step in self.steps], at_steps, axis=1)
        return curve(np.maximum(self.window.instants, curve.x[0]))
