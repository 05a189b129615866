"""Running the model forward from a density, for a simulation or a forecast."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ...density import Density
from ...fem.space import check_size
from ...market import Market
from ...notices import Notice, Notices
from ...support.arrays import Array
from ...support.checks import whole_number
from ...support.progress import track
from ..plan import MOST_STEPS, STEPS, Plan
from ..times import graded_times
from .heat import HeatProblem
from .price import PriceTracker
from .ring import Ring

DEGREE = 3
MOST_WORK = 5e10  # unknowns times steps: about half an hour
CELLS_PER_SPREAD = 1.5  # across √t, the width to which a kink has spread
FEWEST_CELLS, MOST_CELLS = 100, 1000  # by default
CELL_BATCH = 50  # cells are rounded up to a multiple of this, so that like durations share a DOLFINx mesh
MORE_CELLS = {1: 12, 2: 3}  # by degree: these need that many times the cells of cubic elements
GAP = Notice(
    "price-gap", "an order leaves a gap between buyers and vendors, within which the price is poorly determined"
)


@dataclass(frozen=True, eq=False)
class Evolution:
    """Scaled values at the even steps, for as long as the model holds."""

    problem: HeatProblem
    fraction: Array  # of the duration
    price: Array
    rate: Array
    states: dict[int, Array]  # F's unforced part at the steps asked for, and at the last
    rings: dict[int, Ring]  # the part that orders add, at the same steps; empty without orders
    mass_drift: float
    stopped: str | None
    parameters: dict[str, int]
    warnings: Notices = ()  # other than that it stopped


def default_cells(duration: float, degree: int) -> int:
    """Enough for the kinks of F₀ once they have spread for one default step, and for F's slope at any time."""
    cells = np.clip(CELLS_PER_SPREAD / np.sqrt(duration / STEPS), FEWEST_CELLS, MOST_CELLS)
    return int(np.ceil(cells / CELL_BATCH)) * CELL_BATCH * MORE_CELLS.get(degree, 1)


def evolve(density: Density, market: Market, plan: Plan, keep: Collection[int] = ()) -> Evolution:
    """The density is on the unit domain. `keep` names the steps whose F is wanted."""
    cost, duration = market.unit_cost, market.unit_duration("the duration", plan.duration)
    steps, cells, degree = plan.steps, plan.cells, DEGREE if plan.degree is None else plan.degree
    whole_number("steps", steps, 1, MOST_STEPS)
    check_size(cells, degree)
    cells = cells or default_cells(duration, degree)
    whole_number("cells × degree × steps", cells * degree * steps, 1, int(MOST_WORK))
    problem = HeatProblem(cost, cells, degree)
    start = problem.project(density)
    times, reported = graded_times(duration, steps)
    is_reported = np.isin(np.arange(len(times)), reported)[1:].tolist()
    masses = np.array([density.buyers, density.vendors])
    tracker, forced, rings = PriceTracker(problem.space, density.price, cost), None, {}
    if plan.orders:
        from .forced import ForcedTracker  # here, since SciPy's root finder takes longer to import than a forecast

        rings[0] = Ring(cost, density.price)
        forced = ForcedTracker(
            problem.space, density, start, rings[0], plan.orders.on_unit_problem(market), times, reported
        )
    follower = forced or tracker
    states, latest = {0: start}, {0: start}
    to_masses, held = problem.masses.toarray(), np.tile(masses, (steps + 1, 1))

    step = 0
    for report, state in zip(track(is_reported, "time steps"), problem.march(start, times), strict=True):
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

    price, rate = follower.path()
    return Evolution(
        problem,
        np.arange(step + 1) / steps,
        np.r_[density.price, price],
        np.r_[_rate_at_start(density), rate],
        states | latest,
        rings,
        float(abs(held - masses).max() / abs(masses).min()),
        follower.stopped,
        {"steps": steps, "cells": cells, "degree": degree},
        (GAP,) if forced and forced.in_gap else (),
    )


def _rate_at_start(density: Density) -> float:
    """The mean of the slopes on the two sides of the price, which is the limit of the rate as t → 0."""
    gaps = abs(density.x - density.price)
    reach = gaps[gaps > 1e-12].min()
    left, right = density(density.price + np.array([-reach, reach]))
    return max(float(left - right) / (2 * reach), 0.0)
