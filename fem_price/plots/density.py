"""Buyers and vendors over price, with their bands and the range that the data inform."""

from typing import Any

import numpy as np

from ..density import Density
from ..overlap import Overlap
from ..results import Z90, Estimate, Table
from ..support.text import percent, written
from .style import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, VEIL, label_price

HEADROOM = 2.5  # the axis follows a band up to this multiple of the density's peak
MARGIN = 0.3  # of the informed range: so much of the prior is shown on each side
FEWEST_COSTS = 8  # are shown on each side of the price
VISIBLE = 1e-3  # of the trades' peak: their panel shows only the prices above it, as the layer can be very thin


def shown_range(estimate: Estimate) -> tuple[float, float]:
    """The informed prices, with a margin. A known density is shown whole."""
    first, last = estimate.density.x[[0, -1]]
    if estimate.informed is None or estimate.truth is not None:
        return first, last
    prices = [*estimate.informed, *(estimate.price + FEWEST_COSTS * estimate.market.cost * np.array([-1, 1]))]
    margin = MARGIN * np.ptp(prices)
    return max(min(prices) - margin, first), min(max(prices) + margin, last)


def draw_estimate(panel: Any, estimate: Estimate) -> None:
    draw_density(panel, estimate.density, estimate.truth, shown_range(estimate))
    if estimate.informed is not None:
        _veil(panel, estimate)
    panel.legend(fontsize="small")


def draw_density(
    panel: Any,
    density: Density,
    truth: Density | None = None,
    shown: tuple[float, float] | None = None,
) -> None:
    low, high = shown or density.x[[0, -1]]
    part = slice(max(density.x.searchsorted(low) - 1, 0), density.x.searchsorted(high) + 1)
    columns = {name: values[part] for name, values in density.columns.items()}
    if isinstance(density, Overlap):
        _sides(panel, columns)
    else:
        _signed(panel, columns)
    if truth is not None:
        if isinstance(density, Overlap):
            panel.plot(columns["x"], columns["density"], color=INK, linewidth=1.1, label="buyers less vendors")
        error = percent(density.distance(truth))
        if not truth.covers(density):
            error += " where it is known"
        panel.plot(
            truth.x, truth.values, color=PURPLE, linewidth=2, linestyle=(0, (4, 3)), label=f"truth (error {error})"
        )
    panel.axvline(density.price, color=GREY, linestyle=":", label=f"price {written(density.price)}")
    panel.set(ylabel="density at the last time", xlim=(low, high))
    label_price(panel)


def _signed(panel: Any, columns: Table) -> None:
    x, f = columns["x"], columns["density"]
    panel.fill_between(x, np.maximum(f, 0), color=BLUE, alpha=0.45, linewidth=0, label="buyers")
    panel.fill_between(
        x, np.minimum(f, 0), facecolor=ORANGE + "80", edgecolor="white", hatch="//", linewidth=0, label="vendors"
    )
    panel.plot(x, f, color=INK, linewidth=1.1)
    if "density_low" in columns:
        low, high, most = columns["density_low"], columns["density_high"], HEADROOM * abs(f).max()
        cut = 0 < most < max(-low.min(), high.max())
        panel.plot(x, low, color=INK, linewidth=0.7, linestyle="--", label="90% band (cut off)" if cut else "90% band")
        panel.plot(x, high, color=INK, linewidth=0.7, linestyle="--")
        if cut:
            panel.set_ylim(np.clip(panel.get_ylim(), -most, most))


def _sides(panel: Any, columns: Table) -> None:
    for name, colour, dashes in (("buyers", BLUE, "-"), ("vendors", ORANGE, "--")):
        panel.plot(columns["x"], columns[name], color=colour, linestyle=dashes, linewidth=1.6, label=name)
        if (sd := columns.get(f"{name}_sd")) is not None:
            low, high = np.maximum(columns[name] - Z90 * sd, 0), columns[name] + Z90 * sd
            panel.fill_between(columns["x"], low, high, color=colour, alpha=0.25, linewidth=0, label="90% band")


def draw_trades(panel: Any, density: Overlap) -> None:
    panel.fill_between(density.x, density.trades, color=GREEN, alpha=0.45, linewidth=0)
    panel.axvline(density.price, color=GREY, linestyle=":", label=f"mean {written(density.price)}")
    shown = density.x[density.trades >= VISIBLE * density.trades.max()]
    panel.set(ylabel="trades by price", xlim=(shown[0], shown[-1]) if len(shown) > 1 else None, ylim=(0, None))
    label_price(panel)
    panel.legend(fontsize="small")


def _veil(panel: Any, estimate: Estimate) -> None:
    """Name the informed range, and grey out the rest."""
    assert estimate.informed is not None
    (left, right), (low, high) = panel.get_xlim(), estimate.informed
    outside = [(start, end) for start, end in ((left, low), (high, right)) if start < end]
    for span, label in zip(outside, ("not informed", None), strict=False):
        panel.axvspan(*span, facecolor=VEIL, linewidth=0, zorder=1.8, label=label)
    extents = {"none": "nothing", "part": f"{written(low)} to {written(high)}", "all": "the whole domain"}
    title = f"the data inform {extents[estimate.informed_share]}"
    if estimate.market.general_terms and estimate.informed_share != "none" and not estimate.tested:
        title += ",\nif the market is right, which they could not test"
    panel.set_title(title, fontsize="medium")
