"""`simulate`: either model, run forward from a known density."""

from ..errors import InputError
from ..market import Market
from ..models.lasry_lions import simulation
from ..models.lasry_lions.evolve import STEPS
from ..models.lasry_lions.initial import Initial
from ..models.lasry_lions.schedule import Orders
from ..results import Simulation
from ..support.threads import exclusive
from .models import LASRY_LIONS, is_boltzmann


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
    model: str = LASRY_LIONS,
    collision_rate: float | None = None,
) -> Simulation:
    """Price and rate at `steps` even steps, and the density at the end.

    initial: a formula in x, a callable or a `Density`, positive for buyers and negative for vendors. For the model
        "boltzmann" it may also be a pair of them, the buyers' density and the vendors'.
    cells, degree: of the finite elements. By default the degree is 3, or 4 for the model "boltzmann".
    frames: asks for that many snapshots, evenly spread.
    orders: outsiders' rows of (start, end, quantity), timed from the start of the run. Each trades evenly, a sale is
        negative, and overlaps add. With them, the series has `net_buying`.
    model: "lasry-lions" or "boltzmann". The second needs `collision_rate`, takes neither frames nor orders, and gives
        the series a `spread`.

    If the price reaches the edge of the Lasry–Lions model's range, the result ends there and its `warnings` say so.
    """
    sizes = {} if degree is None else {"degree": degree}
    if not is_boltzmann(model, collision_rate):
        if isinstance(initial, tuple):
            raise InputError("buyers and vendors given apart need the model boltzmann; else give one signed density")
        return simulation.simulate(
            market, initial, duration, steps=steps, cells=cells, frames=frames, orders=orders, **sizes
        )
    if collision_rate is None:
        raise InputError("a simulation of the model boltzmann needs a collision rate")
    if orders is not None:
        raise InputError("the model boltzmann has no outside orders; leave them out, or use the model lasry-lions")
    if frames:
        raise InputError(
            "frames and fields show the transform F, which the model boltzmann has not got; leave them out"
        )
    from ..models.boltzmann.simulation import simulate_overlap

    return simulate_overlap(market, initial, duration, collision_rate, steps, cells, **sizes)
