"""The figures of an order book: its heat map, its last snapshot, and a forecast from it."""

from typing import Any

import numpy as np

from ..book import Book
from ..results import Forecast
from .style import BLUE, INK, VERMILION, Figure, label_price, label_time, new_figure, on_clock

COLUMNS, MOST_ROWS = 600, 200  # of the heat map: about its pixels
FULL_COLOUR = 0.98  # of the levels are paler than the scale's end, so that a few large orders do not bleach the rest
RECENT = 30  # snapshots before a forecast of one


def book_figure(book: Book, future: Forecast | None = None, title: str = "Order book") -> Figure:
    figure, axes = new_figure([["book", "book"], ["snapshot", "forecast" if future else "snapshot"]], (11, 7.2))
    figure.suptitle(title)
    figure.colorbar(heat_map(axes["book"], book), label="size per unit of price: bids +, asks −", pad=0.01)
    last_snapshot(axes["snapshot"], book)
    axes["snapshot"].set(title="the last snapshot", ylabel="size per unit of price")
    axes["snapshot"].legend(frameon=False)
    label_price(axes["snapshot"])
    if future is not None:
        _forecast(axes["forecast"], book[-RECENT * len(future.time) :], future)
    return figure


def heat_map(panel: Any, book: Book, colours: Any = "RdBu") -> Any:
    """The snapshot that stood at each of many even times, as a density. Returns what a colour bar needs."""
    times = np.linspace(book.time[0], book.time[-1] + (book.step or 1), COLUMNS + 1)
    shown = np.searchsorted(book.time, times[:-1], side="right") - 1
    snapshots = [book.signed(row) for row in shown]
    reach = np.median([np.ptp(prices) for prices, _ in snapshots])
    mid, tick = book.mid[shown], min(np.diff(prices).min() for prices, _ in snapshots)
    cell = tick * np.ceil((np.ptp(mid) + 2 * reach) / tick / MOST_ROWS)  # whole ticks, or the rows would be striped
    lowest = book.bid_price[shown, 0].min() - tick * (np.ceil(reach / 2 / tick) + 0.5)
    edges = np.arange(lowest, book.ask_price[shown, 0].max() + reach / 2 + cell, cell)
    density = np.transpose([np.histogram(prices, edges, weights=sizes)[0] / cell for prices, sizes in snapshots])
    full = np.quantile(abs(density[density != 0]), FULL_COLOUR) if density.any() else 1.0
    when = on_clock(times, book.clock)
    panel.grid(False)
    mesh = panel.pcolormesh(when, edges, np.ma.masked_equal(density, 0), cmap=colours, vmin=-full, vmax=full)
    panel.plot(when[:-1], mid, color=INK, linewidth=0.8, drawstyle="steps-post")
    panel.set_ylabel("price")
    label_time(panel, book.clock)
    return mesh


def last_snapshot(panel: Any, book: Book, shift: float = 0.0) -> None:
    """A bar for each level, whose area is its size, so that it can stand beside a density."""
    prices, sizes = book.signed(-1)
    gaps = np.diff(prices)
    widths = np.minimum(np.append(gaps[0], gaps), np.append(gaps, gaps[-1]))
    for side, label, colour in ((sizes > 0, "visible bids", BLUE), (sizes < 0, "visible asks", VERMILION)):
        panel.bar(prices[side] + shift, (sizes / widths)[side], widths[side], color=colour, alpha=0.45, label=label)


def _forecast(panel: Any, recent: Book, future: Forecast) -> None:
    before, after = on_clock(recent.time, recent.clock), on_clock(future.time, recent.clock)
    quotes = recent.bid_price[:, 0], recent.ask_price[:, 0]
    panel.fill_between(before, *quotes, step="post", color=INK, alpha=0.1, linewidth=0, label="bid to ask")
    panel.plot(before, recent.mid, color=INK, linewidth=1, drawstyle="steps-post", label="mid")
    panel.plot(after, future.price, color=BLUE, marker="o", markevery=[-1], markersize=4, label="forecast")
    if future.price_low is not None:
        panel.fill_between(after, future.price_low, future.price_high, color=BLUE, alpha=0.2, label="90% band")
    panel.set(title="the forecast", ylabel="price")
    panel.legend(frameon=False, fontsize="small")
    label_time(panel, recent.clock)
