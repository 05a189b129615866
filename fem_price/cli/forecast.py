"""`fem-price forecast`."""

from dataclasses import replace

import click

from . import options
from .computing import Computing
from .settings import Estimation, Output, given


@click.command("forecast", cls=Computing, epilog="trades.csv --method bayes --horizon 30min")
@click.option(
    "--horizon",
    metavar="DURATION",
    help="How far, such as 30min, 4h, 5d, or a number in the data's time unit.  "
    "[default: a quarter of the window; of a book, one snapshot]",
)
@click.option("--forecast-steps", type=int, metavar="N", help="Equal steps of the forecast.  [default: 500]")
@options.estimation
@options.orders
@options.profile
@options.output
def command(
    horizon: str | None,
    forecast_steps: int | None,
    orders: str | None,
    estimation: Estimation,
    profile: bool,
    output: Output,
) -> None:
    """Estimate buyers and vendors, and forecast the price.

    DATA is one or several files of time, price and rate, of trades or of bars; or - for standard input.
    With --book alone, the mid price is forecast from the order book.
    """
    from ..estimation.assimilating import assimilate
    from ..estimation.forecasting import forecast
    from ..estimation.verification import verified
    from ..reading import read_orders
    from ..results import Forecast
    from .estimating import answer
    from .report import Report

    def make() -> Forecast:
        estimate = assimilate(estimation.data.source, **estimation.keywords)
        plan = None if orders is None else read_orders(orders, clock=estimate.clock)
        future = forecast(estimate, horizon, orders=plan, **given(steps=forecast_steps))
        return replace(future, estimate=verified(estimate, future, plan)) if estimation.verify else future

    answer(Report(output, *estimation.data.paths, orders=orders, **estimation.files), make, profile)
