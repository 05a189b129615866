"""`forecast`: the model run forward from an estimate."""

import numpy as np

from ..forward.evolve import STEPS, evolve
from ..forward.price import stop_warnings
from ..results import Estimate, Forecast


def forecast(
    estimate: Estimate, horizon: float, *, steps: int = STEPS, cells: int | None = None, degree: int = 3
) -> Forecast:
    """Price and rate at `steps` even steps, from the estimate's own time and price."""
    market = estimate.market
    start = estimate.density.on_unit_domain(market, "the estimate")
    run = evolve(start, market.unit_cost, market.unit_duration("horizon", horizon), steps, cells, degree, ())
    return Forecast(
        estimate.time + horizon * run.fraction,
        np.r_[estimate.price, market.from_unit(run.price[1:])],
        run.rate * market.rate_scale,
        complete=not run.stopped,
        clock=estimate.clock,
        parameters={"horizon": horizon, **run.parameters},
        warnings=stop_warnings(market, "forecast", run.stopped, run.fraction[-1]),
    )
