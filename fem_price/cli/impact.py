"""`fem-price impact`."""

from dataclasses import replace

import click

from . import options
from .computing import Computing
from .settings import Estimation, Output


@click.command("impact", cls=Computing, epilog="trades.csv --quantity 1000 --over 30min")
@click.option("--quantity", type=float, metavar="Q", help="In units of volume. A sale is negative.")
@click.option("--over", metavar="DURATION", help="The order trades evenly for this long, such as 1h.")
@click.option(
    "--horizon", metavar="DURATION", help="How far to follow the price.  [default: three times as long as the order]"
)
@click.option(
    "--orders",
    metavar="FILE",
    help="In place of --quantity and --over: rows of start, end and quantity, timed from now.",
)
@options.estimation
@options.output
def command(
    quantity: float | None,
    over: str | None,
    horizon: str | None,
    orders: str | None,
    estimation: Estimation,
    output: Output,
) -> None:
    """What an order would do to the price, and what it would cost.

    DATA must give the side of each trade, the takers' volume of each bar, or a column net_buying.
    The impact comes from a response function that is fitted to DATA, or from the model if DATA obey that.
    """
    from ..estimation.assimilating import assimilate
    from ..estimation.impacts import impact
    from ..estimation.markets import given_market
    from ..models.equation import terms_beyond_the_paper
    from ..reading import read_orders
    from .report import Report

    if not estimation.data.paths:
        raise click.UsageError("impact learns from trades, and an order book has none. Give DATA with their sides.")
    if (quantity is None) != (over is None) or (quantity is None) == (orders is None):
        raise click.UsageError("Give either --quantity and --over, or --orders.")
    report = Report(output, *estimation.data.paths, orders=orders, **estimation.files)
    if report.ranks.rank > 0:
        return
    with report.running(alone=True):
        method = estimation.method or (None if terms_beyond_the_paper(given_market(estimation.market)) else "bayes")
        keywords = replace(estimation, data=estimation.data.with_sides(), method=method).keywords
        estimate = assimilate(estimation.data.source, verify=estimation.verify, **keywords)
        schedule = None if orders is None else read_orders(orders, clock=estimate.clock)
        report.record(impact(estimate, quantity, over, horizon, orders=schedule))
        report.lines.append("This is estimated from anonymous flow, and has not been checked against real orders.")
