"""From a command's options to the series, the market and the estimator's options, noted in the report."""

from dataclasses import asdict
from typing import Any

from ..density import Density
from ..estimation.choices import fit_market, last_part, recent_window
from ..market import Market
from ..reading.binning import to_series
from ..reading.options import ReadOptions
from ..reading.readers import read_density
from ..reading.records import read_records
from ..series import Series
from ..support.durations import format_duration
from ..support.text import counted
from .options import READING, take
from .report import Report


def load_series(report: Report, options: dict[str, Any], train: int | None = None) -> Series:
    """With `train`, nothing is chosen from beyond that many bins, and no window is cut."""
    source, width, window = options.pop("data"), options.pop("bin"), options.pop("window", None)
    reading = ReadOptions(**take(options, *READING))
    records = read_records(source, reading)
    whole = series = to_series(records, width, train)
    if window not in (None, "all"):
        series = last_part(whole, window)
    elif window is None and train is None and options.get("domain") is None and records.kind != "series":
        series = recent_window(whole)
    report.inputs.append(source)
    report.parameters |= {"data": source, **asdict(reading), "kind": records.kind, **records.reading}
    report.parameters |= {"bin": series.bin, "window": series.duration, "samples": len(series)}
    report.parameters["chosen"] = ["bin"] * (width is None and records.kind == "trades")
    report.parameters["chosen"] += ["window"] * (window is None and len(series) < len(whole))
    report.warn(*series.warnings)
    bins = f" as {counted(len(whole), 'bin')} of {format_duration(series.bin, series.clock)}" if series.bin else ""
    part = f"; using the last {len(series):,} ({format_duration(series.duration, series.clock)})"
    report.say(f"Read {counted(len(records.time), 'row')} of {records.kind}{bins}{part * (len(series) < len(whole))}.")
    return series


def market_options(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in take(options, "domain", "cost", "diffusivity").items() if value != "auto"}


def choose_market(report: Report, options: dict[str, Any], series: Series, horizon: str | None) -> Market:
    fit = fit_market(series, horizon=horizon, **market_options(options))
    market = fit.market
    report.parameters |= asdict(market)
    report.parameters["chosen"] += fit.chosen
    report.warn(*fit.warnings)
    shown = {"domain": "{:.10g} to {:.10g}".format(*market.domain), "cost": f"{market.cost:g}"}
    shown["diffusivity"] = f"{market.diffusivity:.4g}"
    if "diffusivity" in fit.chosen:
        report.results |= {"diffusivity_identified": fit.diffusivity is not None, "diffusivity": fit.diffusivity}
    if fit.diffusivity:
        shown["diffusivity"] += f" (90% interval {fit.diffusivity.low:.4g} to {fit.diffusivity.high:.4g})"
    if fit.chosen:
        report.say(f"Chosen from the data: {', '.join(f'{name} {shown[name]}' for name in fit.chosen)}.")
    return market


def load_density(report: Report, name: str, path: str) -> Density:
    report.inputs.append(path)
    report.parameters[f"{name}_file"] = path
    return read_density(path)


def estimator_options(report: Report, options: dict[str, Any]) -> dict[str, Any]:
    """All that is left of the options."""
    given = take(options)
    return given | ({"prior": load_density(report, "prior", given["prior"])} if "prior" in given else {})
