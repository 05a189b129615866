"""An order's impact over time, the tape's response that gives it, and its cost against its duration."""

from typing import Any

import numpy as np

from ..results import Impact, Table
from ..support.arrays import Array
from ..support.clock import Clock
from ..support.durations import format_duration
from ..support.text import written
from .style import BLUE, GREEN, GREY, VERMILION, Figure, label_time, new_figure, on_clock

LAG_TICKS = 5


def impact_figure(result: Impact) -> Figure:
    clock, (quantity, over) = result.estimate.clock, (result.parameters[name] for name in ("quantity", "over"))
    panels = ["path", "cost"] if result.response is None else ["path", "response", "cost"]
    figure, axes = new_figure([panels], (1 + 4.7 * len(panels), 4.6))
    if "traded" in result.parameters:
        figure.suptitle(f"Impact {result.headline()}")
    else:
        side = "Buying" if quantity > 0 else "Selling"
        figure.suptitle(f"{side} {written(abs(quantity))} over {format_duration(over, clock)}")
    _path(axes["path"], result, over)
    if result.response is not None:
        _response(axes["response"], result.response, result.parameters["longest_lag"], clock)
    _cost(axes["cost"], result.costs, over, clock)
    for panel in axes.values():
        panel.axhline(0, color=GREY, linewidth=0.8)
        panel.legend(loc="lower center", bbox_to_anchor=(0.5, 1.04), ncol=3, frameon=False, fontsize="small")
    return figure


def _path(panel: Any, result: Impact, over: float) -> None:
    clock = result.estimate.clock
    start, end = on_clock(np.array([result.time[0], min(result.time[0] + over, result.time[-1])]), clock)
    panel.axvspan(start, end, color=GREY, alpha=0.12, linewidth=0, label="the order trades")
    _curve(panel, on_clock(result.time, clock), "impact", vars(result), VERMILION)
    panel.set_ylabel("price with the order, less that without")
    label_time(panel, clock)


def _response(panel: Any, table: Table, longest_lag: float, clock: Clock) -> None:
    """Lags are on the scale of their root, since most of the fall comes early."""
    _curve(panel, np.sqrt(table["lag"]), "response", table, GREEN)
    if table["lag"][-1] > longest_lag:
        panel.axvline(np.sqrt(longest_lag), color=GREY, linestyle=":", label="the tape tells no further")
    ticks = np.linspace(0, np.sqrt(table["lag"][-1]), LAG_TICKS)
    panel.set_xticks(ticks, [format_duration(tick**2, clock, 2) for tick in ticks])
    panel.set(xlabel="time since a purchase, on a square-root scale", ylabel="move for each unit bought")


def _cost(panel: Any, table: Table, over: float, clock: Clock) -> None:
    _curve(panel, table["duration"], "cost", table, BLUE, marker="o")
    panel.axvline(over, color=GREY, linestyle=":", label="this order")
    panel.set(xscale="log", xlabel="duration of the order", ylabel="cost of execution, price × quantity")
    panel.set_xticks(table["duration"], [format_duration(duration, clock, 3) for duration in table["duration"]])
    panel.minorticks_off()


def _curve(panel: Any, x: Array, name: str, columns: Table, colour: str, **look: Any) -> None:
    """The column of that name, in its band if it has one."""
    panel.plot(x, columns[name], color=colour, linewidth=2, label=name, **look)
    if (low := columns.get(f"{name}_low")) is not None:
        panel.fill_between(x, low, columns[f"{name}_high"], color=colour, alpha=0.2, linewidth=0, label="90% band")
