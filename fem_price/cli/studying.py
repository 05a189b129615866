"""The work of `paper`, `sweep` and `backtest`. Rank 0 reads and writes, and all ranks compute."""

from functools import partial
from typing import Any

from ..errors import ComputationError
from ..reading.readers import read_series
from ..results import Backtest, Experiment
from ..storage.columns import columns_of
from ..storage.journal import FolderJournal
from ..studies.backtesting import FEWEST_TRAIN, backtest
from ..studies.paper import EXPERIMENTS
from ..studies.sweeping import sweep
from ..support.text import counted
from .inputs import choose_market, estimator_options, load_density, load_series, market_options
from .options import take
from .report import Report, plots

TRAIN = 200


def run_paper(options: dict[str, Any]) -> None:
    with Report.of(options).running() as report:
        for name in [options["experiment"]] if options["experiment"] else EXPERIMENTS:
            experiment = EXPERIMENTS[name](report.ranks)
            report.parameters[name], report.results[name] = experiment.parameters, experiment.results
            report.say(f"{name}: {experiment.headline}")
            for table, columns in experiment.tables.items():
                report.table(f"{name}/{table}", columns)
            report.figures(partial(_paper_figures, name, experiment))


def _paper_figures(name: str, experiment: Experiment) -> dict[str, Any]:
    return {f"{name}/{label}": figure for label, figure in plots("paper").FIGURES[name](experiment).items()}


def run_sweep(options: dict[str, Any]) -> None:
    report = Report.of(options)

    def prepare() -> dict[str, Any]:
        series = load_series(report, options)
        given: dict[str, Any] = {"series": series, "market": choose_market(report, options, series, options["horizon"])}
        if path := options.pop("truth"):
            given["truth"] = load_density(report, "truth", path)
        if path := options.pop("future"):
            report.inputs.append(path)
            report.parameters["future_file"], given["future"] = path, read_series(path)
        return given | estimator_options(report, options)

    with report.running():
        result = sweep(journal=FolderJournal(report.out / "cases"), **report.ranks.first(prepare))
        cases, failed = len(result.table["case"]), result.table["reason"][result.table["status"] != "ok"]
        report.parameters |= result.parameters
        report.results |= {"cases": cases, "failed": len(failed), "resumed": result.resumed}
        report.warn(*result.warnings)
        report.say(f"{counted(cases, 'case')}: {result.resumed:,} were done before, {len(failed):,} failed.")
        report.table("sweep", columns_of(result))
        report.figures(lambda: {"sweep": plots("studies").sweep_figure(result)})
    if len(failed):
        raise ComputationError(
            f"{len(failed):,} of {cases:,} cases failed, the first because {failed[0]}; see sweep.csv"
        )


def run_backtest(options: dict[str, Any]) -> None:
    with Report.of(options).running() as report:
        train, given = options.pop("train"), market_options(options)
        series = report.ranks.first(lambda: load_series(report, options, TRAIN if train is None else train))
        train = min(TRAIN, max(len(series) // 2, FEWEST_TRAIN)) if train is None else train
        result = backtest(series, train, **given, **take(options, "ahead", "stride", "refit", "methods", "seed"))
        report.parameters |= {**given, **result.parameters}
        report.results |= {"scores": result.scores, "conclusion": result.conclusion}
        report.warn(*result.warnings)
        if chosen := [name for name in ("domain", "cost", "diffusivity") if name not in given]:
            report.parameters.setdefault("chosen", []).extend(chosen)
            fits = counted(len(result.parameters["fits"]), "fit")
            report.say(
                f"Chosen from the past in {fits}, listed in summary.json: {', '.join(chosen)}."
                + " The cost is an assumption." * ("cost" in chosen)
            )
        _print_scores(report, result)
        report.closing.append(result.conclusion)
        report.table("backtest", columns_of(result))
        report.figures(lambda: {"backtest": plots("studies").backtest_figure(result)})


def _print_scores(report: Report, result: Backtest) -> None:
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
