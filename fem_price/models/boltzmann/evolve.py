"""Running the model forward from known buyers and vendors, for a simulation or a forecast. Everything is scaled."""

import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ...fem.space import check_size
from ...meshes.overlap import overlap_interval
from ...notices import Notice, Notices
from ...support.arrays import Array
from ...support.checks import whole_number
from ...support.progress import track
from ..plan import MOST_STEPS, STEPS
from ..times import graded_times
from .crowds import Crowds, project
from .layer import cells_across, resting_spread
from .problem import Coefficients, DiscreteModel
from .readings import readings
from .stepping import march

DEGREE = 4
MOST_UNKNOWNS = 20_000  # of one side: the factors then take a few hundred megabytes
MOST_WORK = 5e8  # unknowns times steps: about half an hour
KINK_WIDTH, THINNEST_KINK = 2.0, 0.01  # in √t at the first step, which the mesh resolves; and its least value
SILENT = 1e-6  # of the largest rate: below it, where the trades are is decided by discretisation error
MUCH_CUT = 1e-3  # of a mass, over all steps: more negative values than this mean that the mesh is too coarse
SETTLING = 1e-3, 1e3, 40  # the first time, the last and their number: only the end of this path need be accurate
THINNEST_SPREAD = 0.25  # in cells of quartic elements: the densities' error is then about 1e-3
COARSE = Notice("mesh-coarse", "the mesh is too coarse for the layer in which trades happen; give more cells")


@dataclass(frozen=True, eq=False)
class Evolution:
    problem: DiscreteModel
    readings: Array  # price, rate and spread at the equal steps; the first and the last are NaN where nobody trades
    state: Array  # the last
    mass_drift: float
    parameters: dict[str, int]
    warnings: Notices


def resting_rate(crowds: Crowds, cost: float) -> float:
    """Λ∞ of the Lasry–Lions model, which this one approaches from below."""
    return float(crowds.masses.sum() / (cost * (1 - cost)))


def default_cells(crowds: Crowds, cost: float, collision_rate: float, duration: float, degree: int) -> int:
    """For the layer at its thinnest, which is when the densest crowd reaches it, and for the kinks of the start."""
    busiest = max(resting_rate(crowds, cost), crowds.values.max() / max(cost, resting_spread(collision_rate, 1, 1)))
    kinks = max(KINK_WIDTH * math.sqrt(duration / STEPS), THINNEST_KINK)
    return cells_across(min(resting_spread(collision_rate, busiest, cost), kinks), degree)


def discretise(cost: float, cells: int, degree: int, kinks: Collection[float] = ()) -> DiscreteModel:
    check_size(cells, degree)
    whole_number("cells × degree", cells * degree, 4, MOST_UNKNOWNS)
    return DiscreteModel(overlap_interval(cells, cost, kinks), degree, cost)


def evolve(
    crowds: Crowds,
    cost: float,
    collision_rate: float,
    duration: float,
    steps: int = STEPS,
    cells: int | None = None,
    degree: int = DEGREE,
) -> Evolution:
    whole_number("steps", steps, 1, MOST_STEPS)
    check_size(cells, degree)
    cells = cells or default_cells(crowds, cost, collision_rate, duration, degree)
    whole_number("cells × degree × steps", cells * degree * steps, 1, int(MOST_WORK))
    problem = discretise(cost, cells, degree, crowds.kinks)
    times, reported = graded_times(duration, steps)
    is_reported, state = set(times[reported].tolist()), project(problem, crowds)
    moments, masses, cut = [crowds.moments(collision_rate, cost)], [], np.zeros(len(state))
    for step in march(problem, Coefficients(collision_rate), state, track(times[1:].tolist(), "time steps")):
        cut -= np.minimum(step.solution, 0)
        if step.time in is_reported:
            state = step.state
            moments.append(problem.to_moments @ step.trades)
            masses.append(problem.masses(state))
    path = _path(np.transpose(moments))
    thinnest = min(path[2, -1], math.sqrt(duration) if crowds.kinks else math.inf)
    return Evolution(
        problem,
        path,
        state,
        float(abs(np.array(masses) / crowds.masses - 1).max()),
        {"steps": steps, "cells": cells, "degree": degree},
        _doubts(path, float((problem.masses(cut) / crowds.masses).max()), thinnest * cells * degree / DEGREE),
    )


def at_rest(problem: DiscreteModel, collision_rate: float, state: Array) -> Array:
    """The price, rate and spread at which the market settles. No formula gives them."""
    *_, last = march(problem, Coefficients(collision_rate), state, np.geomspace(*SETTLING).tolist())
    return readings(problem.to_moments @ last.trades)


def _path(moments: Array) -> Array:
    silent = moments[0] <= SILENT * moments[0].max()
    path = readings(np.where(silent, np.nan, moments))
    path[1] = np.maximum(moments[0], 0)
    return path


def _doubts(path: Array, cut: float, cells_in_layer: float) -> Notices:
    found = []
    if silent := int(np.isnan(path[0, 1:]).sum()):
        found.append(Notice("price-gap", f"almost nobody trades at {silent:,} of the steps, so those have no price"))
    if cells_in_layer < THINNEST_SPREAD:
        found.append(COARSE)
    if cut > MUCH_CUT:
        text = (
            f"{cut:.1%} of one side's mass had to be moved to keep its density non-negative; give more cells and steps"
        )
        found.append(Notice("mesh-coarse", text))
    return tuple(found)
