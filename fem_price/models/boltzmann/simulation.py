"""`simulate` for this model."""

import numpy as np

from ...errors import ComputationError, InputError
from ...market import Market
from ...results import Simulation
from ...series import Series
from ...support.checks import positive
from ..lasry_lions.initial import Initial
from ..plan import Plan
from .crowds import market_overlap, tabulate
from .evolve import DEGREE, at_rest, evolve, resting_rate
from .initial import initial_crowds
from .layer import check_layer
from .readings import market_readings


def simulate(
    market: Market,
    initial: Initial | tuple[Initial, Initial],
    plan: Plan,
    frames: int = 0,
    collision_rate: float | None = None,
) -> Simulation:
    if collision_rate is None:
        raise InputError("a simulation of the model boltzmann needs a collision rate")
    if plan.stepping:
        raise InputError(f"the model boltzmann has no {' or '.join(plan.stepping)}; refine its run by steps alone")
    if frames:
        raise InputError(
            "frames and fields show the transform F, which the model boltzmann has not got; leave them out"
        )
    duration, steps, degree = plan.duration, plan.steps, DEGREE if plan.degree is None else plan.degree
    crowds, cost = initial_crowds(market, initial), market.unit_cost
    check_layer(market, positive("collision_rate", collision_rate), resting_rate(crowds, cost))
    k = collision_rate * market.time_scale
    run = evolve(crowds, cost, k, market.unit_duration("duration", duration), steps, plan.cells, degree)
    price = run.readings[0, -1]
    if np.isnan(price):
        raise ComputationError(
            "buyers and vendors have not met by the end, so there is no price; give a longer duration"
        )
    if len(crowds.kinks) == 1 and abs(crowds.kinks[0]) < 0.5 - cost:  # the sides only touch, and trading begins there
        run.readings[:, 0] = crowds.kinks[0], 0.0, 0.0
    path = market_readings(market, run.readings)
    rest = market_readings(market, at_rest(run.problem, k, run.state))
    time = duration * (np.arange(steps + 1) / steps)
    return Simulation(
        market,
        Series(time, **path, missing=bool(np.isnan(run.readings).any())),
        market_overlap(market, tabulate(run.problem, run.state), k, price),
        float(rest["price"]),
        run.mass_drift,
        parameters={"model": "boltzmann", "collision_rate": collision_rate, "duration": duration, **run.parameters},
        warnings=run.warnings,
        findings={"at_rest": {name: float(value) for name, value in rest.items()}},
    )
