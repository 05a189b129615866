"""What the experiments share."""

from dataclasses import replace
from typing import Any

from ...estimation.simulating import simulate
from ...market import Market
from ...results import Simulation
from ...support.values import Json

COST = 0.1  # the paper never states it, so this is our choice
FIRST_CUBIC, SECOND_CUBIC = "(x+0.75)*(x-0.65)*(x-0.05)", "(x+0.75)*(x-0.65)*(x+0.05)"

# Linear elements, 200 over the two sides; 125 implicit Euler steps; steepest descent.
PUBLISHED: Json = {
    "optimizer": "descent",
    "alpha": 0.1,
    "basis": 50,
    "degree": 1,
    "cells": 100,
    "steps": 125,
    "time_order": 1,
    "first_step": 0.25,
    "armijo": 0.2,
    "max_iterations": 250,
    "tolerance": 1e-5,
}
DATA_CELLS, DATA_REFINEMENT = 400, 16  # cubic elements, and this many time steps for each sample


def papers_market(cost: float = COST) -> Market:
    return Market(domain=(-0.5, 0.5), cost=cost, diffusivity=1.0)


def measure(market: Market, initial: str, duration: float, samples: int) -> Simulation:
    """Data from a discretisation that is finer, and other in kind, than any reconstruction's."""
    run = simulate(market, initial, duration, steps=samples * DATA_REFINEMENT, cells=DATA_CELLS)
    return replace(run, series=run.series[::DATA_REFINEMENT])


def parameters(market: Market, **own: Any) -> Json:
    return {**market.record, "data_cells": DATA_CELLS, "data_steps_per_sample": DATA_REFINEMENT, **own}
