"""The error of twin experiments against each axis of their grid."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..results import Table, Twin
from ..support.arrays import Array
from ..support.powers import FEWEST_POINTS, fitted_power, power_if_straight
from ..support.text import plain
from .style import GREY, MARKERS, Figure, look, new_figure

MOST_LINES = 8  # in one panel
WIDE = 4.0  # an axis whose values span this factor is logarithmic


def twin_figure(result: Twin) -> Figure:
    names = result.parameters["axes"]
    panels = names or ["repeat"]
    figure, axes = new_figure([[name] for name in panels], (10 if len(names) > 1 else 7.5, 0.6 + 3.4 * len(panels)))
    figure.suptitle("Twin experiments: the median and the range over the repeats")
    for name, panel in axes.items():
        _against(panel, result.table, name, [other for other in names if other != name])
    return figure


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
            label += _slope(at[at > 0], middle[at > 0])
        panel.plot(at, middle, marker=MARKERS[number % len(MARKERS)], label=plain(label).replace("$", r"\$"), **style)
        panel.fill_between(at, low, high, color=style["color"], alpha=0.2, linewidth=0)
        baseline = [np.median(at_rest[rows & (x == it)]) for it in at]
        at_rest_line = panel.plot(at, baseline, color=GREY, linewidth=1, linestyle=":")[0]
    panel.set(xlabel=_words(name), ylabel="density's relative error in L²", yscale="log")
    title = f"{MOST_LINES} of {len(lines):,} combinations" if len(lines) > MOST_LINES else None
    if panel.lines:
        at_rest_line.set_label("a market at rest")
        panel.legend(loc="upper left", bbox_to_anchor=(1.02, 1), fontsize="small", title=title, frameon=False)


def _slope(x: Array, errors: Array) -> str:
    if len(x) < 2:
        return ""
    bent = len(x) >= FEWEST_POINTS and power_if_straight(x, errors) is None
    return f": slope {fitted_power(x, errors):.2f}" + (", but no straight line" if bent else "")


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
