"""The commands that make one run. Under mpirun, one rank does the work and the others leave."""

from typing import Any

import click

from . import options as shared


@click.command()
@click.option(
    "--initial", required=True, metavar="FORMULA|FILE", help="The density at the start, such as -sin(2*pi*x)."
)
@shared.market(required=True)
@click.option("--duration", type=float, required=True, metavar="T", help="In the time unit of the diffusivity.")
@click.option("--steps", type=int, metavar="N", help="Even time steps that are reported.  [default: 500]")
@click.option("--cells", type=int, metavar="N", help="Cells of the mesh.  [default: from the duration]")
@click.option("--degree", type=int, metavar="K", help="Of the elements, 1 to 5.  [default: 3]")
@click.option("--fields", is_flag=True, help="Write f and F over time for ParaView, as fields.xdmf.")
@shared.verify
@shared.output
def simulate(**options: Any) -> None:
    """Run the model forward from a known density."""
    from .simulating import run_simulation

    run_simulation(options)


@click.command()
@shared.one_estimate
def reconstruct(**options: Any) -> None:
    """Estimate buyers and vendors at the end of DATA.

    DATA is a file of time, price and rate, a trade tape or bars; or - for standard input.
    """
    from .estimating import run_estimate

    run_estimate(options)


@click.command()
@click.option(
    "--horizon", required=True, metavar="DURATION", help="How far: a number, or for dated data 30min, 4h, 5d."
)
@click.option("--forecast-steps", type=int, metavar="N", help="Even steps of the forecast.  [default: 500]")
@shared.one_estimate
def forecast(**options: Any) -> None:
    """Estimate buyers and vendors, and forecast the price.

    DATA is a file of time, price and rate, a trade tape or bars; or - for standard input.
    """
    from .estimating import run_estimate

    run_estimate(options)


@click.command()
@shared.data
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@shared.config
def inspect(**options: Any) -> None:
    """Show how DATA is read."""
    from .inspecting import run_inspect

    run_inspect(options)
