"""`forecast`: the model run forward from an estimate."""

from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..models.lasry_lions.evolve import STEPS, evolve
from ..models.lasry_lions.price import stop_warnings
from ..models.lasry_lions.schedule import SAME_TIME, Orders, Schedule
from ..results import Estimate, Forecast
from ..support.durations import Duration, missing_unit_warnings, parse_duration
from ..support.threads import exclusive
from .models import BOLTZMANN


@exclusive
def forecast(
    estimate: Estimate,
    horizon: Duration,
    *,
    steps: int = STEPS,
    cells: int | None = None,
    degree: int | None = None,
    orders: Orders | None = None,
) -> Forecast:
    """Price and rate from the estimate's own time and price.

    horizon        a number in the data's time unit; for dated data also a text such as "4h", or a timedelta
    steps          the number of even steps
    cells, degree  of the finite elements; not for the method "bayes", which keeps its own
    orders         outsiders' rows of (start, end, quantity), timed from the start of the forecast. Each trades evenly,
                   a sale is negative, and overlaps add

    If the model stops holding before the horizon, the forecast ends there, and its `warnings` say why.
    """
    if not isinstance(estimate, Estimate):
        raise InputError(f"forecast needs the Estimate that reconstruct gives, not a {type(estimate).__name__}")
    step = estimate.series.step if estimate.series else 0.0
    doubts = (*estimate.warnings, *missing_unit_warnings("horizon", horizon, estimate.clock, step))
    market, horizon = estimate.market, parse_duration("horizon", horizon, estimate.clock)
    schedule = Schedule.of(orders)
    if schedule.breaks[-1] > horizon * (1 + SAME_TIME):
        doubts += ("some orders end after the horizon, so only their part before it counts",)
    if estimate.method == BOLTZMANN:
        if orders is not None:
            raise InputError(f"the model {BOLTZMANN} has no outside orders; leave them out")
        from ..estimators.overlap.posterior import OverlapPosterior

        assert isinstance(estimate.posterior, OverlapPosterior)
        future = estimate.posterior.forecast(horizon, steps, cells, degree)
    elif estimate.posterior is not None:
        if cells is not None or degree is not None:
            raise InputError("a bayes estimate is forecast on its own modes; give cells and degree to reconstruct")
        from ..estimators.bayes.posterior import GaussianPosterior

        assert isinstance(estimate.posterior, GaussianPosterior)
        future = estimate.posterior.forecast(horizon, steps, schedule)
    else:
        start, duration = (
            estimate.density.on_unit_domain(market, "the estimate"),
            market.unit_duration("horizon", horizon),
        )
        run = evolve(
            start,
            market.unit_cost,
            duration,
            steps,
            cells,
            3 if degree is None else degree,
            (),
            schedule.on_unit_problem(market),
        )
        future = Forecast(
            estimate.time + horizon * run.fraction,
            np.r_[estimate.price, market.from_unit(run.price[1:])],
            run.rate * market.rate_scale,
            complete=not run.stopped,
            parameters={"horizon": horizon, **run.parameters},
            warnings=stop_warnings(market, "forecast", run.stopped, run.fraction[-1]) + run.warnings,
        )
    if (np.diff(future.time) <= 0).any():
        raise InputError(f"the horizon {horizon:g} is too short to tell its steps apart at the time {estimate.time:g}")
    return replace(future, clock=estimate.clock, warnings=doubts + future.warnings, estimate=estimate)
