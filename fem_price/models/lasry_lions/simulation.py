"""The model run forward in the data's units: from a known density, or from an estimate."""

from collections.abc import Collection

import numpy as np

from ...density import Density
from ...errors import InputError
from ...market import Market
from ...results import Estimate, Forecast, Simulation
from ...series import Series
from ...support.checks import whole_number
from ..equation import form_doubts
from ..plan import MOST_STEPS, Plan
from ..sampling import sampling_doubts
from ..schedule import Schedule
from .evolve import run_by_transform
from .initial import Initial, initial_density
from .price import stop_warnings
from .run import Run
from .tracking import run_by_tracking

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
    run = _run(start, market, 0.0, plan, keep)
    time = duration * run.fraction
    net_buying = None if plan.orders is None else schedule.net_buying(time)
    doubts, stationary_price = form_doubts(market, 0.0, duration, run.price[0]), None
    doubts += sampling_doubts(market, run.sampled) if run.sampled else ()
    if not market.general_terms:
        bought = float(schedule.bought(0, time[-1])) / market.width
        stationary_price = market.stationary_price(start.buyers + bought, start.vendors - bought)
    return Simulation(
        market,
        Series(time, run.price, run.rate, net_buying=net_buying),
        run.frame(len(time) - 1).density,
        stationary_price,
        run.mass_drift,
        tuple(run.frame(step) for step in sorted(keep) if step < len(time)),
        {"duration": duration, **run.parameters},
        stop_warnings("simulation", run.stopped, run.fraction[-1]) + run.warnings + plan.warnings + doubts,
    )


def forecast(estimate: Estimate, plan: Plan) -> Forecast:
    market = estimate.market
    run = _run(estimate.density.on_unit_domain(market, "the estimate"), market, estimate.time, plan)
    options = "--forecast-steps {}", "fp.forecast(..., cells={})"
    doubts = sampling_doubts(market, run.sampled, *options) if run.sampled else ()
    return Forecast(
        estimate.time + plan.duration * run.fraction,
        np.r_[estimate.price, run.price[1:]],
        run.rate,
        complete=not run.stopped,
        parameters={"horizon": plan.duration, **run.parameters},
        warnings=stop_warnings("forecast", run.stopped, run.fraction[-1]) + run.warnings + doubts,
    )


def _run(density: Density, market: Market, start: float, plan: Plan, keep: Collection[int] = ()) -> Run:
    solver = run_by_tracking if market.general_terms or plan.stepping else run_by_transform
    return solver(density, market, start, plan, keep)
