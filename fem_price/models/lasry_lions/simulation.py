"""The model run forward in the data's units: from a known density, or from an estimate."""

import numpy as np

from ...density import market_density
from ...errors import InputError
from ...market import Market
from ...results import Estimate, Forecast, Frame, Simulation
from ...series import Series
from ...support.arrays import Array
from ...support.checks import whole_number
from ..plan import MOST_STEPS, Plan
from .evolve import Evolution, evolve
from .initial import Initial, initial_density
from .price import stop_warnings
from .schedule import Schedule
from .transform import inverse_transform, table_points, with_masses

MOST_FRAMES = 1001


def simulate(
    market: Market,
    initial: Initial | tuple[Initial, Initial],
    plan: Plan,
    frames: int = 0,
    collision_rate: float | None = None,
) -> Simulation:
    if collision_rate is not None:
        raise InputError(
            "a collision rate applies only to the model boltzmann; choose that, or leave out collision_rate"
        )
    if isinstance(initial, tuple):
        raise InputError("buyers and vendors given apart need the model boltzmann; else give one signed density")
    start, schedule, duration = initial_density(market, initial), Schedule.of(plan.orders), plan.duration
    steps, frames = whole_number("steps", plan.steps, 1, MOST_STEPS), whole_number("frames", frames, 0, MOST_FRAMES)
    keep = set(np.rint(np.linspace(0, steps, frames)).astype(int).tolist())
    run = evolve(start, market, plan, keep)
    time = duration * run.fraction
    net_buying = None if plan.orders is None else schedule.net_buying(time)
    bought = float(schedule.bought(0, time[-1])) / market.width
    return Simulation(
        market,
        Series(time, market.from_unit(run.price), run.rate * market.rate_scale, net_buying=net_buying),
        _frame(market, run, len(time) - 1, time[-1]).density,
        market.stationary_price(start.buyers + bought, start.vendors - bought),
        run.mass_drift,
        tuple(_frame(market, run, step, time[step]) for step in sorted(keep & run.states.keys())),
        {"duration": duration, **run.parameters},
        stop_warnings("simulation", run.stopped, run.fraction[-1]) + run.warnings + plan.warnings,
    )


def forecast(estimate: Estimate, plan: Plan) -> Forecast:
    market = estimate.market
    run = evolve(estimate.density.on_unit_domain(market, "the estimate"), market, plan)
    return Forecast(
        estimate.time + plan.duration * run.fraction,
        np.r_[estimate.price, market.from_unit(run.price[1:])],
        run.rate * market.rate_scale,
        complete=not run.stopped,
        parameters={"horizon": plan.duration, **run.parameters},
        warnings=stop_warnings("forecast", run.stopped, run.fraction[-1]) + run.warnings,
    )


def _frame(market: Market, run: Evolution, step: int, time: float) -> Frame:
    state, price, space = run.states[step], run.price[step], run.problem.space
    ring, masses = run.rings.get(step), run.problem.masses @ state
    if ring:
        masses += [ring.bought, -ring.bought]

    def transformed(at: Array) -> Array:
        free = space.evaluation(at) @ state
        return free + ring(at) if ring else free

    x = table_points(price, market.unit_cost)
    values = inverse_transform(transformed, x, price, market.unit_cost)
    density = market_density(market, x, with_masses(x, values, price, *masses), price)
    return Frame(float(time), density, transformed(market.to_unit(density.x)))
