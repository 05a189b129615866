"""Price and rate over time, beside buyers and vendors over price."""

from typing import Any

import numpy as np
from matplotlib import dates, ticker

from ..density import Density
from ..overlap import Overlap
from ..results import Z90, Forecast
from ..series import Series
from ..support.clock import Clock
from .overlap import draw_sides, draw_trades
from .style import BLUE, GREY, INK, ORANGE, VERMILION, Figure, label_price, label_time, new_figure, on_clock

SHORT = 0.1  # a forecast that is shorter than this share of the history gets panels of its own
LEAD_IN = 3.0  # they show this many horizons of the history
HEADROOM = 2.5  # the density's axis follows a band up to this multiple of the density's peak
_LABELS = {"rate": "transaction rate"}


def overview(
    series: Series,
    density: Density,
    future: Forecast | None,
    title: str,
    source: str = "measured",
    *,
    informed: tuple[float, float] | None = None,
) -> Figure:
    """`informed` is the range of prices in which the data determine the density."""
    rows = {"price": "density", "rate": "density"} | ({"spread": "trades"} if isinstance(density, Overlap) else {})
    zoomed = future is not None and 0 < float(np.ptp(future.time)) < SHORT * series.duration
    mosaic = [[name, *[f"{name} ahead"] * zoomed, beside] for name, beside in rows.items()]
    size = (11 + 2 * zoomed, 1.2 + 2 * len(rows))
    figure, axes = new_figure(mosaic, size, width_ratios=[1.25, *[0.55] * zoomed, 1])
    figure.suptitle(title, parse_math=False)
    _over_time({name: axes[name] for name in rows}, series, future, source)
    for name in rows:
        axes[name].set_ylabel(_LABELS.get(name, name))
    axes["price"].legend()
    if future is not None and zoomed:
        _close_up({name: axes[f"{name} ahead"] for name in rows}, series, future, source)
    if isinstance(density, Overlap):
        draw_sides(axes["density"], density)
        draw_trades(axes["trades"], density)
    else:
        _shade(axes["density"], density)
    if informed is not None:
        _veil(axes["density"], informed)
    # Vendors are drawn below the axis, unless they overlap with the buyers.
    axes["density"].legend(loc="best" if isinstance(density, Overlap) else "upper right", fontsize="small")
    return figure


def _over_time(panels: dict[str, Any], series: Series, future: Forecast | None, source: str) -> None:
    """A column of panels, by the name of what each shows."""
    first, *_, last = panels.values()
    dots = {"marker": ".", "markersize": 3} if series.missing else {}
    for name, panel in panels.items():
        if panel is not first:
            panel.sharex(first)
        panel.tick_params(labelbottom=panel is last)
        if (values := getattr(series, name)) is not None:
            panel.plot(on_clock(series.time, series.clock), values, color=INK, linewidth=0.9, label=source, **dots)
        if future is not None:
            _draw_forecast(panel, future, name)
    label_time(last, series.clock)


def _draw_forecast(panel: Any, future: Forecast, name: str) -> None:
    time, values = on_clock(future.time, future.clock), getattr(future, name)
    panel.axvline(time[0], color=GREY, linewidth=0.8, linestyle=":")
    panel.plot(time, values, color=VERMILION, linewidth=2, linestyle="--", label="forecast")
    panel.plot(time[-1], values[-1], "o", color=VERMILION, markersize=4)
    if (low := getattr(future, f"{name}_low")) is not None:
        high = getattr(future, f"{name}_high")
        panel.fill_between(time, low, high, color=VERMILION, alpha=0.25, linewidth=0, label="90% band")


def _close_up(panels: dict[str, Any], series: Series, future: Forecast, source: str) -> None:
    """The line enters from the last sample before the panel's edge, so a horizon below one step has it too."""
    horizon = future.time[-1] - future.time[0]
    start = future.time[0] - LEAD_IN * horizon
    _over_time(panels, series[max(int(np.searchsorted(series.time, start)) - 1, 0) :], future, source)
    first, *_, last = panels.values()
    first.set_title("the forecast, enlarged", fontsize="medium")
    last.set_xlim(on_clock(np.array([start, future.time[-1] + horizon / 8]), series.clock))
    _few_times(last, series.clock)


def _few_times(panel: Any, clock: Clock) -> None:
    if clock == "plain":
        panel.xaxis.set_major_locator(ticker.MaxNLocator(3))
    else:
        locator = dates.AutoDateLocator(minticks=2, maxticks=5)
        panel.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator, show_offset=False))


def _shade(panel: Any, density: Density) -> None:
    x, f = density.x, density.values
    panel.fill_between(x, np.maximum(f, 0), color=BLUE, alpha=0.45, linewidth=0, label="buyers")
    panel.fill_between(
        x, np.minimum(f, 0), facecolor=ORANGE + "80", edgecolor="white", hatch="//", linewidth=0, label="vendors"
    )
    panel.plot(x, f, color=INK, linewidth=1.1)
    if density.sd is not None:
        half, most = Z90 * density.sd, HEADROOM * abs(f).max()
        cut = 0 < most < (abs(f) + half).max()
        for sign, label in ((1, "90% band" + " (cut off)" * bool(cut)), (-1, None)):
            panel.plot(x, f + sign * half, color=INK, linewidth=0.7, linestyle="--", label=label)
        if cut:
            panel.set_ylim(np.clip(panel.get_ylim(), -most, most))
    panel.axvline(density.price, color=GREY, linestyle=":", label=f"price {_written(density.price)}")
    panel.set(ylabel="density at the last time", xlim=(x[0], x[-1]))
    label_price(panel)


def _veil(panel: Any, informed: tuple[float, float]) -> None:
    """Name the informed range, and grey out the rest."""
    (left, right), (low, high) = panel.get_xlim(), informed
    outside = [(start, end) for start, end in ((left, low), (high, right)) if start < end]
    for span, label in zip(outside, ("not informed", None), strict=False):
        panel.axvspan(*span, facecolor="#E4E4E4B0", edgecolor=GREY, linewidth=0.6, zorder=1.8, label=label)
    extent = f"{_written(low)} to {_written(high)}" if outside else "the whole domain"
    panel.set_title(f"informed, given the market: {extent}", fontsize="medium")


def _written(price: float) -> str:
    """To six digits, and millions in full, as on the axes."""
    return f"{float(f'{price:.6g}'):.9g}"
