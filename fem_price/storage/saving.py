"""`save`: what each kind of result puts into its folder. The commands write through the same functions."""

import warnings
from dataclasses import replace
from functools import partial, singledispatch
from os import PathLike
from typing import Any

from ..book import Book
from ..errors import InputError
from ..estimators.protocol import state_of
from ..results import (
    Backtest,
    Comparison,
    Estimate,
    Forecast,
    History,
    Impact,
    ParameterFit,
    Profile,
    Result,
    Simulation,
    Sweep,
    Twin,
)
from ..support import checks
from ..support.threads import exclusive
from .archives import write_arrays, write_book, write_controls, write_frames, write_history, write_series
from .columns import columns_of
from .folder import FORMATS, Contents, write_folder

FORECAST_PREFIX = "forecast_"  # tells a forecast's steps and cells from its estimate's


@exclusive
def save(result: Result | Book, folder: str | PathLike[str], *, plot: bool = True, format: str = "png") -> None:
    """Write the folder that the command would, from which `load` gives the result back.

    The folder is made if need be. The files of an earlier run in it are replaced, all together or not at all, and any
    other file that has the name of a result is renamed.
    With `plot=False` no figure is drawn. `format` is that of the figures: "png", "pdf" or "svg".
    A figure that cannot be drawn costs only a warning.
    """
    checks.one_of("format", format, FORMATS)
    contents = Contents()
    record(result, contents)
    known = len(contents.warnings)
    write_folder(contents, checks.path("folder", folder), format if checks.flag("plot", plot) else None)
    for warning in contents.warnings[known:]:
        warnings.warn(warning, stacklevel=3)


@singledispatch
def record(result: object, contents: Contents) -> None:
    """Adds the result's parameters, results, warnings, files and figure. A new kind of result registers here."""
    raise InputError(f"result must be one that the library returns, such as an Estimate, not a {type(result).__name__}")


def _begin(contents: Contents, result: Result | Book, command: str, figure: str) -> None:
    contents.command, contents.kind = contents.command or command, type(result).__name__.lower()
    contents.warn(*result.warnings)
    contents.drawings.append(partial(_draw, result, figure))


def _draw(result: Result | Book | ParameterFit, name: str) -> dict[str, Any]:
    from ..plots.results import plot

    return {name: plot(result)}


@record.register
def _simulation(run: Simulation, contents: Contents) -> None:
    _begin(contents, run, "simulate", "simulation")
    buyers, vendors = run.density.buyers, run.density.vendors
    contents.parameters |= run.parameters | run.market.record
    contents.results |= run.findings | {
        "time": run.series.time[-1],
        "price": run.density.price,  # the series may have noise
        "rate": run.series.rate[-1],
        "buyers": buyers,
        "vendors": vendors,
    }
    if not run.market.general_terms:
        contents.results |= {
            "mass_drift": run.mass_drift,
            "stationary_price": run.stationary_price,
            "stationary_rate": run.findings.get("at_rest", {}).get("rate", run.market.stationary_rate(buyers, vendors)),
        }
    contents.table("series", columns_of(run.series))
    contents.table("density", columns_of(run.density))
    if run.frames:
        from ..fem.export import write_fields

        contents.writers["fields.xdmf"] = partial(write_fields, frames=run.frames)
        contents.writers["frames.npz"] = partial(write_frames, frames=run.frames)


@record.register
def _book(book: Book, contents: Contents) -> None:
    _begin(contents, book, "inspect", "book")
    contents.results |= {"snapshots": len(book), "levels": book.levels}
    contents.writers["book.npz"] = partial(write_book, book=book)


@record.register
def _estimate(estimate: Estimate, contents: Contents) -> None:
    _begin(contents, estimate, "reconstruct", "reconstruction")
    _add_estimate(estimate, contents)


@record.register
def _history(history: History, contents: Contents) -> None:
    if history.estimate is None:
        raise InputError("this History does not hold its estimate; save that, which holds it")
    _estimate(replace(history.estimate, history=replace(history, estimate=None)), contents)
    contents.kind = "history"


@record.register
def _profile(profile: Profile, contents: Contents) -> None:
    _begin(contents, profile, "reconstruct", "profile")
    contents.results["fit"] = profile.fit.record
    contents.table("profile", columns_of(profile))


