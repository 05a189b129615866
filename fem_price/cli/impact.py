"""`fem-price impact`."""

from dataclasses import replace
from typing import TYPE_CHECKING

import click

from ..errors import InputError
from . import options
from .computing import Computing
from .settings import Estimation, Output

if TYPE_CHECKING:
    from ..results import Impact


@click.command("impact", cls=Computing)
@click.option("--quantity", type=float, required=True, metavar="Q", help="In units of volume. A sale is negative.")
@click.option("--over", required=True, metavar="DURATION", help="The order trades evenly for this long, such as 1h.")
@click.option("--horizon", metavar="DURATION", help="How far to follow the price.  [default: three times --over]")
@options.estimation
@options.output
def command(quantity: float, over: str, horizon: str | None, estimation: Estimation, output: Output) -> None:
    """What an order would do to the price, and what it would cost.

    DATA must give the side of each trade, the takers' volume of each bar, or a column net_buying. The method is bayes.
    """
    from ..estimation.impacts import impact
    from .estimating import estimate_from, verify
    from .report import Report

    report = Report(output)
    if report.ranks.rank > 0:
        return
    with report.running(alone=True):
        if estimation.method == "control" or estimation.model == "boltzmann":
            raise InputError(
                "impact needs the method bayes, of the model lasry-lions; for control, give forecast --orders"
            )
        found = estimate_from(report, replace(estimation, data=estimation.data.with_sides(), method="bayes"))
        result = impact(found.estimate, quantity, over, horizon)
        report.record(result)
        for line in _told(result):
            report.say(line)
        if estimation.verify:
            verify(report, found)
        report.closing.append("This is estimated from anonymous flow, and has not been checked against real orders.")


def _told(result: "Impact") -> list[str]:
    shown = {name: "{:.4g} (90% interval {:.4g} to {:.4g})".format(*it) for name, it in result.intervals.items()}
    cost = result.intervals["execution_cost"].value
    return [
        f"The order moves the price by {shown['peak']} at most, and by {shown['lasting']} for good.",
        f"Its execution costs {shown['execution_cost']}, which in basis points is {shown['execution_basis_points']}."
        if cost == cost
        else "It cannot be filled within the model's range, so it has no cost of execution.",
    ]
