"""Running any market forward, by solving for the density f itself and tracking the price."""

import math
from collections.abc import Collection, Sequence
from itertools import pairwise

import numpy as np

from ...density import Density, market_density
from ...fem.space import check_size
from ...market import HALF_WIDTH, SIGNS, Market
from ...meshes.tracking import needed_cells, tracking_distances
from ...results import Frame
from ...support.arrays import Array
from ...support.checks import whole_number
from ...support.progress import track
from ..equation import diffusivity_at_price
from ..plan import MOST_STEPS, STEPS, Plan
from ..sampling import Sampled
from ..schedule import SAME_TIME, Schedule
from .price import GAP, LOST, rate_at_start
from .run import Run
from .scales import thinnest_layer
from .step import TrackedState, TwoSides, interpolated, value_weights
from .stepper import ModelStopsError, Stepper
from .transform import with_masses

DEGREE = 4
TOLERANCE, TOLERANCES = 1e-6, (1e-11, 1e-5)  # of one step, with the default steps; and the range for any others
BEFORE_EQUAL_STEPS = 1e-10  # the tolerance of the short steps that lead up to equal ones
FEWEST_STEPS = 100  # and none is longer than a reported one, lest it pass over a short-lived change of a coefficient
TABLE_POINTS = (3000, 30_000)  # on each side: straight lines between them then lose less than the solver does
FIRST_STEP, SHORTEST_STEP = 1e-4, 1e-12  # of the time to the next report, after a sudden change; and of the duration
SOON = 1e-3  # scaled: that time counts as no longer than this, in which diffusion crosses a thirtieth of the domain
EVEN_CELLS = (20, 300)  # the fewest and the most, beside those that are graded toward the price and the kink
CELL_BATCH = 10  # cells are rounded up to a multiple of this, so that like runs share a DOLFINx mesh
MORE_CELLS = {1: 20, 2: 5, 3: 2}  # by degree: these need that many times the cells of degree 4
MOST_WORK = 5e9  # unknowns times steps: about half an hour
RATE_ITERATIONS = 50
QUIET = 1e-3  # of the mass: a scaled rate below this means that hardly anybody is near the price


def run_by_tracking(density: Density, market: Market, start: float, plan: Plan, keep: Collection[int] = ()) -> Run:
    """From this density on the unit domain, at the data's time `start`. `keep` names the steps that get a frame."""
    units = market.frozen_at(start, market.from_unit(density.price))
    duration = units.unit_duration("the duration", plan.duration)
    steps, degree = whole_number("steps", plan.steps, 1, MOST_STEPS), DEGREE if plan.degree is None else plan.degree
    check_size(plan.cells, degree)
    reported, orders = np.linspace(0, duration, steps + 1), Schedule.of(plan.orders).on_unit_problem(units)
    breaks = orders.cut(reported[[0, -1]])
    between_reports = min(duration / max(steps, STEPS), SOON)

    rate = _first_rate(density, market, units, start)
    crowd = density, rate * units.rate_scale
    layer = thinnest_layer(market, start, start + plan.duration, units.from_unit(density.price), crowd)
    meshes = _meshes(density.price, units.unit_cost, plan.cells, degree, duration, np.diff(breaks).min(), layer)
    whole_number("cells × degree × steps", len(meshes[0]) * degree * steps, 1, int(MOST_WORK))
    sides = TwoSides(market, units, start, meshes, degree)
    first, tolerance = sides.start(density, rate), _tolerance(plan)
    stepper = Stepper(sides, first, units.unit_cost, tolerance, duration / max(steps, FEWEST_STEPS))

    path, stopped, in_gap = _Path(reported, first, keep), None, False
    try:
        for begin, end in track(list(pairwise(breaks.tolist())), "orders"):
            first_step = max(FIRST_STEP * min(between_reports, end - begin), SHORTEST_STEP * duration)
            stepper.restart(float(orders.bought(begin, end)) / (end - begin), first_step)
            count = math.ceil((end - begin) / duration * steps * (1 - SAME_TIME))
            for state in stepper.evenly(end, count) if plan.equal_steps else stepper.until(end):
                if state.rates.sum() < 0 and density.wrong_sign:
                    raise ModelStopsError(LOST)
                if path.extend(stepper.past):
                    in_gap |= bool(orders) and state.rates.max() < QUIET * state.masses.sum()
    except ModelStopsError as reason:
        stopped = str(reason)

    def frame(step: int) -> Frame:
        state = path.states[step]
        x, values = sides.table(state, _table_points(plan))
        values = with_masses(x, values, state.price, *state.masses)
        return Frame(start + plan.duration * step / steps, market_density(market, x, values, state.price))

    price, rates = path.values[: path.size].T
    return Run(
        np.arange(path.size) / steps,
        market.from_unit(price),
        np.maximum(rates, 0) * units.rate_scale,
        frame,
        {"steps": steps, "cells": len(meshes[0]) - 1, "degree": degree, **plan.stepping},
        stopped,
        (GAP,) if in_gap else (),
        None if market.general_terms else _mass_drift(first, stepper.past[-1], orders),
        _sampled(np.array(path.taken), sides, units, start, degree),
    )


