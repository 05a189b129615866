"""`fem-price backtest`. Rank 0 reads and writes, and all ranks compute."""

from typing import TYPE_CHECKING

import click

from . import options
from .computing import Computing
from .settings import Data, Options, Output, Source, given

if TYPE_CHECKING:
    from ..book import Book
    from ..series import Series

TRAIN = 200  # bins: enough to fit the noise, and recent enough for one market to hold


@click.command("backtest", cls=Computing, epilog="trades.csv --bin 3min --train 40 --ahead 2")
@options.optional_data
@options.book
@options.market(required=False)
@click.option(
    "--train", type=int, metavar="N", help="Bins to fit on.  [default: 200, or 1,000 snapshots; half a short file]"
)
@click.option("--ahead", type=int, default=1, metavar="N", help="Bins to forecast.  [default: 1]")
@click.option("--stride", type=int, metavar="N", help="Use every Nth origin.  [default: 1]")
@click.option("--refit", type=int, metavar="N", help="Fit again after this many bins.  [default: train]")
@options.methods(default="control,bayes")
@click.option("--seed", type=int, metavar="S", help="Of the resampling behind the intervals.  [default: 0]")
@click.option("--given-flow", is_flag=True, help="Let each forecast know the net buying to come. Implies --use-sides.")
@options.output
def command(
    data: Data,
    book: Source,
    market: Options,
    train: int | None,
    ahead: int,
    stride: int | None,
    refit: int | None,
    methods: list[str] | None,
    seed: int | None,
    given_flow: bool,
    output: Output,
) -> None:
    """Test on DATA, or on an order book, whether the model beats "no change"."""
    from ..estimation.assimilating import read
    from ..estimation.books import WINDOW_SNAPSHOTS, book_from
    from ..estimation.markets import CAN_BE_CHOSEN, given_market
    from ..studies.backtesting import FEWEST_TRAIN, backtest
    from .report import Report

    data.check_given(book)
    if data.paths and book is not None:
        raise click.UsageError("Give DATA or --book, not both: a backtest reads one of them.")
    with Report(output, *data.paths, book=book).running() as report:
        measured: Series | Book
        if book is None:
            reading = (data.with_sides() if given_flow else data).reading
            measured, how, _ = report.ranks.first(
                lambda: read(data.source, reading, data.bin, None, train=train or TRAIN)
            )
            how["chosen"] += [name for name in CAN_BE_CHOSEN if name not in given_market(market)]
            report.contents.parameters |= how | given_market(market)
        else:
            measured = report.ranks.first(lambda: book_from(book, data.reading, data.bin))
        if train is None:
            train = min(TRAIN if book is None else WINDOW_SNAPSHOTS, max(len(measured) // 2, FEWEST_TRAIN))
        plan = given(stride=stride, refit=refit, methods=methods, seed=seed)
        report.record(backtest(measured, train, ahead, given_flow=given_flow, **market, **plan))
