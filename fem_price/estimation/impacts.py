"""`impact`: what an order would do to the price, and what it would cost."""

from dataclasses import replace

import numpy as np

from ..book import Book
from ..errors import InputError
from ..estimators.execution import PATH_STEPS, basis_points, executed, largest_move
from ..estimators.protocol import state_of
from ..estimators.tape import Tape
from ..models.equation import terms_beyond_the_paper
from ..models.propagator import ResponseFunction
from ..models.schedule import Orders, Schedule
from ..notices import Notice
from ..notices.durations import missing_unit_warnings
from ..results import Estimate, Impact, Table
from ..support.arrays import Array
from ..support.checks import finite, instance
from ..support.durations import Duration, parse_duration
from ..support.threads import exclusive
from ..support.values import Json
from .forecasting import forecast
from .orders import beyond_the_data, response_doubts, schedule_of, tapes_response

HORIZONS = 3  # by default the path runs for this many times the order's duration
LAGS = 200  # at which the response is tabled, closer where it falls fastest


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

    estimate  from `fp.assimilate(data, method="bayes", use_sides=True)`, or any other by "bayes". For trades and bars
              with sides, any method will do
    quantity  in the units of the volume; a sale is negative
    over      the order's duration
    horizon   how far to follow the price; by default three times as long as the orders take
    orders    in place of quantity and over: rows of (start, end, quantity), timed from the estimate's time, or a
              DataFrame with those columns

    Under random order flow the answer comes from the tape's own response function. The spread and fees are left out.
    """
    market, clock, series = instance("estimate", estimate, Estimate).market, estimate.clock, estimate.series
    warnings: list[Notice] = []
    parameters = {}
    if orders is None and quantity is not None and over is not None:
        warnings += missing_unit_warnings("duration", over, clock, series.step if series else 0.0)
        schedule = Schedule.of([(0.0, parse_duration("over", over, clock), finite("quantity", quantity))])
    elif orders is not None and quantity is None and over is None:
        schedule = schedule_of(orders, clock)
        parameters["traded"] = schedule.traded
    else:
        raise InputError("impact needs either a quantity and the duration over which it trades, or orders")
    if not schedule:
        raise InputError("quantity must not be zero; a purchase is positive and a sale negative")
    end = float(schedule.breaks[-1])
    horizon = HORIZONS * end if horizon is None else parse_duration("horizon", horizon, clock)
    if horizon < end:
        raise InputError("the horizon ends before the order does; give a longer one, or none")

    if series is not None:
        warnings += beyond_the_data(series, schedule)
    if fitted := tapes_response(estimate):
        found = _by_the_tape(estimate, *fitted, schedule, horizon)
    elif terms_beyond_the_paper(market.kept()):
        raise InputError(
            "impact knows an order's effect from a tape with sides, or in the paper's market, and this is neither. "
            "For the price under your orders in this market, use forecast with --orders FILE (in Python, orders=)"
        )
    else:
        for name, duration in (("over", end), ("horizon", horizon)):
            market.unit_duration(name, duration)
        found = state_of(estimate).impact(estimate, schedule, horizon)
        found = replace(found, warnings=estimate.warnings + found.warnings)
    parameters |= {"quantity": float(schedule.total[-1]) if quantity is None else float(quantity)}
    comparisons = {} if (tape := Tape.of(series)) is None else _comparisons(tape, schedule)
    if estimate.book is not None:
        comparisons |= _half_spread(estimate.book, schedule, float(found.price[0]))
    return replace(
        found,
        parameters=found.parameters | parameters | {"over": end, "horizon": horizon},
        warnings=(*found.warnings, *warnings),
        comparisons=comparisons,
    )


def _by_the_tape(
    estimate: Estimate, tape: Tape, response: ResponseFunction, orders: Schedule, horizon: float
) -> Impact:
    """The answer rests on the data alone, so the estimate's notices of its market and its density are left out."""
    elapsed = orders.cut(np.linspace(0, horizon, PATH_STEPS + 1))
    path = response.impact(orders, elapsed)
    found = executed(
        estimate,
        orders,
        elapsed=elapsed,
        unmoved=_without_the_orders(estimate, tape, elapsed),
        path=path,
        peak=largest_move(path),
        lasting=response.lasting(orders),
        cost_of=lambda factor: response.cost(orders.stretched(factor)),
    )
    of_the_data = tape.series.warnings + (() if estimate.book is None else estimate.book.warnings)
    return replace(
        found,
        response=_tabled(response, horizon),
        parameters={"longest_lag": response.longest_lag},
        warnings=(*of_the_data, *response_doubts(tape, response, orders)),
    )


def _without_the_orders(estimate: Estimate, tape: Tape, elapsed: Array) -> Array:
    """A model that does not fit the tape may be far off even about the present price, so the last one then stands."""
    if not estimate.shows_bands:
        return np.full(len(elapsed), tape.series.last_price)
    future = forecast(estimate, elapsed[-1])
    return np.interp(estimate.time + elapsed, future.time, future.price)  # it stands if that ends early


def _tabled(response: ResponseFunction, horizon: float) -> Table:
    """Up to the longest lag that the tape tells of, and on to the horizon."""
    lags = response.longest_lag * np.linspace(0, 1, LAGS + 1) ** 2
    if horizon > lags[-1]:
        lags = np.r_[lags, np.linspace(lags[-1], horizon, LAGS + 1)[1:]]
    return dict(zip(("lag", "response", "response_low", "response_high"), (lags, *response.at(lags)), strict=True))


def _comparisons(tape: Tape, orders: Schedule) -> Json:
    """What a desk checks first. A schedule is compared as the even order that is as large and as hasty."""
    quantity, duration = orders.largest_position, orders.even_duration
    found: Json = {"share_of_volume": orders.traded / tape.usual_volume(duration)}
    found["square_root_rule"] = tape.square_root_rule(quantity, duration)
    if slopes := tape.regression(duration):
        move, *ends = (slope * quantity for slope in slopes)
        found |= {"regression": move, "regression_low": min(ends), "regression_high": max(ends)}
    return found


def _half_spread(book: Book, orders: Schedule, price: float) -> Json:
    """What taking the best offer costs beyond the mid, at the book's mean spread."""
    half = float(np.mean(book.ask_price[:, 0] - book.bid_price[:, 0])) / 2
    return {
        "half_spread": half,
        "half_spread_cost": half * orders.traded,
        "half_spread_basis_points": basis_points(half, price),
    }
