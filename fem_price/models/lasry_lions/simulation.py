"""`simulate`: the model run forward from a known density."""

import numpy as np

from ...density import market_density
from ...market import Market
from ...results import Frame, Simulation
from ...series import Series
from ...support.arrays import Array
from ...support.checks import whole_number
from ...support.threads import exclusive
from .evolve import MOST_STEPS, STEPS, Evolution, evolve
from .initial import Initial, initial_density
from .price import stop_warnings
from .schedule import Orders, Schedule
from .transform import inverse_transform, table_points, with_masses

MOST_FRAMES = 1001


@exclusive
def simulate(
    market: Market,
    initial: Initial,
    duration: float,
    *,
    steps: int = STEPS,
    cells: int | None = None,
    degree: int = 3,
    frames: int = 0,
    orders: Orders | None = None,
) -> Simulation:
    """Price and rate at `steps` even steps, and the density at the end.

    `initial` is a formula in x, a callable or a `Density`. `frames` asks for that many snapshots, evenly spread.
    `orders` are outsiders' rows of (start, end, quantity), timed from the start of the run. Each trades evenly, a sale
    is negative, and overlaps add. With them, the series has `net_buying`.
    If the price reaches the edge of the model's range, the result ends there and its `warnings` say so.
    """
    start, schedule = initial_density(market, initial), Schedule.of(orders)
    wanted = np.linspace(0, whole_number("steps", steps, 1, MOST_STEPS), whole_number("frames", frames, 0, MOST_FRAMES))
    keep = set(np.rint(wanted).astype(int).tolist())
    span = market.unit_duration("duration", duration)
    run = evolve(start, market.unit_cost, span, steps, cells, degree, keep, schedule.on_unit_problem(market))
    time = duration * run.fraction
    net_buying = None if orders is None else schedule.net_buying(time)
    bought = float(schedule.bought(0, time[-1])) / market.width
    return Simulation(
        market,
        Series(time, market.from_unit(run.price), run.rate * market.rate_scale, net_buying=net_buying),
        _frame(market, run, len(time) - 1, time[-1]).density,
        market.stationary_price(start.buyers + bought, start.vendors - bought),
        run.mass_drift,
        tuple(_frame(market, run, step, time[step]) for step in sorted(keep & run.states.keys())),
        {"duration": duration, **run.parameters},
        stop_warnings(market, "simulation", run.stopped, run.fraction[-1]) + run.warnings,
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
