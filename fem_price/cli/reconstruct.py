"""`fem-price reconstruct`."""

import click

from . import options
from .computing import Computing
from .settings import Estimation, Output


@click.command("reconstruct", cls=Computing, epilog="trades.csv --method bayes --history")
@options.estimation
@options.profile
@options.output
def command(estimation: Estimation, profile: bool, output: Output) -> None:
    """Estimate buyers and vendors at the end of DATA.

    DATA is one or several files of time, price and rate, of trades or of bars; or - for standard input.
    With --book, the estimate is compared with the order book.
    """
    from ..estimation.assimilating import assimilate
    from .estimating import answer
    from .report import Report

    report = Report(output, *estimation.data.paths, **estimation.files)
    answer(report, lambda: assimilate(estimation.data.source, verify=estimation.verify, **estimation.keywords), profile)
