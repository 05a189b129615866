"""`load`: a result from its folder."""

import math
from collections.abc import Callable
from dataclasses import fields, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ..density import Density
from ..errors import InputError, MissingDolfinxError
from ..estimation.table import METHODS, estimator_named
from ..estimators.protocol import State
from ..market import Market
from ..notices import Notice, Notices
from ..overlap import Overlap
from ..results import (
    Backtest,
    Comparison,
    Estimate,
    Experiment,
    Forecast,
    History,
    Impact,
    Interval,
    ParameterFit,
    Posterior,
    Profile,
    Simulation,
    Sweep,
    Table,
    Twin,
    Verdict,
)
from ..results.answers import StoredInterval
from ..series import Series
from ..support.checks import finite, path
from ..support.clock import from_iso
from ..support.text import plain
from ..support.threads import exclusive
from ..support.values import Json, Options
from .archives import book_from, controls_from, frames_from, history_from, series_from
from .format_1 import migrated
from .older_verdicts import with_verdict
from .saving import FORECAST_PREFIX
from .stored import Stored, read_summary
from .summary import FORMAT_VERSION
from .tables import mixed_column, numbers, uniform_column

_MARKET = (*(field.name for field in fields(Market)), "formulas")
# The entries of a summary's results that an attribute gives back. The others become `findings`.
_OF_BOTH = {"time", "price", "buyers", "vendors", "stationary_price"}
_OF_SIMULATION = _OF_BOTH | {"rate", "mass_drift", "stationary_rate"}
_OF_ESTIMATE = _OF_BOTH | {"clock", "wrong_sign", "informed", "intervals", "measured_price", "forecast", "impact"}
_OF_ESTIMATE |= {"density_error", "tested", "test", "fit", "comparisons"}
_OF_CONTROLS = {"misfit", "leftover", "stop_reason", "iterations"}
_OF_POSTERIOR = {"verdict", "explains", "innovations"}


@exclusive
def load(folder: str | PathLike[str]) -> Any:
    """The result that was saved, by any release: a Simulation, an Estimate, a Forecast, a Sweep, and so on.

    The folder of `paper` gives its experiments by name. One that is incomplete or damaged raises an `InputError`.
    """
    where = path("folder", folder)
    try:
        stored = _opened(where)
        return LOADERS[stored.summary["kind"]](stored)
    except (MissingDolfinxError, MemoryError):
        raise
    except InputError as error:
        reason = str(error)
    except OSError as error:
        reason = f"{error.strerror}: {error.filename}" if error.filename else str(error)
    except Exception as error:  # damage can surface as nearly any error of the JSON, CSV and zip readers
        reason = f"it is damaged, or not from fem-price ({type(error).__name__}: {error})"
    raise InputError(f"cannot load {plain(folder)}: {plain(reason)}")


def _opened(folder: Path) -> Stored:
    summary = read_summary(folder)
    if summary["format_version"] > FORMAT_VERSION:
        raise InputError(f"its format version is {summary['format_version']}, so it needs a newer fem-price")
    return migrated(folder, summary) if summary["format_version"] == 1 else Stored(folder, summary)


def _market(stored: Stored) -> Market:
    return Market.from_record(stored.summary["parameters"])


def _density(stored: Stored, market: Market) -> Density:
    table = stored.table("density.csv")
    price = finite("the price", stored.summary["results"]["price"])
    kind = Overlap if "trades" in table else Density
    columns: Options = {field: table[name] for name, field in kind.COLUMNS.items() if name in table}
    density = kind(**columns, split=price)
    density.on_unit_domain(market, "density.csv")  # without checksums, this is what shows a file that was cut short
    return density


def _without(entries: Json, names: set[str]) -> Json:
    return {name: value for name, value in entries.items() if name not in names}


def _findings(results: Json, attributes: set[str]) -> Json:
    findings = _without(results, attributes)
    for name, entry in findings.items():
        if isinstance(entry, dict) and tuple(entry) == Interval._fields:
            findings[name] = StoredInterval(*_interval(**entry))
    return findings


