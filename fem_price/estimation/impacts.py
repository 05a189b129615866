"""`impact`: what an order would do to the price, and what it would cost."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..estimators.protocol import state_of
from ..models.equation import check_is_the_papers
from ..notices import Notice
from ..notices.durations import missing_unit_warnings
from ..results import Estimate, Impact
from ..series import Series
from ..support.checks import finite, instance
from ..support.durations import Duration, format_duration, parse_duration
from ..support.threads import exclusive

HORIZONS = 3  # by default the path runs for this many times the order's duration
BEYOND = 2.0  # an order of this many times the largest net buying in the data is far beyond them


@exclusive
def impact(estimate: Estimate, quantity: float, over: Duration, horizon: Duration | None = None) -> Impact:
    """The effect of an order that starts at the estimate's time and trades evenly.

    estimate  from the method "bayes"; best from a series with net buying, and a `fit_market` that found the cost
    quantity  in the units of the volume; a sale is negative
    over      the order's duration
    horizon   how far to follow the price; by default three times that
    """
    market, clock, series = instance("estimate", estimate, Estimate).market, estimate.clock, estimate.series
    if not (quantity := finite("quantity", quantity)):
        raise InputError("quantity must not be zero; a purchase is positive and a sale negative")
    warnings = [*estimate.warnings, *missing_unit_warnings("duration", over, clock, series.step if series else 0.0)]
    over = parse_duration("over", over, clock)
    horizon = HORIZONS * over if horizon is None else parse_duration("horizon", horizon, clock)
    if horizon < over:
        raise InputError("the horizon ends before the order does; give a longer one, or none")
    check_is_the_papers(market.kept(), "impact")
    for name, duration in (("over", over), ("horizon", horizon)):
        market.unit_duration(name, duration)
    found = state_of(estimate).impact(estimate, quantity, over, horizon)
    if series is not None:
        warnings += [Notice("order-beyond-data", text) for text in _beyond_the_data(series, quantity, over)]
    return replace(found, warnings=(*warnings, *found.warnings))


def _beyond_the_data(series: Series, quantity: float, over: float) -> Iterator[str]:
    if series.net_buying is None:
        yield "the data have no net buying, so the impact rests on the market's cost and diffusivity alone"
        return
    bought = np.r_[0, np.cumsum(series.net_buying[1:] * np.diff(series.time))]
    largest = abs(np.interp(series.time + over, series.time, bought) - bought).max()
    if abs(quantity) > BEYOND * largest:
        yield f"the order is far beyond the data, whose largest net flow in that time is {largest:.4g}"
    if over < series.step or over > series.duration:
        shortest, longest = (format_duration(time, series.clock) for time in (series.step, series.duration))
        yield f"the order's duration is beyond the data, which tell of times from {shortest} to {longest}"
