"""Running the paper's model forward, by its transform to the heat equation."""

from collections.abc import Collection

import numpy as np

from ...density import Density, market_density
from ...fem.space import check_size
from ...market import Market
from ...results import Frame
from ...support.arrays import Array
from ...support.checks import whole_number
from ...support.progress import track
from ..plan import MOST_STEPS, STEPS, Plan
from ..times import graded_times
from .heat import HeatProblem
from .price import GAP, PriceTracker, rate_at_start
from .ring import Ring
from .run import Run
from .transform import inverse_transform, table_points, with_masses

DEGREE = 3
MOST_WORK = 5e10  # unknowns times steps: about half an hour
CELLS_PER_SPREAD = 1.5  # across √t, the width to which a kink has spread
FEWEST_CELLS, MOST_CELLS = 100, 1000  # by default
CELL_BATCH = 50  # cells are rounded up to a multiple of this, so that like durations share a DOLFINx mesh
MORE_CELLS = {1: 12, 2: 3}  # by degree: these need that many times the cells of cubic elements


def default_cells(duration: float, degree: int) -> int:
    """Enough for the kinks of F₀ once they have spread for one default step, and for F's slope at any time."""
    cells = np.clip(CELLS_PER_SPREAD / np.sqrt(duration / STEPS), FEWEST_CELLS, MOST_CELLS)
    return int(np.ceil(cells / CELL_BATCH)) * CELL_BATCH * MORE_CELLS.get(degree, 1)


def run_by_transform(density: Density, market: Market, start: float, plan: Plan, keep: Collection[int] = ()) -> Run:
    """From this density on the unit domain, at the data's time `start`. `keep` names the steps that get a frame."""
    cost, duration = market.unit_cost, market.unit_duration("the duration", plan.duration)
    steps, cells, degree = plan.steps, plan.cells, DEGREE if plan.degree is None else plan.degree
    whole_number("steps", steps, 1, MOST_STEPS)
    check_size(cells, degree)
    cells = cells or default_cells(duration, degree)
    whole_number("cells × degree × steps", cells * degree * steps, 1, int(MOST_WORK))
    problem = HeatProblem(cost, cells, degree)
    projected = problem.project(density)
    times, reported = graded_times(duration, steps)
    is_reported = np.isin(np.arange(len(times)), reported)[1:].tolist()
    masses = np.array([density.buyers, density.vendors])
    tracker, forced, rings = PriceTracker(problem.space, density.price, cost), None, {}
    if plan.orders:
        from .forced import ForcedTracker  # here, since SciPy's root finder takes longer to import than a forecast

        rings[0] = Ring(cost, density.price)
        forced = ForcedTracker(
            problem.space, density, projected, rings[0], plan.orders.on_unit_problem(market), times, reported
        )
    follower = forced or tracker
    states, latest = {0: projected}, {0: projected}
    to_masses, held = problem.masses.toarray(), np.tile(masses, (steps + 1, 1))

    step = 0
    for report, state in zip(track(is_reported, "time steps"), problem.march(projected, times), strict=True):
        if not follower.follow(state, keep=report):
            break
        if not report:
            continue
        step += 1
        latest = {step: state}
        if step in keep:
            states |= latest
        if forced:
            rings[step] = forced.ring
            if step - 1 not in states:
                del rings[step - 1]
        to_masses.dot(state, held[step])

    later_prices, later_rates = follower.path()
    price, states = np.r_[density.price, later_prices], states | latest

    def frame(at: int) -> Frame:
        return _frame(market, problem, start + plan.duration * (at / steps), price[at], states[at], rings.get(at))

    return Run(
        np.arange(step + 1) / steps,
        market.from_unit(price),
        np.r_[rate_at_start(density), later_rates] * market.rate_scale,
        frame,
        {"steps": steps, "cells": cells, "degree": degree},
        follower.stopped,
        (GAP,) if forced and forced.in_gap else (),
        mass_drift=float(abs(held - masses).max() / abs(masses).min()),
    )


def _frame(market: Market, problem: HeatProblem, time: float, price: float, state: Array, ring: Ring | None) -> Frame:
    """`state` is F's unforced part, and `ring` the part that orders add."""
    masses = problem.masses @ state
    if ring:
        masses += [ring.bought, -ring.bought]

    def transformed(at: Array) -> Array:
        free = problem.space.evaluation(at) @ state
        return free + ring(at) if ring else free

    x = table_points(price, market.unit_cost)
    values = inverse_transform(transformed, x, price, market.unit_cost)
    density = market_density(market, x, with_masses(x, values, price, *masses), price)
    return Frame(float(time), density, transformed(market.to_unit(density.x)))
