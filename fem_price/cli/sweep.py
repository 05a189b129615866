"""`fem-price sweep`. Rank 0 reads and writes, and all ranks compute."""

import click

from . import options
from .computing import Computing
from .options import NumberOrAuto, Several, choice
from .settings import Data, Options, Output, given


@click.command("sweep", cls=Computing, epilog="series.csv --levels 1e-3,1e-2 --repeats 10")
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
    "--repeats", type=int, metavar="N", help="Of each case. Each repeat of a wave has one cycle more.  [default: 1]"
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
@options.no_test
@options.output
def command(
    data: Data,
    window: str | None,
    market: Options,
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
    estimator: Options,
    no_test: bool,
    output: Output,
) -> None:
    """Perturb DATA in many ways and measure the effect.

    The same command goes on from where a killed sweep stopped, and tries failed cases again.
    """
    from ..estimation.assimilating import density_from, read, with_prior_read
    from ..estimation.markets import calibrated, check_market, given_market, method_of, record_of
    from ..models.table import DEFAULT_MODEL
    from ..reading import read_series
    from ..storage.journal import FolderJournal
    from ..studies.sweeping import sweep
    from .report import Report, check_all_ran

    report = Report(output, *data.paths, truth=truth, future=future, prior=estimator.get("prior"))
    model, market = model or DEFAULT_MODEL, given_market(market)
    method = method_of(market, model, None)

    def prepare() -> Options:
        check_market(market, model, method)
        series, how, midnight = read(
            data.source, data.reading, data.bin, window, model, choose_window="domain" not in market
        )
        fit, left_open = calibrated(series, method, market, {}, midnight, not no_test)
        how["chosen"] += fit.chosen
        report.contents.parameters |= how | fit.market.record
        report.contents.results |= record_of(fit)
        report.contents.warn(*fit.warnings)
        known = {"truth": density_from("truth", truth), "future": read_series(future) if future else None}
        return {"series": series, "market": fit.market} | known | left_open | with_prior_read(estimator)

    with report.running():
        plan = given(perturb=perturb, targets=targets, levels=levels, methods=methods, alphas=alphas)
        plan |= given(repeats=repeats, seed=seed, horizon=horizon, model=model, test=not no_test)
        result = sweep(journal=FolderJournal(output.out / "cases"), **plan, **report.ranks.first(prepare))
        report.record(result)
    check_all_ran(result)
