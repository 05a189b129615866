"""`fem-price sweep`. Rank 0 reads and writes, and all ranks compute."""

from typing import Any

import click

from ..errors import ComputationError
from ..support.text import counted
from . import options
from .computing import Computing
from .options import NumberOrAuto, Several, choice
from .settings import Data, EstimatorOptions, MarketOptions, Output, given


@click.command("sweep", cls=Computing)
@options.data
@options.window
@options.market(required=False)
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
@options.model
@options.methods(default="control")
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
@options.estimator
@options.output
def command(
    data: Data,
    window: str | None,
    market: MarketOptions,
    perturb: list[str] | None,
    targets: list[str] | None,
    levels: list[float],
    repeats: int | None,
    seed: int | None,
    model: str | None,
    methods: list[str] | None,
    alphas: list[float | str] | None,
    horizon: str | None,
    truth: str | None,
    future: str | None,
    estimator: EstimatorOptions,
    output: Output,
) -> None:
    """Perturb DATA in many ways and measure the effect.

    The same command goes on from where a killed sweep stopped, and tries failed cases again.
    """
    from ..estimation.models import BOLTZMANN, LASRY_LIONS
    from ..reading import read_series
    from ..storage.journal import FolderJournal
    from ..studies.sweeping import sweep
    from .inputs import choose_market, choose_overlap_market, estimator_keywords, load_density, load_series, note_input
    from .report import Report

    report = Report(output)

    def prepare() -> dict[str, Any]:
        series = load_series(report, data, market, window, model=model or LASRY_LIONS)
        if model == BOLTZMANN:
            chosen, fitting = choose_overlap_market(report, market, series, horizon)
        else:
            chosen, fitting = choose_market(report, market, series, horizon).market, {}
        return {
            "series": series,
            "market": chosen,
            "truth": load_density(report, "truth", truth) if truth else None,
            "future": read_series(note_input(report, "future", future)) if future else None,
            **given(perturb=perturb, targets=targets, levels=levels, methods=methods, alphas=alphas),
            **given(repeats=repeats, seed=seed, horizon=horizon, model=model),
            **fitting,
            **estimator_keywords(report, estimator),
        }

    with report.running():
        result = sweep(journal=FolderJournal(output.out / "cases"), **report.ranks.first(prepare))
        cases, failed = len(result.table["case"]), result.table["reason"][result.table["status"] != "ok"]
        report.record(result)
        report.say(f"{counted(cases, 'case')}: {result.resumed:,} were done before, {len(failed):,} failed.")
    if len(failed):
        raise ComputationError(
            f"{len(failed):,} of {cases:,} cases failed, the first because {failed[0]}; see sweep.csv"
        )
