"""`fem-price backtest`. Rank 0 reads and writes, and all ranks compute."""

import click

from . import options
from .computing import Computing
from .settings import Data, MarketOptions, Output, given

TRAIN = 200  # bins: enough to fit the noise, and recent enough for one market to hold


@click.command("backtest", cls=Computing, epilog="trades.csv --bin 3min --train 40 --ahead 2")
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
    from ..estimation.assimilating import read
    from ..studies.backtesting import FEWEST_TRAIN, backtest
    from .report import Report

    data = data.with_sides() if given_flow else data
    with Report(output, *data.paths).running() as report:
        series, how = report.ranks.first(lambda: read(data.source, data.reading, data.bin, None, train=train or TRAIN))
        bins = min(TRAIN, max(len(series) // 2, FEWEST_TRAIN)) if train is None else train
        plan = given(stride=stride, refit=refit, methods=methods, seed=seed)
        how["chosen"] += [name for name in vars(market) if name not in market.fixed]
        report.contents.parameters |= how | market.fixed
        report.record(backtest(series, bins, ahead, given_flow=given_flow, **market.fixed, **plan))
