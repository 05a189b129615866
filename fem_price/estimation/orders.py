"""A user's own orders: how they are given, who answers for their impact, and when that is in doubt."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..estimators.protocol import state_of
from ..estimators.tape import Tape
from ..models.propagator import ResponseFunction
from ..models.schedule import Orders, Schedule
from ..notices import Notice
from ..reading import is_frame, read_orders
from ..results import Estimate
from ..series import Series
from ..support.clock import Clock
from ..support.durations import format_duration

BEYOND = 2.0  # an order of this many times the largest net buying in the data is far beyond them
ENOUGH_SPANS = 10  # of the order's duration in the tape. With fewer, the band is itself a rough guess
FAINT = 0.25  # a tape shows little impact if the band reaches down to this share of it


def schedule_of(orders: Orders | None, clock: Clock | None = None) -> Schedule:
    """A DataFrame is read as a file of orders is."""
    return Schedule.of(read_orders(orders, clock=clock) if is_frame(orders) else orders)


def tapes_response(estimate: Estimate) -> tuple[Tape, ResponseFunction] | None:
    """None where the model answers: the data have no net buying, or they obey it."""
    tape = Tape.of(estimate.series)
    if tape is None or not (estimate.rejected or state_of(estimate).has_random_flow(estimate)):
        return None
    from ..estimators.response import fitted_response  # on use, since SciPy's optimisers are slow to import

    return tape, fitted_response(tape)


def response_doubts(tape: Tape, response: ResponseFunction, orders: Schedule) -> Iterator[Notice]:
    over = orders.even_duration
    unit, end = Schedule.of([(0.0, over, 1.0)]), np.array([over])
    move, least, most = response.impact(unit, end)[:, 0]
    if (spans := tape.spans(over)) < ENOUGH_SPANS:
        length = format_duration(over, tape.series.clock, 3)
        text = f"the data hold only {spans:.1f} spans of {length}, too few to tell the impact; give a longer --window"
        yield Notice("impact-unmeasured", text)
    if (first := tape.regression(tape.series.step)) and first.high < 0:
        yield Notice("impact-unmeasured", "the price falls with the net buying; check that the sides are not swapped")
    elif least <= FAINT * move and spans >= ENOUGH_SPANS:
        yield Notice("impact-unmeasured", "the price does not follow the net buying closely enough to tell the impact")
    elif response.unbounded is not None and move > 0:
        delayed = replace(response, weights=response.unbounded).impact(unit, end)[0, 0]
        if delayed > most:
            text = f"the price lags behind the net buying, so the move may be {delayed / move:.2g} times as large"
            yield Notice("impact-unmeasured", text)


def beyond_the_data(series: Series, orders: Schedule) -> Iterator[Notice]:
    if series.net_buying is None:
        yield Notice(
            "order-beyond-data",
            "the data were read with no net buying, so the impact is the model's guess; "
            'if they have sides, use fp.assimilate(data, method="bayes", use_sides=True)',
        )
        return
    over, bought = orders.even_duration, np.r_[0, np.cumsum(series.net_buying[1:] * np.diff(series.time))]
    largest = abs(np.interp(series.time + over, series.time, bought) - bought).max()
    if abs(orders.largest_position) > BEYOND * largest:
        text = f"the order is far beyond the data, whose largest net flow in that time is {largest:.4g}"
        yield Notice("order-beyond-data", text)
    if over < series.step * (1 - 1e-9) or over > series.duration:
        shortest, longest = (format_duration(time, series.clock) for time in (series.step, series.duration))
        text = f"the order's duration is beyond the data, which tell of times from {shortest} to {longest}"
        yield Notice("order-beyond-data", text)
