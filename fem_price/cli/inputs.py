"""From a command's settings to the series, the market and the estimator's options, noted in the report."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from ..density import Density
from ..estimation.choices import last_part, recent_window
from ..estimation.market_fit import MarketFit, fit_market
from ..reading.binning import to_series
from ..reading.readers import read_density
from ..reading.records import read_records
from ..series import Series
from ..support.clock import per_time
from ..support.durations import format_duration, missing_unit_warnings
from ..support.text import counted
from .report import Report
from .settings import Data, EstimatorOptions, MarketOptions


def load_series(
    report: Report, data: Data, market: MarketOptions, window: str | None, train: int | None = None
) -> Series:
    """With `train`, nothing is chosen from beyond that many bins."""
    records = read_records(data.source, data.reading)
    whole = series = to_series(records, data.bin, train)
    if window not in (None, "all"):
        series = last_part(whole, str(window))
    elif window is None and market.domain is None and records.kind != "series":
        series = recent_window(whole)
    chosen = ["bin"] * (data.bin is None and records.kind == "trades")
    chosen += ["window"] * (window is None and len(series) < len(whole))
    report.contents.inputs += map(Path, data.paths)
    report.contents.parameters |= {"data": data.source, **asdict(data.reading), "kind": records.kind, **records.reading}
    report.contents.parameters |= {"bin": series.bin, "window": series.duration, "samples": len(series)}
    report.contents.parameters["chosen"] = chosen
    report.warn(*series.warnings)
    bins = f" as {counted(len(whole), 'bin')} of {format_duration(series.bin, series.clock)}" if series.bin else ""
    part = f"; using the last {len(series):,} ({format_duration(series.duration, series.clock)})"
    report.say(f"Read {counted(len(records.time), 'row')} of {records.kind}{bins}{part * (len(series) < len(whole))}.")
    return series


def choose_market(report: Report, options: MarketOptions, series: Series, horizon: str | None) -> MarketFit:
    if horizon is not None:
        report.warn(*missing_unit_warnings("horizon", horizon, series.clock, series.step))
    fit = fit_market(series, horizon=horizon, **options.fixed)
    market, contents = fit.market, report.contents
    contents.parameters |= asdict(market)
    contents.parameters["chosen"] += fit.chosen
    report.warn(*fit.warnings)
    shown = {"domain": "{:.10g} to {:.10g}".format(*market.domain), "cost": f"{market.cost:g}"}
    shown["diffusivity"] = f"{market.diffusivity:.4g} price² {per_time(series.clock)}"
    if "diffusivity" in fit.chosen:
        contents.results |= {"diffusivity_identified": fit.diffusivity is not None, "diffusivity": fit.diffusivity}
    if fit.diffusivity:
        shown["diffusivity"] += f" (90% interval {fit.diffusivity.low:.4g} to {fit.diffusivity.high:.4g})"
    assumed = {"domain": True, "cost": True, "diffusivity": fit.diffusivity is None}
    for heading, is_assumed in (("Chosen from the data", False), ("Assumed", True)):
        if names := [name for name in fit.chosen if assumed.get(name, False) == is_assumed]:
            report.say(f"{heading}: {', '.join(f'{name} {shown[name]}' for name in names)}.")
    return fit


def note_input(report: Report, name: str, path: str) -> str:
    report.contents.inputs.append(Path(path))
    report.contents.parameters[f"{name}_file"] = path
    return path


def load_density(report: Report, name: str, path: str) -> Density:
    return read_density(note_input(report, name, path))


def estimator_keywords(report: Report, options: EstimatorOptions) -> dict[str, Any]:
    prior = {} if options.prior is None else {"prior": load_density(report, "prior", options.prior)}
    return {**options.tuning, **prior}
