"""`fem-price reconstruct`."""

import click

from . import options
from .computing import Computing
from .settings import Estimation, Output


@click.command("reconstruct", cls=Computing)
@options.estimation
@options.output
def command(estimation: Estimation, output: Output) -> None:
    """Estimate buyers and vendors at the end of DATA.

    DATA is one or several files of time, price and rate, of trades or of bars; or - for standard input.
    """
    from .estimating import estimate_from, verify
    from .report import Report

    report = Report(output)
    if report.ranks.rank > 0:
        return
    with report.running(alone=True):
        found = estimate_from(report, estimation)
        report.record(found.estimate, found.title)
        if estimation.verify:
            verify(report, found)
