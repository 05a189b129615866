"""Price and rate over time, beside buyers and vendors over price."""

from typing import Any

import numpy as np

from ..density import Density
from ..results import Z90, Forecast
from ..series import Series
from .style import BLUE, GREY, INK, ORANGE, VERMILION, Figure, label_price, label_time, new_figure, on_clock


def overview(series: Series, density: Density, future: Forecast | None, title: str, source: str = "measured") -> Figure:
    figure, axes = new_figure([["price", "density"], ["rate", "density"]], (11, 5.2), width_ratios=[1.25, 1])
    figure.suptitle(title, parse_math=False)
    axes["rate"].sharex(axes["price"])
    for name, label in (("price", "price"), ("rate", "transaction rate")):
        panel, values = axes[name], getattr(series, name)
        time = on_clock(series.time, series.clock)
        dots = {"marker": ".", "markersize": 3} if series.missing else {}
        panel.plot(time, values, color=INK, linewidth=0.9, label=source, **dots)
        panel.set_ylabel(label)
        if future is not None:
            ahead = on_clock(future.time, future.clock)
            panel.axvline(ahead[0], color=GREY, linewidth=0.8, linestyle=":")
            panel.plot(ahead, getattr(future, name), color=VERMILION, linewidth=2, linestyle="--", label="forecast")
            panel.plot(ahead[-1], getattr(future, name)[-1], "o", color=VERMILION, markersize=4)  # for a short horizon
            if (low := getattr(future, f"{name}_low")) is not None:
                high = getattr(future, f"{name}_high")
                panel.fill_between(ahead, low, high, color=VERMILION, alpha=0.25, linewidth=0, label="90% band")
    axes["price"].legend()
    axes["price"].tick_params(labelbottom=False)
    label_time(axes["rate"], series.clock)
    _shade(axes["density"], density)
    return figure


def _shade(panel: Any, density: Density) -> None:
    x, f = density.x, density.values
    panel.fill_between(x, np.maximum(f, 0), color=BLUE, alpha=0.45, linewidth=0, label="buyers")
    panel.fill_between(
        x, np.minimum(f, 0), facecolor=ORANGE + "80", edgecolor="white", hatch="//", linewidth=0, label="vendors"
    )
    panel.plot(x, f, color=INK, linewidth=1.1)
    if density.sd is not None:
        for sign, label in ((1, "90% band"), (-1, None)):
            panel.plot(x, f + sign * Z90 * density.sd, color=INK, linewidth=0.7, linestyle="--", label=label)
    panel.axvline(density.price, color=GREY, linestyle=":", label=f"price {density.price:.6g}".replace("e+0", "e"))
    panel.set(ylabel="density at the last time", xlim=(x[0], x[-1]))
    label_price(panel)
    panel.legend()
