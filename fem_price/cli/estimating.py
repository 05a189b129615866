"""The work of `reconstruct` and `forecast`."""

from pathlib import Path
from typing import Any

from ..estimation.forecasting import forecast
from ..estimation.reconstruction import reconstruct, settings_for
from ..reading.source import source_name
from ..results import Estimate, Forecast
from ..storage.columns import columns_of
from ..storage.writing import write_controls
from ..support.durations import format_duration, parse_duration
from .inputs import choose_market, estimator_options, load_series
from .options import take
from .report import Report, plots


def run_estimate(options: dict[str, Any]) -> None:
    report = Report.of(options)
    if report.ranks.rank > 0:
        return
    with report.running(alone=True):
        name, method, verify = (
            Path(source_name(options["data"])).name,
            options.pop("method") or "control",
            options.pop("verify"),
        )
        horizon, steps = options.pop("horizon", None), options.pop("forecast_steps", None)
        series = load_series(report, options)
        given = take(options, "domain", "cost", "diffusivity")
        settings = estimator_options(report, options)
        settings_for(method, settings)  # before the diffusivity is fitted, which takes seconds
        if horizon is not None:
            parse_duration("horizon", horizon, series.clock)
        estimate = reconstruct(choose_market(report, given, series, horizon), series, method, **settings)
        _record_estimate(report, estimate)
        future = None
        if horizon is not None:
            future = forecast(estimate, horizon, **({} if steps is None else {"steps": steps}))
            _record_forecast(report, future)
        if verify:
            from ..estimation.verification import verify_estimate

            report.verification(verify_estimate(estimate, series, settings, future))
        if series.bin and future is not None:
            report.closing.append("Whether such a forecast beats no change on this data, fem-price backtest can tell.")
        draw = series, estimate.density, future, f"{name}, by the method {method}"
        report.figures(lambda: {"forecast" if future else "reconstruction": plots("overview").overview(*draw)})


def _record_estimate(report: Report, estimate: Estimate) -> None:
    density = estimate.density
    report.parameters |= {"method": estimate.method, **estimate.parameters}
    report.results |= {"price": estimate.price, "buyers": density.buyers, "vendors": density.vendors}
    report.results |= {"stationary_price": estimate.stationary_price, "wrong_sign": density.wrong_sign}
    report.warn(*estimate.warnings)
    report.table("density", columns_of(density))
    report.say(
        f"At the last time the price is {estimate.price:.7g}, "
        f"with {density.buyers:.4g} buyers and {density.vendors:.4g} vendors."
    )
    if controls := estimate.controls:
        iterations = controls.buyers.iterations.sum() + controls.vendors.iterations.sum()
        report.results |= {name: getattr(controls, name) for name in ("misfit", "leftover", "stop_reason")}
        report.results["iterations"] = iterations
        report.file("controls.npz", lambda path: write_controls(path, controls))
        report.say(
            f"Optimizer {estimate.parameters['optimizer']}: {controls.stop_reason}, with alpha {controls.alpha:.2g}; "
            f"the rate's misfit is {controls.misfit:.2g}."
        )
    if posterior := estimate.posterior:
        report.results |= {
            name: getattr(posterior, name) for name in ("intervals", "verdict", "explains", "innovations")
        }
        report.say(posterior.verdict)


def _record_forecast(report: Report, future: Forecast) -> None:
    table = columns_of(future)
    report.parameters |= {name if name == "horizon" else f"forecast_{name}": v for name, v in future.parameters.items()}
    report.results["forecast"] = {name: values[-1] for name, values in table.items()} | {"complete": future.complete}
    report.warn(*future.warnings)
    report.table("forecast", table)
    band = f" (90% band {table['price_low'][-1]:.7g} to {table['price_high'][-1]:.7g})" if "price_low" in table else ""
    reached = format_duration(future.time[-1] - future.time[0], future.clock)
    report.say(f"Forecast {reached} ahead: price {future.price[-1]:.7g}{band}, rate {future.rate[-1]:.4g}.")