def _simulation(stored: Stored) -> Simulation:
    results, market = stored.summary["results"], _market(stored)
    table: Options = stored.table("series.csv")
    _check_length("series.csv", table["time"][-1] == results["time"])
    return Simulation(
        market,
        Series(**table, missing=bool(np.isnan(table["price"]).any())),
        _density(stored, market),
        None if market.general_terms else _number(results["stationary_price"]),
        None if market.general_terms else _number(results["mass_drift"]),
        frames_from(stored.arrays("frames.npz")) if stored.has("frames.npz") else (),
        _without(stored.summary["parameters"], {*_MARKET}),
        stored.warnings,
        _without(results, _OF_SIMULATION),
    )


def _estimate(stored: Stored) -> Estimate:
    parameters, results, market = stored.summary["parameters"], stored.summary["results"], _market(stored)
    warnings = _of_the_estimate(stored)
    intervals = {name: _interval(**entry) for name, entry in results["intervals"].items()}
    state, posterior, history = _state(stored), None, None
    if state is not None and "verdict" in results:
        posterior = Posterior(state, results["explains"], results["verdict"], results["innovations"])
    if stored.has("history.npz"):
        table = stored.table("history.csv", without=["time"])
        history = history_from(stored.arrays("history.npz"), table, results["clock"], warnings)
    estimate = Estimate(
        market,
        parameters["method"],
        finite("the time", results["time"]),
        _density(stored, market),
        controls=controls_from(stored.arrays("controls.npz")) if stored.has("controls.npz") else None,
        posterior=posterior,
        clock=results["clock"],
        parameters=_without(parameters, {*_MARKET, "method", *_forecast_names(stored)}),
        warnings=warnings,
        series=series_from(stored.arrays("series.npz")) if stored.has("series.npz") else None,
        informed=results["informed"] and tuple(results["informed"]),
        intervals=intervals,
        findings=_findings(results, _OF_ESTIMATE | (_OF_POSTERIOR if posterior else _OF_CONTROLS)),
        state=state,
        history=history,
        profile=_profile(stored) if stored.has("profile.csv") else None,
        book=book_from(stored.arrays("book.npz")) if stored.has("book.npz") else None,
        truth=_truth(stored.arrays("truth.npz")) if stored.has("truth.npz") else None,
    )
    if "test" not in results:
        return with_verdict(estimate, results.get("tested"))
    fit = ParameterFit.from_record(results["fit"]) if "fit" in results else None
    return replace(estimate, verdict=Verdict.from_record(results["test"], warnings), fit=fit)


def _of_the_estimate(stored: Stored) -> Notices:
    """A forecast or an impact adds warnings to its estimate's, and an impact may leave some of those out."""
    results = stored.summary["results"]
    later = results.get("forecast", results.get("impact", {}))
    if "estimate_notices" in later:
        return tuple(Notice(**record) for record in later["estimate_notices"])
    return tuple(warning for warning in stored.warnings if warning not in later.get("warnings", ()))


def _truth(arrays: Options) -> Density:
    return Density(arrays["x"], arrays["values"], split=float(arrays["split"]) if "split" in arrays else None)


def _state(stored: Stored) -> State | None:
    """An archive of release 0.2 left the market and the time to the summary."""
    parameters = stored.summary["parameters"]
    if parameters["method"] not in METHODS:
        return None
    kind = estimator_named(parameters["method"]).State
    state = kind.without_archive()
    if stored.has(kind.archive):
        known = _market(stored).kept() | {"time": stored.summary["results"]["time"]}
        state = kind.from_arrays(known | stored.arrays(kind.archive))
    return None if state is None else state.with_record(parameters)


def _history(stored: Stored) -> History:
    estimate = _estimate(stored)
    assert estimate.history is not None
    return replace(estimate.history, estimate=replace(estimate, history=None))


def _profile(stored: Stored) -> Profile:
    cells, fit = stored.cells("profile.csv"), ParameterFit.from_record(stored.summary["results"]["fit"])
    return Profile(
        np.array(cells["parameter"]), numbers(cells["value"]), numbers(cells["log_likelihood"]), fit, stored.warnings
    )


def _comparison(stored: Stored) -> Comparison:
    cells = stored.cells("compare.csv")
    table = {name: numbers(cells[name]) for name in ("log_evidence", "p_value")}
    table = {"name": np.array(cells["name"]), "parameters": uniform_column(cells["parameters"])} | table
    table["rejected"] = np.array(cells["rejected"]) == "True"
    return Comparison(table, stored.summary["results"]["conclusion"], stored.warnings)


