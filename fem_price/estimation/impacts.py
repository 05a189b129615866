"""`impact`: what an order would do to the price, and what it would cost."""

from collections.abc import Iterator

import numpy as np

from ..errors import ComputationError, InputError
from ..models.lasry_lions.price import stop_warnings
from ..results import Estimate, Impact, Interval
from ..series import Series
from ..support.checks import finite
from ..support.durations import Duration, format_duration, missing_unit_warnings, parse_duration
from ..support.threads import exclusive

HORIZONS = 3  # by default the path runs for this many times the order's duration
PATH_STEPS = 600
OTHER_DURATIONS = 2.0 ** np.arange(-3, 4)  # of the order's own, at which its cost is given too
BASIS_POINTS = 1e4
BEYOND = 2.0  # an order of this many times the largest net buying in the data is far beyond them


@exclusive
def impact(estimate: Estimate, quantity: float, over: Duration, horizon: Duration | None = None) -> Impact:
    """The effect of an order that starts at the estimate's time and trades evenly.

    estimate  from the method "bayes"; best from a series with net buying, and a `fit_market` that found the cost
    quantity  in the units of the volume; a sale is negative
    over      the order's duration
    horizon   how far to follow the price; by default three times that
    """
    from ..estimators.bayes.execution import lasting_impacts, response
    from ..estimators.bayes.posterior import GaussianPosterior, stop_reason

    if not isinstance(estimate, Estimate) or not isinstance(estimate.posterior, GaussianPosterior):
        raise InputError("impact needs an Estimate by the method bayes; for control, give forecast its orders")
    if not (quantity := finite("quantity", quantity)):
        raise InputError("quantity must not be zero; a purchase is positive and a sale negative")
    market, mixture, clock = estimate.market, estimate.posterior.mixture, estimate.clock
    warnings = [*estimate.warnings, *missing_unit_warnings("duration", over, clock, mixture.bin or 0.0)]
    over = parse_duration("over", over, clock)
    horizon = HORIZONS * over if horizon is None else parse_duration("horizon", horizon, clock)
    if horizon < over:
        raise InputError("the horizon ends before the order does; give a longer one, or none")
    for name, duration in (("over", over), ("horizon", horizon)):
        market.unit_duration(name, duration)

    path = response(mixture, quantity, over, horizon, PATH_STEPS)
    if len(path.elapsed) < 2:
        raise ComputationError("the order drives the price out of the model's range at once; give a smaller one")
    warnings += stop_warnings(market, "path", stop_reason(path.outcome), path.elapsed[-1] / horizon)
    warnings += _beyond_the_data(estimate.series, quantity, over) if estimate.series else []
    orders = {duration: response(mixture, quantity, duration, duration, 1) for duration in over * OTHER_DURATIONS}
    costs = {duration: it.interval(it.execution_costs) for duration, it in orders.items() if not it.outcome}
    cost, own = (
        costs.get(over, Interval(np.nan, np.nan, np.nan)),
        orders[over],
    )  # an order that cannot be filled has none
    value = abs(quantity * estimate.price) or np.nan
    intervals = {
        "peak": own.interval(own.impacts[:, abs(own.impacts[0]).argmax()]),
        "lasting": own.interval(lasting_impacts(mixture, quantity)),
        "execution_cost": cost,
        "execution_basis_points": Interval(*(BASIS_POINTS * end / value for end in cost)),
    }
    table = np.array([[duration, *found] for duration, found in costs.items()]).reshape(-1, 4)
    return Impact(
        estimate.time + path.elapsed,
        path.price,
        *path.band(path.impacts),
        intervals,
        dict(zip(("duration", "cost", "cost_low", "cost_high"), table.T, strict=True)),
        estimate,
        complete=not path.outcome,
        parameters={"quantity": quantity, "over": over, "horizon": horizon},
        warnings=tuple(warnings),
    )


def _beyond_the_data(series: Series, quantity: float, over: float) -> Iterator[str]:
    if series.net_buying is None:
        yield "the data have no net buying, so the impact rests on the market's cost and diffusivity alone"
        return
    bought = np.r_[0, np.cumsum(series.net_buying[1:] * np.diff(series.time))]
    largest = abs(np.interp(series.time + over, series.time, bought) - bought).max()
    if abs(quantity) > BEYOND * largest:
        yield (
            f"the order is far beyond the data, whose largest net buying or selling within "
            f"{format_duration(over, series.clock)} is {largest:.4g}; its impact is the model's guess"
        )
    if over < series.step or over > series.duration:
        yield (
            f"the order's duration is beyond the data, which tell of times from "
            f"{format_duration(series.step, series.clock)} to {format_duration(series.duration, series.clock)}"
        )
