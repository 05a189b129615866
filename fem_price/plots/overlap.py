"""Buyers and vendors who overlap, and the prices at which they trade."""

from typing import Any

import numpy as np

from ..overlap import Overlap
from ..results import Z90
from .style import BLUE, GREEN, GREY, ORANGE, label_price

VISIBLE = 1e-3  # of the trades' peak: their panel shows only the prices above it, as the layer can be very thin


def draw_sides(panel: Any, density: Overlap) -> None:
    x, columns = density.x, density.columns
    for name, colour, dashes in (("buyers", BLUE, "-"), ("vendors", ORANGE, "--")):
        panel.plot(x, columns[name], color=colour, linestyle=dashes, linewidth=1.6, label=name)
        if (sd := columns.get(f"{name}_sd")) is not None:
            low, high = np.maximum(columns[name] - Z90 * sd, 0), columns[name] + Z90 * sd
            panel.fill_between(x, low, high, color=colour, alpha=0.25, linewidth=0, label="90% band")
    panel.axvline(density.price, color=GREY, linestyle=":")
    panel.set(ylabel="density at the last time", xlim=(x[0], x[-1]), ylim=(0, None))
    label_price(panel)


def draw_trades(panel: Any, density: Overlap) -> None:
    panel.fill_between(density.x, density.trades, color=GREEN, alpha=0.45, linewidth=0)
    panel.axvline(density.price, color=GREY, linestyle=":", label=f"mean {density.price:.6g}".replace("e+0", "e"))
    shown = density.x[density.trades >= VISIBLE * density.trades.max()]
    panel.set(ylabel="trades by price", xlim=(shown[0], shown[-1]) if len(shown) > 1 else None, ylim=(0, None))
    label_price(panel)
    panel.legend(fontsize="small")
