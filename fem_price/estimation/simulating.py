"""`simulate`: either model, run forward from a known density."""

from pkgutil import resolve_name

from ..market import Market
from ..models.equation import check_has_values, stated
from ..models.lasry_lions.initial import Initial
from ..models.plan import STEPS, Plan
from ..models.schedule import Orders
from ..models.table import DEFAULT_MODEL, check_orders, model_named
from ..results import Simulation
from ..support.checks import instance, positive
from ..support.threads import exclusive
from .markets import check_takes
from .orders import schedule_of


@exclusive
def simulate(
    market: Market,
    initial: Initial | tuple[Initial, Initial],
    duration: float,
    *,
    steps: int = STEPS,
    cells: int | None = None,
    degree: int | None = None,
    frames: int = 0,
    orders: Orders | None = None,
    model: str = DEFAULT_MODEL,
    collision_rate: float | None = None,
) -> Simulation:
    """Price and rate at `steps` even steps, and the density at the end.

    initial        a formula in x, a callable or a `Density`, positive for buyers and negative for vendors. For the
                   model "boltzmann" it may also be a pair of them, the buyers' density and the vendors'
    cells, degree  of the finite elements. By default the degree is 3 for the paper's model, and otherwise 4. In a
                   general market the cells are those of one side
    frames         asks for that many snapshots, evenly spread
    orders         outsiders' rows of (start, end, quantity), timed from the start of the run. Each trades evenly, a
                   sale is negative, and overlaps add. With them, the series has `net_buying`
    model          "lasry-lions" or "boltzmann". The second needs `collision_rate`, takes neither frames nor orders, and
                   gives the series a `spread`

    If the price reaches the edge of the Lasry–Lions model's range, the result ends there and its `warnings` say so.
    """
    positive("duration", duration)
    if orders is not None:
        check_orders(model, "leave them out")
    plan = Plan(duration, steps, cells, degree, None if orders is None else schedule_of(orders))
    run = resolve_name(model_named(model).simulate)
    check_takes(instance("market", market, Market).kept(), model)
    check_has_values(market.kept(), "a simulation")
    return run(stated(market), initial, plan, frames, collision_rate)
