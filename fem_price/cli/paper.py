"""`fem-price paper`."""

from functools import partial
from typing import TYPE_CHECKING, Any

import click

from . import options
from .computing import Computing
from .settings import Output, given

if TYPE_CHECKING:
    from ..results import Experiment


@click.command("paper", cls=Computing, epilog="stability --out out/paper")
@click.argument("experiment", required=False, metavar="[EXPERIMENT]")
@click.option(
    "--cost", type=float, metavar="A", help="The transaction cost, which the paper never states.  [default: 0.1]"
)
@options.output
def command(experiment: str | None, cost: float | None, output: Output) -> None:
    """Reproduce the paper's experiments, or one: identifiability, stability, prediction, boltzmann or convergence."""
    from ..studies.paper import EXPERIMENTS
    from ..studies.paper.setting import papers_market
    from ..support.checks import one_of
    from .report import Report

    names = list(EXPERIMENTS) if experiment is None else [one_of("the experiment", experiment, tuple(EXPERIMENTS))]
    market = papers_market(**given(cost=cost))
    with Report(output).running() as report:
        contents = report.contents
        contents.kind = "paper"
        for name in names:
            done = EXPERIMENTS[name](market, report.ranks)
            contents.parameters[name], contents.results[name] = done.parameters, done.results
            report.lines.append(f"{name}: {done.headline}")
            for table, columns in done.tables.items():
                contents.table(f"{name}/{table}", columns)
            contents.drawings.append(partial(_figures, name, done))


def _figures(name: str, experiment: "Experiment") -> dict[str, Any]:
    from ..plots.paper import FIGURES

    return {f"{name}/{label}": figure for label, figure in FIGURES[name](experiment).items()}
