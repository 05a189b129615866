"""`fem-price backtest`. Rank 0 reads and writes, and all ranks compute."""

from typing import TYPE_CHECKING

import click

from ..support.text import counted
from . import options
from .computing import Computing
from .settings import Data, MarketOptions, Output, given

if TYPE_CHECKING:
    from ..results import Backtest
    from .report import Report

TRAIN = 200  # bins: enough to fit the noise, and recent enough for one market to hold


@click.command("backtest", cls=Computing)
@options.data
@options.market(required=False)
@click.option("--train", type=int, metavar="N", help="Bins to fit on.  [default: 200, or half of a short file]")
@click.option("--ahead", type=int, default=1, metavar="N", help="Bins to forecast.  [default: 1]")
@click.option("--stride", type=int, metavar="N", help="Use every Nth origin.  [default: 1]")
@click.option("--refit", type=int, metavar="N", help="Fit again after this many bins.  [default: train]")
@options.methods(default="control,bayes")
@click.option("--seed", type=int, metavar="S", help="Of the resampling behind the intervals.  [default: 0]")
@click.option("--given-flow", is_flag=True, help="Let each forecast know the net buying to come. Implies --use-sides.")
@options.output
def command(
    data: Data,
    market: MarketOptions,
    train: int | None,
    ahead: int,
    stride: int | None,
    refit: int | None,
    methods: list[str] | None,
    seed: int | None,
    given_flow: bool,
    output: Output,
) -> None:
    """Test on DATA whether the model beats "no change"."""
    from ..studies.backtesting import FEWEST_TRAIN, backtest
    from .inputs import load_series
    from .report import Report

    data = data.with_sides() if given_flow else data
    with Report(output).running() as report:
        series = report.ranks.first(lambda: load_series(report, data, market, "all", TRAIN if train is None else train))
        bins = min(TRAIN, max(len(series) // 2, FEWEST_TRAIN)) if train is None else train
        plan = given(stride=stride, refit=refit, methods=methods, seed=seed)
        result = backtest(series, bins, ahead, given_flow=given_flow, **market.fixed, **plan)
        report.contents.parameters |= market.fixed
        report.record(result)
        if chosen := [name for name in vars(market) if name not in market.fixed]:
            report.contents.parameters.setdefault("chosen", []).extend(chosen)
            fits = counted(len(result.parameters["fits"]), "fit")
            report.say(
                f"Chosen from the past in {fits}, listed in summary.json: {', '.join(chosen)}."
                + " The cost is an assumption." * ("cost" in chosen and series.net_buying is None)
            )
        _print_scores(report, result)
        report.closing.append(result.conclusion)


def _print_scores(report: "Report", result: "Backtest") -> None:
    origins, ahead, train = (result.parameters[name] for name in ("origins", "ahead", "train"))
    report.say(f"{counted(origins, 'forecast')}, {counted(ahead, 'bin')} ahead, from {train} bins:")
    report.say(f"{'':<12} {'RMSE':>11} {'CRPS':>11} {'coverage':>9}  RMSE over persistence's (90% interval)")
    for method, score in result.scores.items():
        line = f"{method:<12} {score['rmse']:>11.5g} {score['crps']:>11.5g} {score['coverage']:>9.1%}"
        if score.get("rmse_ratio") is not None:
            line += f"  {score['rmse_ratio']:.3f}"
        if interval := score.get("rmse_ratio_interval"):
            line += " ({:.3f} to {:.3f})".format(*interval)
        report.say(line)
