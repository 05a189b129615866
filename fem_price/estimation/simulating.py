"""`simulate`: either model, run forward from a known density."""

from dataclasses import asdict, dataclass, replace
from pkgutil import resolve_name

from ..market import Market
from ..models.equation import check_has_values, with_form_and_origin
from ..models.lasry_lions.initial import Initial
from ..models.plan import STEPS, Plan
from ..models.schedule import Orders
from ..models.table import DEFAULT_MODEL, check_orders, model_named
from ..results import Simulation
from ..support.checks import flag, instance, positive, whole_number
from ..support.threads import exclusive
from .markets import check_takes
from .orders import schedule_of
from .perturbations import perturbed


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
    step_tolerance: float | None = None,
    equal_steps: bool = False,
    add_price_noise: float = 0.0,
    add_rate_noise: float = 0.0,
    seed: int = 0,
) -> Simulation:
    """Price and rate at `steps` equal steps, and the density at the end.

    initial        a formula in x, a callable or a `Density`, positive for buyers and negative for vendors. For the
                   model "boltzmann" it may also be a pair of them, the buyers' density and the vendors'
    cells, degree  of the finite elements. By default the degree is 3 for the paper's model, and otherwise 4. In a
                   general market the cells are those of one side
    frames         asks for that many snapshots, evenly spread
    orders         outsiders' rows of (start, end, quantity), timed from the start of the run. Each trades evenly, a
                   sale is negative, and overlaps add. With them, the series has `net_buying`
    model          "lasry-lions" or "boltzmann". The second needs `collision_rate`, takes neither frames nor orders, and
                   gives the series a `spread`
    step_tolerance the relative error that one of the solver's own steps may make. By default it follows `steps`
    equal_steps    makes the reported steps the solver's own, for a study of convergence. With this or a tolerance, the
                   paper's model too is solved as a general market
    add_price_noise, add_rate_noise, seed
                   the standard deviations of independent normal errors that are added to the series, and their seed

    If the price reaches the edge of the Lasry–Lions model's range, or the market dies out or blows up, the result ends
    there and its `warnings` say so.
    """
    positive("duration", duration)
    if orders is not None:
        check_orders(model, "leave them out")
    schedule = None if orders is None else schedule_of(orders)
    plan = Plan(duration, steps, cells, degree, schedule, step_tolerance, flag("equal_steps", equal_steps))
    noise = AddedNoise(add_price_noise, add_rate_noise, seed)
    run = resolve_name(model_named(model).simulate)
    check_takes(instance("market", market, Market).kept(), model)
    check_has_values(market.kept(), "a simulation")
    return noise.added_to(run(with_form_and_origin(market), initial, plan, frames, collision_rate))


@dataclass(frozen=True)
class AddedNoise:
    add_price_noise: float = 0.0
    add_rate_noise: float = 0.0
    seed: int = 0

    def __post_init__(self) -> None:
        positive("add_price_noise", self.add_price_noise, or_zero=True)
        positive("add_rate_noise", self.add_rate_noise, or_zero=True)
        whole_number("seed", self.seed, 0, 2**63)

    def added_to(self, run: Simulation) -> Simulation:
        if not self.add_price_noise and not self.add_rate_noise:
            return run
        series = perturbed(run.series, "white", self.add_price_noise, self.add_rate_noise, seed=self.seed)
        return replace(run, series=series, parameters=run.parameters | asdict(self))