def _sampled(taken: Array, sides: TwoSides, units: Market, start: float, degree: int) -> Sampled:
    time, price, mass, rate = taken.T

    def vertices(step: int) -> Array:
        left, right = sides.distances(price[step])
        return units.from_unit(price[step] + np.r_[-left, right[-2::-1]])

    times, prices = start + time * units.time_scale, units.from_unit(price)
    return Sampled(times, prices, vertices, degree, mass.mean(), rate.mean() * units.rate_scale)


def _mass_drift(first: TrackedState, last: TrackedState, orders: Schedule) -> float:
    bought = orders.bought(first.time, last.time) * np.array(SIGNS)
    return float(abs(last.masses - first.masses - bought).max() / first.masses.min())


def _tolerance(plan: Plan) -> float:
    if plan.step_tolerance is not None:
        return plan.step_tolerance
    if plan.equal_steps:
        return BEFORE_EQUAL_STEPS
    # The error of a step goes with its length to the power 4, so twice the steps halve all lengths.
    return float(np.clip(TOLERANCE * (STEPS / plan.steps) ** 4, *TOLERANCES))


def _table_points(plan: Plan) -> int:
    """Straight lines err as the square of their length. They must keep up with a tolerance that was asked for."""
    finer = math.sqrt(TOLERANCE / _tolerance(plan)) if plan.stepping else 1
    return int(np.clip(TABLE_POINTS[0] * finer, *TABLE_POINTS))


def _first_rate(density: Density, market: Market, units: Market, start: float) -> float:
    """Λ = D ∂ₓf at the price, where D may itself depend on Λ."""
    slope = rate = rate_at_start(density)
    if slope == 0 or (market.equation is None and "rate" not in market.uses("diffusivity")):
        return slope
    price, steepness = units.from_unit(density.price), slope / units.width
    for _ in range(RATE_ITERATIONS):
        diffusivity = diffusivity_at_price(market, start, price, steepness, rate * units.rate_scale)
        last, rate = rate, slope * diffusivity / units.diffusivity
        if math.isclose(rate, last):
            break
    return rate if 0 <= rate < math.inf else slope  # the first step will say what is wrong


class _Path:
    """The run at the reported times, read off the polynomial through the last few steps."""

    def __init__(self, times: Array, first: TrackedState, keep: Collection[int]) -> None:
        self._times, self._keep, self.size = times, {0, *keep}, 1
        self.states = {0: first}  # at the steps to keep, and at the last
        self.values = np.empty((len(times), 2))  # of price and rate
        self.values[0] = first.price, first.rates.max()
        self.taken = [_outline(first)]  # at each of the solver's own steps

    def extend(self, past: Sequence[TrackedState]) -> bool:
        """Whether the last step has passed any reported time."""
        self.taken.append(_outline(past[-1]))
        times = [state.time for state in past]
        end = int(self._times.searchsorted(times[-1] + SAME_TIME * self._times[-1], side="right"))
        if end == self.size:
            return False
        weights = np.array(value_weights(times, self._times[self.size : end]))
        self.values[self.size : end] = weights.T @ [(state.price, state.rates.max()) for state in past]
        if self.size - 1 not in self._keep:
            del self.states[self.size - 1]
        for step in {end - 1, *(step for step in self._keep if self.size <= step < end)}:
            self.states[step] = interpolated(past, self._times[step])
        self.size = end
        return True


def _outline(state: TrackedState) -> tuple[float, float, float, float]:
    return state.time, state.price, state.contents.sum(), state.rates.max()


def _meshes(
    price: float, cost: float, cells: int | None, degree: int, duration: float, briefest: float, layer: float
) -> list[Array]:
    """`briefest` is the shortest time with one net buying, and `layer` the thinnest that the coefficients make."""
    finest = min(math.sqrt(FIRST_STEP * min(duration / STEPS, briefest, SOON)), cost, layer)
    even = float(np.clip(HALF_WIDTH / min(math.sqrt(duration), layer), *EVEN_CELLS))
    if cells is None:
        needed = needed_cells(HALF_WIDTH + abs(price), cost, finest, even)
        cells = math.ceil(needed / CELL_BATCH) * CELL_BATCH * MORE_CELLS.get(degree, 1)
    return [tracking_distances(cells, HALF_WIDTH + sign * price, cost, finest, even) for sign in SIGNS]