def _add_estimate(estimate: Estimate, contents: Contents) -> None:
    density, results = estimate.density, contents.results
    contents.parameters |= estimate.parameters | estimate.market.record | {"method": estimate.method}
    results |= estimate.findings | {"time": estimate.time, "clock": estimate.clock, "price": estimate.price}
    results |= {"buyers": density.buyers, "vendors": density.vendors, "wrong_sign": density.wrong_sign}
    if estimate.stationary_price is not None:
        results["stationary_price"] = estimate.stationary_price
    results |= {"informed": estimate.informed, "intervals": estimate.intervals, "tested": estimate.tested}
    results["test"] = estimate.verdict.record
    if estimate.fit is not None:
        results["fit"] = estimate.fit.record
        if len(estimate.fit.ranges) > 1 and estimate.shows_bands:
            contents.drawings.append(partial(_draw, estimate.fit, "pairs"))
    contents.table("density", columns_of(density))
    if estimate.series is not None:
        results["measured_price"] = estimate.series.last_price
        # Not series.csv, which is often the input and may lie in this very folder.
        contents.writers["series.npz"] = partial(write_series, series=estimate.series)
    if controls := estimate.controls:
        results |= {name: getattr(controls, name) for name in ("misfit", "leftover", "stop_reason")}
        results["iterations"] = controls.buyers.iterations.sum() + controls.vendors.iterations.sum()
        contents.writers["controls.npz"] = partial(write_controls, controls=controls)
    if posterior := estimate.posterior:
        results |= {name: getattr(posterior, name) for name in ("verdict", "explains", "innovations")}
    if arrays := state_of(estimate).arrays():
        contents.writers[state_of(estimate).archive] = partial(write_arrays, arrays=arrays)
    if estimate.truth is not None:
        results["density_error"] = density.distance(estimate.truth)
        contents.writers["truth.npz"] = partial(write_arrays, arrays=estimate.truth.kept())
    if estimate.book is not None:
        contents.writers["book.npz"] = partial(write_book, book=estimate.book)
    if estimate.history is not None:
        contents.table("history", columns_of(estimate.history))
        contents.writers["history.npz"] = partial(write_history, history=estimate.history)
        contents.drawings.append(partial(_draw, replace(estimate.history, estimate=estimate), "history"))
    if estimate.profile is not None:
        contents.table("profile", columns_of(estimate.profile))
        contents.drawings.append(partial(_draw, estimate.profile, "profile"))


@record.register
def _forecast(future: Forecast, contents: Contents) -> None:
    if future.estimate is None:
        raise InputError("this Forecast does not hold the estimate that it starts from; make it with forecast")
    _begin(contents, future, "forecast", "forecast")
    _add_estimate(future.estimate, contents)
    table = columns_of(future)
    for name, value in future.parameters.items():
        contents.parameters[name if name == "horizon" else FORECAST_PREFIX + name] = value
    contents.results["forecast"] = {name: values[-1] for name, values in table.items()} | {
        "complete": future.complete,
        "warnings": [warning for warning in future.warnings if warning not in future.estimate.warnings],
    }
    contents.table("forecast", table)


@record.register
def _impact(result: Impact, contents: Contents) -> None:
    _begin(contents, result, "impact", "impact")
    _add_estimate(result.estimate, contents)
    contents.parameters |= result.parameters
    own = [warning for warning in result.warnings if warning not in result.estimate.warnings]
    contents.results["impact"] = {**result.intervals, "complete": result.complete, "warnings": own}
    if result.comparisons:
        contents.results["comparisons"] = result.comparisons
    contents.table("impact", columns_of(result))
    contents.table("execution", result.costs)
    if result.response is not None:
        contents.table("response", result.response)
        contents.results["impact"]["estimate_notices"] = [notice.record for notice in result.estimate.warnings]


@record.register
def _sweep(result: Sweep, contents: Contents) -> None:
    name = "twin" if isinstance(result, Twin) else "sweep"
    _begin(contents, result, name, name)
    status = result.table["status"]
    contents.parameters |= result.parameters
    contents.results |= result.findings | {
        "cases": len(status),
        "failed": (status != "ok").sum(),
        "resumed": result.resumed,
    }
    if isinstance(result, Twin) and result.held:
        contents.results["held"] = result.held
    contents.table(name, columns_of(result))


@record.register
def _backtest(result: Backtest, contents: Contents) -> None:
    _begin(contents, result, "backtest", "backtest")
    contents.parameters |= result.parameters
    contents.results |= result.findings | {"scores": result.scores, "conclusion": result.conclusion}
    contents.table("backtest", columns_of(result))


@record.register
def _comparison(result: Comparison, contents: Contents) -> None:
    _begin(contents, result, "compare", "compare")
    contents.results |= {"best": result.table["name"][0], "conclusion": result.conclusion}
    contents.table("compare", columns_of(result))
