"""`fem-price simulate`."""

from pathlib import Path

import click

from . import options
from .computing import Computing
from .settings import MarketOptions, Output, given

FRAMES = 101  # one at each hundredth of the duration
ENDINGS = (".csv", ".tsv", ".txt", ".gz", ".zip")  # so that a missing file is not reported as a bad formula
LONGEST_NAME = 255  # of a file; asking for a longer one is an error


@click.command("simulate", cls=Computing)
@click.option(
    "--initial", required=True, metavar="FORMULA|FILE", help="The density at the start, such as -sin(2*pi*x)."
)
@options.market(required=True)
@options.model
@click.option("--collision-rate", type=float, metavar="K", help="boltzmann: in price/(traders · time).")
@click.option("--duration", type=float, required=True, metavar="T", help="In the time unit of the diffusivity.")
@click.option("--steps", type=int, metavar="N", help="Even time steps that are reported.  [default: 500]")
@click.option("--cells", type=int, metavar="N", help="Cells of the mesh.  [default: from the duration]")
@click.option("--degree", type=int, metavar="K", help="Of the elements, 1 to 5.  [default: 3; boltzmann: 4]")
@click.option("--fields", is_flag=True, help="Write f and F over time for ParaView, as fields.xdmf.")
@options.orders
@options.verify
@options.output
def command(
    initial: str,
    market: MarketOptions,
    model: str | None,
    collision_rate: float | None,
    duration: float,
    steps: int | None,
    cells: int | None,
    degree: int | None,
    fields: bool,
    orders: str | None,
    verify: bool,
    output: Output,
) -> None:
    """Run the model forward from a known density."""
    from ..estimation.simulating import simulate
    from ..estimation.verification import verify_simulation
    from ..market import Market
    from .inputs import load_initial, load_orders
    from .report import Report

    report = Report(output)
    if report.ranks.rank > 0:
        return
    with report.running(alone=True):
        start = load_initial(report, initial, model) if _is_file(initial) else initial
        chosen = given(steps=steps, cells=cells, degree=degree, model=model, collision_rate=collision_rate)
        plan = load_orders(report, orders)
        run = simulate(Market(**market.fixed), start, duration, orders=plan, frames=FRAMES * fields, **chosen)
        report.contents.parameters["initial"] = initial
        report.record(run)
        report.say(
            f"The price went from {run.series.price[0]:.7g} to {run.series.price[-1]:.7g}; "
            f"the stationary price is {run.stationary_price:.7g}."
        )
        if verify:
            report.verification(verify_simulation(run, start, plan))


def _is_file(text: str) -> bool:
    return text == "-" or text.lower().endswith(ENDINGS) or (len(text) < LONGEST_NAME and Path(text).is_file())
