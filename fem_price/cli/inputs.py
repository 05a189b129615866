"""From a command's settings to the series, the market and the estimator's options, noted in the report."""

import sys
from dataclasses import asdict, replace
from io import BytesIO
from pathlib import Path
from typing import Any

from ..calibration.choices import choose_domain_and_cost, last_part, recent_window
from ..calibration.market_fit import MarketFit, fit_market
from ..density import Density
from ..errors import InputError
from ..estimation.models import BOLTZMANN, LASRY_LIONS
from ..market import Market
from ..models.lasry_lions.schedule import Orders
from ..reading import read_density, read_orders, read_records, read_sides, to_series
from ..series import Series
from ..support.clock import Clock, per_time
from ..support.durations import format_duration, missing_unit_warnings
from ..support.text import counted
from .report import Report
from .settings import Data, EstimatorOptions, MarketOptions

GUESSED_WINDOW = 0.1  # of width²/D, for a first guess at D: the market then moves, and does not yet settle


def load_series(
    report: Report,
    data: Data,
    market: MarketOptions,
    window: str | None,
    train: int | None = None,
    model: str = LASRY_LIONS,
) -> Series:
    """With `train`, nothing is chosen from beyond that many bins."""
    if model == BOLTZMANN and (data.reading.use_sides or data.reading.side_column):
        raise InputError("the model boltzmann has no outside orders, so --use-sides and --side-column do not apply")
    records = read_records(data.source, data.reading)
    whole = series = to_series(records, data.bin, train, model)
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
    if fit.allowed:
        contents.results["diffusivity_allowed"] = fit.allowed
        report.say("The data alone put the diffusivity between {:.4g} and {:.4g} (90%).".format(*fit.allowed))
    if "cost" in fit.chosen:
        contents.results |= {"cost_identified": fit.cost is not None, "cost": fit.cost}
    if fit.cost:
        shown["cost"] = "{:.4g} (90% interval {:.4g} to {:.4g})".format(*fit.cost)
    assumed = {"domain": True, "cost": fit.cost is None, "diffusivity": fit.diffusivity is None}
    for heading, is_assumed in (("Chosen from the data", False), ("Assumed", True)):
        if names := [name for name in fit.chosen if assumed.get(name, False) == is_assumed]:
            report.say(f"{heading}: {', '.join(f'{name} {shown[name]}' for name in names)}.")
    return fit


def choose_overlap_market(
    report: Report, options: MarketOptions, series: Series, horizon: str | None
) -> tuple[Market, dict[str, Any]]:
    """For the Boltzmann-type model, whose estimator tests or fits the diffusivity; and the keyword that says which."""
    if horizon is not None:
        report.warn(*missing_unit_warnings("horizon", horizon, series.clock, series.step))
    fixed = options.fixed
    choice = choose_domain_and_cost(series, fixed.get("domain"), fixed.get("cost"))
    guess = GUESSED_WINDOW * choice.market.width**2 / series.duration
    market = replace(choice.market, diffusivity=fixed.get("diffusivity", guess))
    report.contents.parameters |= asdict(market)
    report.contents.parameters["chosen"] += [name for name in asdict(market) if name not in fixed]
    report.warn(*choice.warnings)
    return market, {"fit_diffusivity": "diffusivity" not in fixed}


def note_input(report: Report, name: str, path: str) -> str:
    report.contents.inputs.append(Path(path))
    report.contents.parameters[f"{name}_file"] = path
    return path


def load_orders(report: Report, path: str | None, clock: Clock | None = None) -> Orders | None:
    return None if path is None else read_orders(note_input(report, "orders", path), clock=clock)


def load_density(report: Report, name: str, path: str) -> Density:
    return read_density(note_input(report, name, path))


def load_initial(report: Report, path: str, model: str | None) -> Density | tuple[Density, Density]:
    """For the Boltzmann-type model, the two sides apart if the file has them."""
    if model != BOLTZMANN:
        return load_density(report, "initial", path)
    piped = sys.stdin.buffer.read() if note_input(report, "initial", path) == "-" else None  # it can be read only once
    if (sides := read_sides(path if piped is None else BytesIO(piped))) is None:
        return read_density(path if piped is None else BytesIO(piped))
    x, buyers, vendors = sides
    return Density(x, buyers), Density(x, vendors)


def estimator_keywords(report: Report, options: EstimatorOptions) -> dict[str, Any]:
    prior = {} if options.prior is None else {"prior": load_density(report, "prior", options.prior)}
    return {**options.tuning, **prior}
