"""`fem-price forecast`."""

from typing import TYPE_CHECKING

import click

from . import options
from .computing import Computing
from .settings import Estimation, Output, given

if TYPE_CHECKING:
    from ..results import Forecast


@click.command("forecast", cls=Computing)
@click.option(
    "--horizon",
    required=True,
    metavar="DURATION",
    help="How far: a number in the data's time unit. For dated data that is seconds; or write 30min, 4h, 5d.",
)
@click.option("--forecast-steps", type=int, metavar="N", help="Even steps of the forecast.  [default: 500]")
@options.orders
@options.estimation
@options.output
def command(
    horizon: str, forecast_steps: int | None, orders: str | None, estimation: Estimation, output: Output
) -> None:
    """Estimate buyers and vendors, and forecast the price.

    DATA is one or several files of time, price and rate, of trades or of bars; or - for standard input.
    """
    from ..estimation.forecasting import forecast
    from ..estimation.models import BOLTZMANN
    from .estimating import estimate_from, verify
    from .inputs import load_orders
    from .report import Report

    report = Report(output)
    if report.ranks.rank > 0:
        return
    with report.running(alone=True):
        found = estimate_from(report, estimation, horizon)
        plan = load_orders(report, orders, found.series.clock)
        future = forecast(found.estimate, horizon, orders=plan, **given(steps=forecast_steps))
        report.record(future, found.title)
        report.say(_told(future))
        if estimation.verify:
            verify(report, found, future, plan)
        if found.series.bin and found.estimate.method != BOLTZMANN:
            report.closing.append("Whether such a forecast beats no change on this data, fem-price backtest can tell.")


def _told(future: "Forecast") -> str:
    from ..support.clock import per_time
    from ..support.durations import format_duration

    low, high = future.price_low, future.price_high
    band = "" if low is None or high is None else f" (90% band {low[-1]:.7g} to {high[-1]:.7g})"
    return (
        f"Forecast {format_duration(future.time[-1] - future.time[0], future.clock)} ahead: "
        f"price {future.price[-1]:.7g}{band}, rate {future.rate[-1]:.4g} {per_time(future.clock)}."
    )