def _number(value: float | None, otherwise: float = math.nan) -> float:
    """JSON has null for all that is not finite."""
    return otherwise if value is None else value


def _interval(value: float | None, low: float | None, high: float | None) -> Interval:
    return Interval(_number(value), _number(low, -math.inf), _number(high, math.inf))


def _forecast_names(stored: Stored) -> list[str]:
    names = stored.summary["parameters"] if stored.has("forecast.csv") else ()
    return [name for name in names if name == "horizon" or name.startswith(FORECAST_PREFIX)]


def _forecast(stored: Stored) -> Forecast:
    estimate, cells, end = _estimate(stored), stored.cells("forecast.csv"), stored.summary["results"]["forecast"]
    times, parameters = cells.pop("time"), stored.summary["parameters"]
    _check_length("forecast.csv", times[-1] == str(end["time"]))
    columns: Options = {name: numbers(column) for name, column in cells.items()}
    return Forecast(
        numbers(times) if estimate.clock == "plain" else from_iso(times),
        **columns,
        complete=end["complete"],
        clock=estimate.clock,
        parameters={name.removeprefix(FORECAST_PREFIX): parameters[name] for name in _forecast_names(stored)},
        warnings=stored.warnings,
        estimate=estimate,
    )


def _impact(stored: Stored) -> Impact:
    estimate, cells, found = _estimate(stored), stored.cells("impact.csv"), stored.summary["results"]["impact"]
    times, names = cells.pop("time"), ("traded", "quantity", "over", "horizon", "longest_lag")
    order = {name: estimate.parameters.pop(name) for name in names if name in estimate.parameters}
    columns: Options = {name: numbers(column) for name, column in cells.items()}
    ends = _without(found, {"complete", "warnings", "estimate_notices"})
    return Impact(
        numbers(times) if estimate.clock == "plain" else from_iso(times),
        **columns,
        intervals={name: Interval(**{end: _number(at) for end, at in entry.items()}) for name, entry in ends.items()},
        costs=stored.table("execution.csv"),
        estimate=estimate,
        complete=found["complete"],
        parameters=order,
        warnings=stored.warnings,
        comparisons=stored.summary["results"].get("comparisons", {}),
        response=stored.table("response.csv") if stored.has("response.csv") else None,
    )


def _sweep(stored: Stored) -> Sweep:
    summary, kind = stored.summary, stored.summary["kind"]
    cells = stored.cells(f"{kind}.csv")
    _check_length(f"{kind}.csv", len(cells["status"]) == summary["results"]["cases"])
    table = {name: mixed_column(column) for name, column in cells.items()}
    table["reason"] = np.array(cells["reason"], dtype=object)
    findings = _findings(summary["results"], {"cases", "failed", "resumed", "held"})
    made = Twin if kind == "twin" else Sweep
    return made(table, summary["results"]["resumed"], summary["parameters"], stored.warnings, findings)


def _backtest(stored: Stored) -> Backtest:
    summary, results = stored.summary, stored.summary["results"]
    table = stored.table("backtest.csv", uniform_column)
    _check_length("backtest.csv", len(set(table["origin"])) == summary["parameters"]["origins"])
    findings = _without(results, {"scores", "conclusion"})
    return Backtest(table, results["scores"], results["conclusion"], summary["parameters"], stored.warnings, findings)


def _paper(stored: Stored) -> dict[str, Experiment]:
    def tables(experiment: str) -> dict[str, Table]:
        paths = [file for file in map(Path, stored.summary["files"]) if file.match(f"{experiment}/*.csv")]
        return {file.stem: stored.table(str(file), uniform_column) for file in paths}

    parameters = stored.summary["parameters"]
    return {
        name: Experiment(tables(name), parameters[name], got, "") for name, got in stored.summary["results"].items()
    }


def _check_length(name: str, agrees: bool) -> None:
    if not agrees:
        raise InputError(f"{name} does not end where the summary says: it was cut short, or is from another run")


LOADERS: dict[str, Callable[[Stored], Any]] = {
    "simulation": _simulation,
    "estimate": _estimate,
    "history": _history,
    "profile": _profile,
    "comparison": _comparison,
    "forecast": _forecast,
    "impact": _impact,
    "sweep": _sweep,
    "twin": _sweep,
    "backtest": _backtest,
    "book": lambda stored: book_from(stored.arrays("book.npz")),
    "paper": _paper,
}
