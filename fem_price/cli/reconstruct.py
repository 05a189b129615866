"""`fem-price reconstruct`."""

import click

from . import options
from .computing import Computing
from .settings import Estimation, Output


@click.command("reconstruct", cls=Computing, epilog="trades.csv --method bayes --history")
@options.estimation
@options.output
def command(estimation: Estimation, output: Output) -> None:
    """Estimate buyers and vendors at the end of DATA.

    DATA is one or several files of time, price and rate, of trades or of bars; or - for standard input.
    With --book, the estimate is compared with the order book.
    """
    from ..estimation.assimilating import assimilate
    from .report import Report

    report = Report(output, *estimation.data.paths, **estimation.files)
    if report.ranks.rank == 0:
        with report.running(alone=True):
            report.record(assimilate(estimation.data.source, verify=estimation.verify, **estimation.keywords))
