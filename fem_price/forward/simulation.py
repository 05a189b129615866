"""`simulate`: the model run forward from a known density."""

import numpy as np

from ..density import market_density
from ..market import Market
from ..results import Frame, Simulation
from ..series import Series
from ..support.checks import whole_number
from ..support.threads import exclusive
from .evolve import MOST_STEPS, STEPS, Evolution, evolve
from .initial import Initial, initial_density
from .price import stop_warnings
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
) -> Simulation:
    """Price and rate at `steps` even steps, and the density at the end.

    `initial` is a formula in x, a callable or a `Density`. `frames` asks for that many snapshots, evenly spread.
    If the price reaches the edge of the model's range, the result ends there and its `warnings` say so.
    """
    start = initial_density(market, initial)
    wanted = np.linspace(0, whole_number("steps", steps, 1, MOST_STEPS), whole_number("frames", frames, 0, MOST_FRAMES))
    keep = set(np.rint(wanted).astype(int).tolist())
    run = evolve(start, market.unit_cost, market.unit_duration("duration", duration), steps, cells, degree, keep)
    time = duration * run.fraction
    return Simulation(
        market,
        Series(time, market.from_unit(run.price), run.rate * market.rate_scale),
        _frame(market, run, len(time) - 1, time[-1]).density,
        market.stationary_price(start.buyers, start.vendors),
        run.mass_drift,
        tuple(_frame(market, run, step, time[step]) for step in sorted(keep & run.states.keys())),
        {"duration": duration, **run.parameters},
        stop_warnings(market, "simulation", run.stopped, run.fraction[-1]),
    )


def _frame(market: Market, run: Evolution, step: int, time: float) -> Frame:
    state, price, space = run.states[step], run.price[step], run.problem.space
    x = table_points(price, market.unit_cost)
    values = inverse_transform(lambda at: space.evaluation(at) @ state, x, price, market.unit_cost)
    density = market_density(market, x, with_masses(x, values, price, *(run.problem.masses @ state)), price)
    return Frame(float(time), density, space.evaluation(market.to_unit(density.x)) @ state)
