"""`load`: a result from its folder."""

import math
from collections.abc import Callable
from dataclasses import fields
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ..density import Density
from ..errors import InputError, MissingDolfinxError
from ..market import Market
from ..overlap import COLUMNS, Overlap
from ..results import Backtest, Estimate, Experiment, Forecast, Impact, Interval, Posterior, Simulation, Sweep
from ..series import Series
from ..support.checks import finite
from ..support.clock import from_iso
from ..support.text import plain
from ..support.threads import exclusive
from .archives import controls_from, frames_from, series_from
from .format_1 import migrated
from .saving import FORECAST_PREFIX
from .stored import Stored, read_summary
from .summary import FORMAT_VERSION
from .tables import mixed_column, numbers, uniform_column

_MARKET = tuple(field.name for field in fields(Market))
# The entries of a summary's results that an attribute gives back. The others become `findings`.
_OF_BOTH = {"time", "price", "buyers", "vendors", "stationary_price"}
_OF_SIMULATION = _OF_BOTH | {"rate", "mass_drift", "stationary_rate"}
_OF_ESTIMATE = _OF_BOTH | {"clock", "wrong_sign", "informed", "intervals", "measured_price", "forecast", "impact"}
_OF_CONTROLS = {"misfit", "leftover", "stop_reason", "iterations"}
_OF_POSTERIOR = {"verdict", "explains", "innovations"}


@exclusive
def load(folder: str | PathLike[str]) -> Any:
    """The Simulation, Estimate, Forecast, Impact, Sweep or Backtest that a command or `save` wrote, in any release.

    The folder of `paper` gives its experiments by name. One that is incomplete or damaged raises an `InputError`.
    """
    try:
        stored = _opened(Path(folder))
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
    parameters = stored.summary["parameters"]
    return Market(**{name: parameters[name] for name in _MARKET if name in parameters})


def _density(stored: Stored, market: Market) -> Density:
    table = {name: numbers(cells) for name, cells in stored.cells("density.csv").items()}
    price = finite("the price", stored.summary["results"]["price"])
    sides: dict[str, Any] = {field: table[name] for name, field in COLUMNS.items() if name in table}
    density = (Overlap if sides else Density)(table["x"], table["density"], sd=table.get("sd"), split=price, **sides)
    density.on_unit_domain(market, "density.csv")  # without checksums, this is what shows a file that was cut short
    return density


def _without(entries: dict[str, Any], names: set[str]) -> dict[str, Any]:
    return {name: value for name, value in entries.items() if name not in names}


def _simulation(stored: Stored) -> Simulation:
    results, market = stored.summary["results"], _market(stored)
    table: dict[str, Any] = {name: numbers(cells) for name, cells in stored.cells("series.csv").items()}
    _check_length("series.csv", table["time"][-1] == results["time"])
    return Simulation(
        market,
        Series(**table, missing=bool(np.isnan(table["price"]).any())),
        _density(stored, market),
        _number(results["stationary_price"]),
        _number(results["mass_drift"]),
        frames_from(stored.arrays("frames.npz")) if stored.has("frames.npz") else (),
        _without(stored.summary["parameters"], {*_MARKET}),
        tuple(stored.summary["warnings"]),
        _without(results, _OF_SIMULATION),
    )


def _estimate(stored: Stored) -> Estimate:
    parameters, results, market = stored.summary["parameters"], stored.summary["results"], _market(stored)
    posterior, of_forecast = _posterior(stored), results.get("forecast", results.get("impact", {})).get("warnings", ())
    return Estimate(
        market,
        parameters["method"],
        finite("the time", results["time"]),
        _density(stored, market),
        controls=controls_from(stored.arrays("controls.npz")) if stored.has("controls.npz") else None,
        posterior=posterior,
        clock=results["clock"],
        parameters=_without(parameters, {*_MARKET, "method", *_forecast_names(stored)}),
        warnings=tuple(warning for warning in stored.summary["warnings"] if warning not in of_forecast),
        series=series_from(stored.arrays("series.npz")) if stored.has("series.npz") else None,
        informed=results["informed"] and tuple(results["informed"]),
        intervals={name: _interval(**entry) for name, entry in results["intervals"].items()},
        findings=_without(results, _OF_ESTIMATE | (_OF_POSTERIOR if posterior else _OF_CONTROLS)),
    )


def _posterior(stored: Stored) -> Posterior | None:
    if stored.has("overlap.npz"):
        from .overlap import overlap_from

        return overlap_from(stored.arrays("overlap.npz"), _market(stored), stored.summary["results"])
    if not stored.has("posterior.npz"):
        return None
    from ..estimators.bayes.storage import load_posterior

    return load_posterior(stored.path("posterior.npz"))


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
    columns: dict[str, Any] = {name: numbers(column) for name, column in cells.items()}
    return Forecast(
        numbers(times) if estimate.clock == "plain" else from_iso(times),
        **columns,
        complete=end["complete"],
        clock=estimate.clock,
        parameters={name.removeprefix(FORECAST_PREFIX): parameters[name] for name in _forecast_names(stored)},
        warnings=tuple(stored.summary["warnings"]),
        estimate=estimate,
    )


def _impact(stored: Stored) -> Impact:
    estimate, cells, found = _estimate(stored), stored.cells("impact.csv"), stored.summary["results"]["impact"]
    times, order = cells.pop("time"), {name: estimate.parameters.pop(name) for name in ("quantity", "over", "horizon")}
    columns: dict[str, Any] = {name: numbers(column) for name, column in cells.items()}
    ends = _without(found, {"complete", "warnings"})
    return Impact(
        numbers(times) if estimate.clock == "plain" else from_iso(times),
        **columns,
        intervals={name: Interval(**{end: _number(at) for end, at in entry.items()}) for name, entry in ends.items()},
        costs={name: numbers(column) for name, column in stored.cells("execution.csv").items()},
        estimate=estimate,
        complete=found["complete"],
        parameters=order,
        warnings=tuple(stored.summary["warnings"]),
    )


def _sweep(stored: Stored) -> Sweep:
    cells, summary = stored.cells("sweep.csv"), stored.summary
    _check_length("sweep.csv", len(cells["case"]) == summary["results"]["cases"])
    table = {name: mixed_column(column) for name, column in cells.items()}
    table["reason"] = np.array(cells["reason"], dtype=object)
    return Sweep(
        table, summary["results"]["resumed"], summary["parameters"], tuple(summary["warnings"]), summary["results"]
    )


def _backtest(stored: Stored) -> Backtest:
    summary, results = stored.summary, stored.summary["results"]
    table = {name: uniform_column(column) for name, column in stored.cells("backtest.csv").items()}
    _check_length("backtest.csv", len(set(table["origin"])) == summary["parameters"]["origins"])
    return Backtest(table, results["scores"], results["conclusion"], summary["parameters"], tuple(summary["warnings"]))


def _paper(stored: Stored) -> dict[str, Experiment]:
    def tables(experiment: str) -> dict[str, Any]:
        paths = [path for path in map(Path, stored.summary["files"]) if path.match(f"{experiment}/*.csv")]
        return {
            path.stem: {name: uniform_column(column) for name, column in stored.cells(str(path)).items()}
            for path in paths
        }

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
    "forecast": _forecast,
    "impact": _impact,
    "sweep": _sweep,
    "backtest": _backtest,
    "paper": _paper,
}
