"""`forecast`: the model run forward from an estimate."""

from dataclasses import replace

import numpy as np

from ..book import Book
from ..calibration.choices import room_for
from ..errors import InputError
from ..estimators.protocol import state_of
from ..estimators.tape import Tape
from ..models.equation import with_form_and_origin
from ..models.plan import STEPS, Plan
from ..models.propagator import ResponseFunction
from ..models.schedule import Orders, Schedule
from ..models.table import check_orders
from ..notices.durations import missing_unit_warnings
from ..results import Estimate, Forecast
from ..support.checks import instance
from ..support.durations import Duration, parse_duration
from ..support.threads import exclusive
from .books import from_book
from .markets import check_takes
from .orders import beyond_the_data, response_doubts, schedule_of, tapes_response
from .table import METHODS

RATES = ("rate", "rate_low", "rate_high")


@exclusive
def forecast(
    estimate: Estimate | Book,
    horizon: Duration | None = None,
    *,
    steps: int = STEPS,
    cells: int | None = None,
    degree: int | None = None,
    orders: Orders | None = None,
) -> Forecast:
    """Price and rate from the estimate's own time and price. A `Book` is assimilated first, and gives no rate.

    horizon        a number in the data's time unit; for dated data also a text such as "4h", or a timedelta.
                   By default a quarter of the window, and from a book one snapshot
    steps          the number of equal steps
    cells, degree  of the finite elements; not for the method "bayes", which keeps its own
    orders         outsiders' rows of (start, end, quantity), timed from the start of the forecast. Each trades evenly,
                   a sale is negative, and overlaps add. A DataFrame with those columns will do too. Their impact is
                   that which `impact` gives

    If the model stops holding before the horizon, the forecast ends there, and its `warnings` say why.
    """
    if isinstance(estimate, Book):
        estimate = from_book(estimate)
    series, state = instance("estimate", estimate, Estimate).series, state_of(estimate)
    warnings = estimate.warnings
    if horizon is None:
        horizon = state.horizon(estimate)
    elif (data := series or estimate.book) is not None:
        warnings += missing_unit_warnings("horizon", horizon, estimate.clock, data.step)
    horizon = parse_duration("horizon", horizon, estimate.clock)
    if estimate.method in METHODS:
        check_takes(estimate.market.kept(), METHODS[estimate.method].model, estimate.method)
    if (market := with_form_and_origin(estimate.market, series)) != estimate.market:  # the form has been changed since
        estimate = replace(estimate, market=market)
    market.frozen_at(estimate.time, estimate.price).unit_duration("horizon", horizon)
    if orders is not None and estimate.method in METHODS:
        check_orders(METHODS[estimate.method].model, "leave them out")
    if series is not None and "domain" in estimate.parameters.get("chosen", ()):
        warnings += room_for(horizon, estimate.market, series)
    plan = Plan(horizon, steps, cells, degree, schedule_of(orders, estimate.clock))
    if plan.orders and (fitted := tapes_response(estimate)):
        future = _moved(state.forecast(estimate, replace(plan, orders=None)), *fitted, plan.orders.until(horizon))
    else:
        future = state.forecast(estimate, plan)
    if (np.diff(future.time) <= 0).any():
        raise InputError(f"the horizon {horizon:g} is too short to tell its steps apart at the time {estimate.time:g}")
    return replace(future, clock=estimate.clock, warnings=warnings + plan.warnings + future.warnings, estimate=estimate)


def _moved(future: Forecast, tape: Tape, response: ResponseFunction, orders: Schedule) -> Forecast:
    """A forecast without the orders, plus their impact. The errors of the two are taken to be independent."""
    if not orders:
        return future
    elapsed = future.time - future.time[0]
    impact, least, most = response.impact(orders, elapsed)
    price, volume = future.price + impact, abs(orders.net_buying(elapsed)) / 2  # the rate is the busier side's
    moved = {name: rate + volume for name in RATES if (rate := getattr(future, name)) is not None}
    if future.price_low is not None and future.price_high is not None:
        moved["price_low"] = price - np.hypot(future.price - future.price_low, impact - least)
        moved["price_high"] = price + np.hypot(future.price_high - future.price, most - impact)
    doubts = (*beyond_the_data(tape.series, orders), *response_doubts(tape, response, orders))
    return replace(future, price=price, warnings=future.warnings + doubts, **moved)
