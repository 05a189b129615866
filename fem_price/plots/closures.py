"""A time axis from which the market's closures are cut out. A narrow grey stripe marks each."""

from typing import Any

import numpy as np
from matplotlib import dates, ticker

from ..support.arrays import Array
from ..support.clock import Clock
from .style import on_clock

STRIPE, ALL_STRIPES = 0.012, 0.15  # the most that one stripe, and all together, take of the open time
TICKS = 6


def cut_closures(panels: list[Any], time: Array, closed: Array, clock: Clock) -> None:
    """`closed` tells of each step between the times. Call it after the panels are drawn and labelled."""
    if not closed.any() or closed.all():
        return
    x = time if clock == "plain" else dates.date2num(on_clock(time, clock))
    starts, ends = x[:-1][closed], x[1:][closed]
    stripe = np.diff(x)[~closed].sum() * min(STRIPE, ALL_STRIPES / closed.sum())
    real = np.c_[starts, ends].ravel()
    saved = np.c_[np.zeros(len(starts)), np.maximum(ends - starts - stripe, 0)].ravel().cumsum()

    def squeezed(at: Array) -> Array:
        return at - np.interp(at, real, saved)

    def unsqueezed(at: Array) -> Array:
        return at + np.interp(at, real - saved, saved)

    stripes, look = list(zip(starts, ends - starts, strict=True)), {"facecolor": "#D8D8D8", "zorder": 2.5}
    for panel in panels:
        panel.set_xscale("function", functions=(squeezed, unsqueezed))
        limits = panel.get_xlim(), panel.get_ylim()
        panel.broken_barh(stripes, (0, 1), linewidth=0, transform=panel.get_xaxis_transform(), **look)
        panel.set(xlim=limits[0], ylim=limits[1])
        panel.xaxis.set_major_locator(ticker.FixedLocator(_ticks(np.r_[x[0], ends], squeezed, limits[0], clock)))
        if clock != "plain":
            panel.xaxis.set_major_formatter(dates.DateFormatter("%H:%M\n%d %b"))
        if label := panel.get_xlabel():
            panel.set_xlabel(f"{label}; closures are cut out, and marked grey")


def _ticks(openings: Array, squeezed: Any, limits: tuple[float, float], clock: Clock) -> list[float]:
    """The openings first, and then round times where there is room for them."""
    locator = ticker.MaxNLocator(4 * TICKS) if clock == "plain" else dates.AutoDateLocator(maxticks=4 * TICKS)
    ends: Any = limits if clock == "plain" else dates.num2date(limits)
    round_times = np.asarray(locator.tick_values(*ends))
    gap, kept = np.ptp(squeezed(np.array(limits))) / TICKS, list[float]()
    for at in np.r_[openings, round_times]:
        if limits[0] <= at <= limits[1] and (abs(squeezed(np.array(kept)) - squeezed(at)) >= gap).all():
            kept.append(float(at))
    return sorted(kept)
