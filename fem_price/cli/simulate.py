"""`fem-price simulate`."""

import sys
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING

import click

from . import options
from .computing import Computing
from .settings import Options, Output, given

if TYPE_CHECKING:
    from ..density import Density

FRAMES = 101  # one at each hundredth of the duration
ENDINGS = (".csv", ".tsv", ".txt", ".gz", ".zip")  # so that a missing file is not reported as a bad formula
LONGEST_NAME = 255  # of a file; asking for a longer one is an error


@click.command(
    "simulate", cls=Computing, epilog='--initial "100 - x" --domain 80 120 --cost 2 --diffusivity 0.5 --duration 60'
)
@click.option(
    "--initial", required=True, metavar="FORMULA|FILE", help="The density at the start, such as -sin(2*pi*x)."
)
@options.market(required=True)
@options.model
@click.option("--collision-rate", type=float, metavar="K", help="boltzmann: in price/(traders · time).")
@click.option("--duration", type=float, required=True, metavar="T", help="In the time unit of the diffusivity.")
@click.option("--steps", type=int, metavar="N", help="Equal time steps that are reported.  [default: 500]")
@click.option("--cells", type=int, metavar="N", help="Cells of the mesh.  [default: from the duration]")
@click.option(
    "--degree", type=int, metavar="K", help="Of the elements, 1 to 5.  [default: 3 for the paper's model, else 4]"
)
@click.option(
    "--step-tolerance",
    type=float,
    metavar="X",
    help="The relative error of one of the solver's own time steps.  [default: 1e-6 at 500 steps]",
)
@click.option("--equal-steps", is_flag=True, help="Take the reported steps as they are, for a study of convergence.")
@click.option("--add-price-noise", type=float, metavar="SD", help="Add normal errors to the prices in series.csv.")
@click.option("--add-rate-noise", type=float, metavar="SD", help="Add normal errors to the rates in series.csv.")
@click.option("--seed", type=int, metavar="S", help="Of that noise.  [default: 0]")
@click.option("--fields", is_flag=True, help="Write the density over time for ParaView, as fields.xdmf.")
@options.orders
@options.verify
@options.output
def command(
    initial: str,
    market: Options,
    model: str | None,
    collision_rate: float | None,
    duration: float,
    steps: int | None,
    cells: int | None,
    degree: int | None,
    step_tolerance: float | None,
    equal_steps: bool,
    add_price_noise: float | None,
    add_rate_noise: float | None,
    seed: int | None,
    fields: bool,
    orders: str | None,
    verify: bool,
    output: Output,
) -> None:
    """Run the model forward from a known density."""
    from ..estimation.simulating import AddedNoise, simulate
    from ..estimation.verification import verified_simulation
    from ..market import Market
    from ..models.table import DEFAULT_MODEL, model_named
    from ..reading import read_orders
    from .report import Report

    report = Report(output, initial=initial if is_file(initial) else None, orders=orders)
    if report.ranks.rank > 0:
        return
    with report.running(alone=True):
        start = _read(initial, model_named(model or DEFAULT_MODEL).sides_apart) if is_file(initial) else initial
        chosen = given(steps=steps, cells=cells, degree=degree, model=model, collision_rate=collision_rate)
        chosen |= given(step_tolerance=step_tolerance, equal_steps=equal_steps)
        noise = AddedNoise(**given(add_price_noise=add_price_noise, add_rate_noise=add_rate_noise, seed=seed))
        plan = None if orders is None else read_orders(orders, clock=None)
        run = simulate(Market(**market), start, duration, orders=plan, frames=FRAMES if fields else 0, **chosen)
        report.contents.parameters["initial"] = initial
        report.record(noise.added_to(verified_simulation(run, start, plan) if verify else run))


def _read(path: str, sides_apart: bool) -> "Density | tuple[Density, Density]":
    from ..density import Density
    from ..reading import read_density, read_sides

    piped = sys.stdin.buffer.read() if path == "-" else None  # it can be read only once
    if sides_apart and (sides := read_sides(path if piped is None else BytesIO(piped))):
        x, buyers, vendors = sides
        return Density(x, buyers), Density(x, vendors)
    return read_density(path if piped is None else BytesIO(piped))


def is_file(text: str) -> bool:
    return text == "-" or text.lower().endswith(ENDINGS) or (len(text) < LONGEST_NAME and Path(text).is_file())
