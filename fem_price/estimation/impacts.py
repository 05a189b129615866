"""`impact`: what an order would do to the price, and what it would cost."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..estimators.protocol import state_of
from ..estimators.tape import Tape
from ..models.equation import check_is_the_papers
from ..models.schedule import Orders, Schedule
from ..notices import Notice
from ..notices.durations import missing_unit_warnings
from ..results import Z90, Estimate, Impact
from ..series import Series
from ..support.checks import finite, instance
from ..support.durations import Duration, format_duration, parse_duration
from ..support.threads import exclusive
from ..support.values import Json

HORIZONS = 3  # by default the path runs for this many times the order's duration
BEYOND = 2.0  # an order of this many times the largest net buying in the data is far beyond them


@exclusive
def impact(
    estimate: Estimate,
    quantity: float | None = None,
    over: Duration | None = None,
    horizon: Duration | None = None,
    *,
    orders: Orders | None = None,
) -> Impact:
    """The effect of an order that starts at the estimate's time and trades evenly, or of a schedule of such orders.

    estimate  from `fp.assimilate(data, method="bayes", use_sides=True)`, or any other by "bayes"
    quantity  in the units of the volume; a sale is negative
    over      the order's duration
    horizon   how far to follow the price; by default three times as long as the orders take
    orders    in place of quantity and over: rows of (start, end, quantity), timed from the estimate's time

    The spread and fees are left out.
    """
    market, clock, series = instance("estimate", estimate, Estimate).market, estimate.clock, estimate.series
    warnings, parameters = [*estimate.warnings], {}
    if orders is None and quantity is not None and over is not None:
        warnings += missing_unit_warnings("duration", over, clock, series.step if series else 0.0)
        schedule = Schedule.of([(0.0, parse_duration("over", over, clock), finite("quantity", quantity))])
    elif orders is not None and quantity is None and over is None:
        schedule = Schedule.of(orders)
        parameters["traded"] = schedule.traded
    else:
        raise InputError("impact needs either a quantity and the duration over which it trades, or orders")
    if not schedule:
        raise InputError("quantity must not be zero; a purchase is positive and a sale negative")
    end = float(schedule.breaks[-1])
    horizon = HORIZONS * end if horizon is None else parse_duration("horizon", horizon, clock)
    if horizon < end:
        raise InputError("the horizon ends before the order does; give a longer one, or none")
    check_is_the_papers(market.kept(), "impact")
    for name, duration in (("over", end), ("horizon", horizon)):
        market.unit_duration(name, duration)

    found = state_of(estimate).impact(estimate, schedule, horizon)
    if series is not None:
        warnings += [Notice("order-beyond-data", text) for text in _beyond_the_data(series, schedule)]
    parameters |= {"quantity": float(schedule.total[-1]) if quantity is None else float(quantity)}
    return replace(
        found,
        parameters=parameters | {"over": end, "horizon": horizon},
        warnings=(*warnings, *found.warnings),
        comparisons={} if (tape := Tape.of(series)) is None else _comparisons(tape, schedule),
    )


def _comparisons(tape: Tape, orders: Schedule) -> Json:
    """What a desk checks first. A schedule is compared as the even order that is as large and as hasty."""
    quantity, duration = orders.largest_position, orders.even_duration
    found: Json = {"share_of_volume": orders.traded / tape.usual_volume(duration)}
    found["square_root_rule"] = tape.square_root_rule(quantity, duration)
    if regression := tape.regression(duration):
        move, half = regression.slope * quantity, Z90 * regression.sd * abs(quantity)
        found |= {"regression": move, "regression_low": move - half, "regression_high": move + half}
    return found


def _beyond_the_data(series: Series, orders: Schedule) -> Iterator[str]:
    if series.net_buying is None:
        yield (
            "the data were read with no net buying, so the impact is the model's guess; "
            'if they have sides, use fp.assimilate(data, method="bayes", use_sides=True)'
        )
        return
    over, bought = orders.even_duration, np.r_[0, np.cumsum(series.net_buying[1:] * np.diff(series.time))]
    largest = abs(np.interp(series.time + over, series.time, bought) - bought).max()
    if abs(orders.largest_position) > BEYOND * largest:
        yield f"the order is far beyond the data, whose largest net flow in that time is {largest:.4g}"
    if over < series.step * (1 - 1e-9) or over > series.duration:
        shortest, longest = (format_duration(time, series.clock) for time in (series.step, series.duration))
        yield f"the order's duration is beyond the data, which tell of times from {shortest} to {longest}"
