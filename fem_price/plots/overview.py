"""Price and rate over time, beside buyers and vendors over price."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import dates, ticker
from matplotlib.axes import Axes

from ..density import Density
from ..observed import PREDICTED
from ..overlap import Overlap
from ..results import Estimate, Forecast, Simulation
from ..series import Series
from ..support.clock import Clock
from ..support.text import plain
from .book import book_figure, draw_comparison
from .closures import cut_closures
from .density import draw_density, draw_estimate, draw_trades
from .style import BLUE, GREEN, GREY, INK, ORANGE, VERMILION, Figure, label_time, new_figure, on_clock

SHORT = 0.1  # a forecast that is shorter than this share of the window gets panels of its own
LEAD_IN = 3.0  # they show this many horizons of the window
DOTTED = 1000  # up to this many measurements are drawn as dots


def simulation_figure(run: Simulation, truth: Density | None) -> Figure:
    figure, axes, names = _panels(run.density, run.series, zoomed=False)
    figure.suptitle("Simulation")
    _over_time({name: axes[name] for name in names}, None, run.series, None)
    draw_density(axes["density"], run.density, truth)
    axes["density"].legend(fontsize="small")
    return figure


def estimate_figure(estimate: Estimate, future: Forecast | None) -> Figure:
    if estimate.series is None and estimate.book is not None:
        return book_figure(estimate.book, future, estimate.truth)
    series, title = estimate.series, f"{'Forecast' if future else 'Estimate'} by the method {estimate.method}"
    if series is None and future is None:  # a filter keeps no measurements, and neither did a folder of format 1
        figure, axes = new_figure([["density"]], (7, 5))
    else:
        zoomed = future is not None and series is not None and 0 < np.ptp(future.time) < SHORT * series.duration
        path = future or estimate.fitted or series
        is_fit = estimate.fit is not None
        figure, axes, names = _panels(estimate.density, path, zoomed, estimate.book is not None, is_fit)
        column = {name: axes[name] for name in (*names, "residuals") if name in axes}
        _over_time(column, series, estimate.fitted, future)
        if is_fit:
            _draw_residuals(axes["residuals"], estimate)
        lines, labels = axes["price"].get_legend_handles_labels()
        if estimate.controls and estimate.fitted:  # that method takes the price as given, and fits only the rate
            labels = [label.replace("model", "smoothed") for label in labels]
            rates = axes["rate"]
            rates.legend(handles=[line for line in rates.lines if line.get_label() == "model"], fontsize="small")
        axes["price"].legend(lines, labels, fontsize="small")
        if series is not None:
            cut_closures(list(column.values()), series.time, series.closed, series.clock)
        if future is not None and zoomed:
            _close_up({name: axes[f"{name} ahead"] for name in names}, estimate, future)
    if isinstance(source := estimate.parameters.get("data"), str):
        title += f", from {plain(Path(source).name or source)}"
    figure.suptitle(title, parse_math=False)
    draw_estimate(axes["density"], estimate)
    if estimate.book is not None:
        draw_comparison(axes["book"], estimate, estimate.book)
    return figure


def _panels(
    density: Density,
    path: Series | Forecast | None,
    zoomed: bool,
    with_book: bool = False,
    with_residuals: bool = False,
) -> tuple[Figure, dict[str, Axes], list[str]]:
    """A row for each quantity that the path has, and their names."""
    beside = {it.name: "density" for it in PREDICTED if getattr(path, it.name) is not None}
    if isinstance(density, Overlap):
        beside[next(reversed(beside))] = "trades"
    if zoomed:
        mosaic, width, ratios = [[name, f"{name} ahead", last] for name, last in beside.items()], 13, [1.25, 0.55, 1]
    else:
        mosaic, width, ratios = [list(pair) for pair in beside.items()], 11, [1.25, 1]
    if with_residuals:
        mosaic.append(["residuals", *["."] * (len(ratios) - 2), "density"])
    if with_book:
        mosaic, width, ratios = [[*row, "book"] for row in mosaic], width + 4, [*ratios, 0.9]
    figure, axes = new_figure(mosaic, (width, 1.2 + 2 * len(mosaic)), width_ratios=ratios)
    for quantity in PREDICTED:
        if quantity.name in axes:
            axes[quantity.name].set_ylabel(quantity.label)
    if isinstance(density, Overlap):
        draw_trades(axes["trades"], density)
    return figure, axes, list(beside)


def _over_time(panels: dict[str, Axes], measured: Series | None, model: Series | None, future: Forecast | None) -> None:
    """A column of panels, by the name of what each shows."""
    first, *_, last = panels.values()
    for name, panel in panels.items():
        if panel is not first:
            panel.sharex(first)
        panel.tick_params(labelbottom=panel is last)
        if measured is not None and name in measured.observed:
            look = {"marker": ".", "markersize": 3, "linewidth": 0.3} if len(measured) <= DOTTED else {"linewidth": 0.5}
            time = on_clock(measured.time, measured.clock)
            panel.plot(time, measured.observed[name], color=INK, alpha=0.7, label="measured", **look)
        if model is not None and name in model.observed:
            panel.plot(
                on_clock(model.time, model.clock), model.observed[name], color=GREEN, linewidth=1.4, label="model"
            )
        if future is not None and hasattr(future, name):
            _draw_forecast(panel, future, name)
    label_time(last, next(part for part in (measured, model, future) if part is not None).clock)


def _draw_residuals(panel: Axes, estimate: Estimate) -> None:
    """A right equation leaves no pattern in them."""
    series, fitted = estimate.series, estimate.fitted
    assert series is not None
    assert fitted is not None
    for name, colour, marker in (("price", BLUE, "."), ("rate", ORANGE, "x")):
        residuals = (series.observed[name] - fitted.observed[name])[1:]  # the sample at the start is not fitted
        scaled = residuals / (np.sqrt(np.nanmean(residuals**2)) or 1)
        panel.plot(on_clock(series.time[1:], series.clock), scaled, marker, color=colour, markersize=3, label=name)
    panel.axhline(0, color=GREY, linewidth=0.8)
    panel.set_ylabel("residual, over its\nroot mean square")
    panel.legend(fontsize="small")


def _draw_forecast(panel: Any, future: Forecast, name: str) -> None:
    time, values = on_clock(future.time, future.clock), getattr(future, name)
    panel.axvline(time[0], color=GREY, linewidth=0.8, linestyle=":")
    panel.plot(time, values, color=VERMILION, linewidth=2, linestyle="--", label="forecast")
    panel.plot(time[-1], values[-1], "o", color=VERMILION, markersize=4)
    if (low := getattr(future, f"{name}_low")) is not None:
        high = getattr(future, f"{name}_high")
        panel.fill_between(time, low, high, color=VERMILION, alpha=0.25, linewidth=0, label="90% band")


def _close_up(panels: dict[str, Axes], estimate: Estimate, future: Forecast) -> None:
    """The line enters from the last sample before the panel's edge, so a horizon below one step has it too."""
    horizon = future.time[-1] - future.time[0]
    start = future.time[0] - LEAD_IN * horizon
    parts = [estimate.series, estimate.fitted]
    measured, model = (it and it[max(int(np.searchsorted(it.time, start)) - 1, 0) :] for it in parts)
    _over_time(panels, measured, model, future)
    first, *_, last = panels.values()
    first.set_title("the forecast, enlarged", fontsize="medium")
    last.set_xlim(*on_clock(np.array([start, future.time[-1] + horizon / 8]), future.clock))
    _few_times(last, future.clock)


def _few_times(panel: Any, clock: Clock) -> None:
    if clock == "plain":
        panel.xaxis.set_major_locator(ticker.MaxNLocator(3))
    else:
        locator = dates.AutoDateLocator(minticks=2, maxticks=5)
        panel.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator, show_offset=False))
