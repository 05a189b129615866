"""The commands that make many runs, and share them among the ranks of mpirun."""

from typing import Any

import click

from . import options as shared
from .options import NumberOrAuto, Several, choice


@click.command()
@click.argument("experiment", type=choice("identifiability stability prediction"), required=False)
@shared.output
def paper(**options: Any) -> None:
    """Reproduce the paper's experiments, or one of them."""
    from .studying import run_paper

    run_paper(options)


@click.command()
@shared.data
@shared.window
@shared.market(required=False)
@click.option(
    "--perturb",
    type=Several(choice("drift wave white")),
    metavar="KIND,...",
    help="drift, wave, white.  [default: white]",
)
@click.option(
    "--target",
    "targets",
    type=Several(choice("price rate both")),
    metavar="WHAT,...",
    help="price, rate, both.  [default: price]",
)
@click.option(
    "--levels",
    type=Several(click.FLOAT),
    required=True,
    metavar="X,Y",
    help="Shares of the domain's width, or of the mean rate.",
)
@click.option(
    "--repeats", type=int, metavar="N", help="Of each case. Repeat k of a wave has k + 1 cycles.  [default: 1]"
)
@click.option("--seed", type=int, metavar="S", help="From which each case's own is made.  [default: 0]")
@click.option(
    "--method",
    "--methods",
    "methods",
    type=Several(shared.METHOD),
    metavar="NAME,...",
    help="control, bayes.  [default: control]",
)
@click.option(
    "--alpha",
    "--alphas",
    "alphas",
    type=Several(NumberOrAuto()),
    metavar="X,Y",
    help="control: the penalties.  [default: auto]",
)
@click.option("--horizon", metavar="DURATION", help="Of the forecasts.  [default: as long as the data]")
@click.option("--truth", metavar="FILE", help="The true density at the last time, to measure from.")
@click.option("--future", metavar="FILE", help="The true series after the last time, to measure from.")
@shared.estimator
@shared.output
def sweep(**options: Any) -> None:
    """Perturb DATA in many ways and measure the effect.

    The same command goes on from where a killed sweep stopped.
    """
    from .studying import run_sweep

    run_sweep(options)


@click.command()
@shared.data
@shared.market(required=False)
@click.option("--train", type=int, metavar="N", help="Bins to fit on.  [default: 200, or half of a short file]")
@click.option("--ahead", type=int, default=1, metavar="N", help="Bins to forecast.  [default: 1]")
@click.option("--stride", type=int, metavar="N", help="Use every Nth origin.  [default: 1]")
@click.option("--refit", type=int, metavar="N", help="Fit again after this many bins.  [default: train]")
@click.option(
    "--method", "--methods", "methods", type=Several(shared.METHOD), metavar="NAME,...", help="[default: control,bayes]"
)
@click.option("--seed", type=int, metavar="S", help="Of the resampling behind the intervals.  [default: 0]")
@shared.output
def backtest(**options: Any) -> None:
    """Test on DATA whether the model beats "no change"."""
    from .studying import run_backtest

    run_backtest(options)
