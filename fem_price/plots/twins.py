"""The error of twin experiments against each axis of their grid, and the parameters that they fitted."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..results import Table, Twin
from ..results.studies import observed_orders
from ..support.arrays import Array
from ..support.text import plain
from .style import BLUE, GREY, INK, MARKERS, VERMILION, Figure, look, new_figure

MOST_LINES = 8  # in one panel
MOST_ORDERS = 4  # in a legend
MOST_PARAMETERS, MOST_CASES = 6, 200  # that are drawn
WIDE = 4.0  # an axis whose values span this factor is logarithmic


def twin_figure(result: Twin) -> Figure:
    names = result.parameters["axes"]
    against, fitted = names or ["repeat"], result.fitted[:MOST_PARAMETERS]
    count = len(against) + len(fitted)
    figure, axes = new_figure([[row] for row in range(count)], (10 if len(names) > 1 else 8.5, 0.6 + 3.4 * count))
    figure.suptitle("Twin experiments: the median and the range over the repeats")
    for row, name in enumerate(against):
        _against(axes[row], result.table, name, [other for other in names if other != name])
    for row, name in enumerate(fitted, len(against)):
        _intervals(axes[row], result.table, name)
    return figure


def _intervals(panel: Axes, table: Table, name: str) -> None:
    true, value, low, high, determined = (
        table[f"{name}_{it}"][:MOST_CASES].astype(float) for it in ("true", "fitted", "low", "high", "determined")
    )
    case, missed = np.arange(1, len(true) + 1), (true < low) | (high < true)
    quantity = f"estimate of {name}"
    if np.isfinite(true).any():  # narrow intervals would not show beside truths that differ
        value, low, high, quantity = value - true, low - true, high - true, f"{quantity}, less its truth"
        panel.axhline(0, color=INK, linewidth=1)
    for which, label, colour, marker in (
        ((determined == 1) & ~missed, "with its 90% interval", BLUE, "o"),
        ((determined == 1) & missed, "with one that misses", VERMILION, "s"),
    ):
        if which.any():
            panel.vlines(case[which], low[which], high[which], color=colour)
            panel.plot(case[which], value[which], marker, color=colour, markersize=4, label=label)
    if (loose := (determined != 1) & np.isfinite(value)).any():
        panel.plot(case[loose], value[loose], "x", color=GREY, label="not determined")
    panel.set(xlabel="row of the table", ylabel=quantity)
    panel.locator_params(axis="x", integer=True)
    if np.isfinite(value).any():
        panel.legend(loc="upper left", bbox_to_anchor=(1.02, 1), fontsize="small", frameon=False)


def _against(panel: Axes, table: Table, name: str, others: list[str]) -> None:
    """A line for each combination of the other axes."""
    x, errors, at_rest = (
        _places(panel, table[name]),
        table["density_l2"].astype(float),
        table["at_rest_l2"].astype(float),
    )
    keys = [", ".join(f"{_words(other)} {table[other][row]}" for other in others) for row in range(len(x))]
    lines = list(dict.fromkeys(keys))
    for number, key in enumerate(lines[:MOST_LINES]):
        rows = (np.array(keys) == key) & np.isfinite(errors)
        if not (at := np.unique(x[rows])).size:
            continue
        low, middle, high = np.transpose([np.quantile(errors[rows & (x == it)], [0, 0.5, 1]) for it in at])
        label, style = key or "the estimate", look(number)
        if panel.get_xscale() != "linear":
            label += _orders(name, at[at > 0], middle[at > 0])
        panel.plot(at, middle, marker=MARKERS[number % len(MARKERS)], label=plain(label).replace("$", r"\$"), **style)
        panel.fill_between(at, low, high, color=style["color"], alpha=0.2, linewidth=0)
        baseline = [np.median(at_rest[rows & (x == it)]) for it in at]
        at_rest_line = panel.plot(at, baseline, color=GREY, linewidth=1, linestyle=":")[0]
    panel.set(xlabel=_words(name), ylabel="density's relative error in L²", yscale="log")
    title = f"{MOST_LINES} of {len(lines):,} combinations" if len(lines) > MOST_LINES else None
    if panel.lines:
        at_rest_line.set_label("a market at rest")
        panel.legend(loc="upper left", bbox_to_anchor=(1.02, 1), fontsize="small", title=title, frameon=False)


def _orders(axis: str, x: Array, errors: Array) -> str:
    """From each point to the next."""
    orders = observed_orders(axis, x, errors)
    if len(orders) > MOST_ORDERS:
        return f": orders from {orders.min():.1f} to {orders.max():.1f}"
    return f": order {', '.join(f'{it:.1f}' for it in orders)}" if len(orders) else ""


def _places(panel: Axes, values: Array) -> Array:
    """Where each value stands on the panel's axis, whose scale and ticks this sets."""
    distinct: list[Any] = list(dict.fromkeys(values))
    if not all(isinstance(value, int | float) for value in distinct):
        panel.set_xticks(range(len(distinct)), [plain(value, 24) for value in distinct], parse_math=False)
        return np.array([distinct.index(value) for value in values])
    x = values.astype(float)
    positive = x[x > 0]
    if x.min() >= 0 and positive.size and positive.max() >= WIDE * positive.min():
        if x.min() > 0:
            panel.set_xscale("log")
        else:
            panel.set_xscale("symlog", linthresh=positive.min())
    if len(distinct) <= MOST_LINES:
        panel.set_xticks(distinct, [f"{value:g}" for value in distinct])
        panel.tick_params(axis="x", which="minor", bottom=False, labelbottom=False)
    return x


def _words(name: str) -> str:
    return name.replace("_", " ")
