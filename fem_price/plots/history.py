"""The density over time and price, as a heat map."""

from typing import Any

import numpy as np
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.patches import Patch

from ..results import History
from ..support.arrays import Array
from ..support.clock import Clock
from .closures import cut_closures
from .density import MARGIN, shown_range
from .style import BLUE, INK, ORANGE, VEIL, Figure, label_time, new_figure, on_clock

SIDES = LinearSegmentedColormap.from_list("sides", ["#7A4A00", ORANGE, "white", "#3F9BD0", "#003A5C"])
LEVELS = 600  # of price
SATURATED = 0.99  # the quantile of the informed density that gets the darkest hue


def history_figure(history: History) -> Figure:
    figure, axes = new_figure([["history"]], (10, 5.2))
    figure.suptitle("Buyers and vendors over time, given all the data")
    draw_history(axes["history"], history)
    if history.estimate is not None and (series := history.estimate.series) is not None:
        cut_closures([axes["history"]], series.time, series.closed, series.clock)
    return figure


def draw_history(panel: Any, history: History) -> None:
    prices = np.linspace(*_shown_prices(history), LEVELS)
    values = np.array([np.interp(prices, x, density) for x, density in zip(history.x, history.density, strict=True)]).T
    informed = (prices[:, None] >= history.informed[:, 0]) & (prices[:, None] <= history.informed[:, 1])
    time = on_clock(history.time, history.clock)
    heat_map(panel, history.time, history.clock, prices, values, values[informed] if informed.any() else values)
    for edge, end in zip(history.informed.T, prices[[0, -1]], strict=True):
        panel.fill_between(time, edge.clip(prices[0], prices[-1]), end, step="mid", facecolor=VEIL, linewidth=0)
    handles = [Patch(color=BLUE, label="buyers"), Patch(color=ORANGE, label="vendors")]
    if not informed.all():
        handles.append(Patch(facecolor=VEIL, edgecolor=INK, linewidth=0.3, label="faded: not informed"))
    handles += panel.plot(time, history.price, color=INK, linewidth=1.3, label="price")
    panel.legend(handles=handles, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=len(handles), frameon=False)


def heat_map(panel: Any, time: Array, clock: Clock, prices: Array, values: Array, typical: Array) -> None:
    """`values` has a row for each price, and `typical` sets the scale of the hues."""
    most, time = np.quantile(abs(typical), SATURATED) or 1.0, on_clock(time, clock)
    mesh = panel.pcolormesh(time, prices, values, cmap=SIDES, vmin=-most, vmax=most, shading="nearest", rasterized=True)
    label = "density: buyers above 0, vendors below"
    panel.figure.colorbar(mesh, ax=panel, label=label, pad=0.01, format="{x:,.9g}")
    panel.set(ylabel="price", xlim=(time[0], time[-1]), ylim=(prices[0], prices[-1]))
    panel.grid(False)
    label_time(panel, clock)


def _shown_prices(history: History) -> tuple[float, float]:
    """The price's path, and about it what the estimate's own panel shows."""
    first, last = history.x[-1, [0, -1]]
    if history.estimate is None:
        return first, last
    (low, high), margin = shown_range(history.estimate), MARGIN * np.ptp(history.price)
    return max(min(low, history.price.min() - margin), first), min(max(high, history.price.max() + margin), last)
