"""An order book: its heat map and its last snapshot, alone, with a forecast, or beside an estimate."""

from typing import Any

import numpy as np

from ..book import Book
from ..density import Density
from ..results import Estimate, Forecast, History
from .history import draw_history, heat_map
from .style import BLUE, INK, ORANGE, PURPLE, VERMILION, Figure, label_price, label_time, new_figure, on_clock

COLUMNS, MOST_ROWS = 600, 200  # of the heat map: about its pixels
LEAD_IN = 10  # snapshots that are shown before a forecast, for each of its points


def book_figure(book: Book, future: Forecast | None = None, truth: Density | None = None) -> Figure:
    figure, axes = new_figure([["book", "book"], ["snapshot", "ahead" if future else "snapshot"]], (11, 7.2))
    figure.suptitle("Forecast from the order book" if future else "Order book")
    _draw_book(axes["book"], book)
    _draw_snapshot(axes["snapshot"], book)
    if truth is not None:
        axes["snapshot"].plot(truth.x, truth.values, "--", color=PURPLE, label="truth", scalex=False)
    axes["snapshot"].set_title("the last snapshot", fontsize="medium")
    axes["snapshot"].legend(fontsize="small")
    if future is not None:
        _draw_forecast(axes["ahead"], book[-LEAD_IN * len(future.time) :], future)
    return figure


def history_and_book_figure(history: History, book: Book) -> Figure:
    """On the same times and prices. Each has its own scale of hues, since the two can differ a hundredfold."""
    figure, axes = new_figure([["history", "book"]], (14, 5.4), sharex=True, sharey=True)
    figure.suptitle("Buyers and vendors from the trades alone, beside the order book")
    draw_history(axes["history"], history)
    times, prices = axes["history"].get_xlim(), axes["history"].get_ylim()
    _draw_book(axes["book"], book)
    low, high = axes["book"].get_ylim()
    shown = np.clip([min(low, history.price.min()), max(high, history.price.max())], *prices)
    axes["book"].set(xlim=times, ylim=shown)
    return figure


def draw_comparison(panel: Any, estimate: Estimate, book: Book) -> None:
    """Over the last snapshot's span, with its mid moved to the estimated price."""
    _draw_snapshot(panel, book, estimate.price - book.mid[-1])
    low, high = panel.get_xlim()
    density, x = estimate.density, np.linspace(low, high, COLUMNS)
    panel.plot(x, density(x), color=INK, linewidth=1.3, label="estimate", scalex=False)
    for end, label in ((density.low, "90% band"), (density.high, None)):
        if end is not None:
            panel.plot(x, np.interp(x, density.x, end, 0, 0), "--", color=INK, linewidth=0.7, label=label, scalex=False)
    panel.set_title("beside the order book", fontsize="medium")
    panel.legend(fontsize="small")


def _draw_book(panel: Any, book: Book) -> None:
    """The snapshot that stood at each of many even times, as a density."""
    times = np.linspace(book.time[0], book.time[-1] + (book.step or 1), COLUMNS)
    shown = np.searchsorted(book.time, times, side="right") - 1
    snapshots = [book.signed(row) for row in shown]
    reach = np.median([np.ptp(prices) for prices, _ in snapshots]) / 2
    mid, tick = book.mid[shown], min(np.diff(prices).min() for prices, _ in snapshots)
    cell = tick * np.ceil((np.ptp(mid) + 2 * reach) / tick / MOST_ROWS)  # whole ticks, or the rows would be striped
    lowest = book.bid_price[shown, 0].min() - tick * (np.ceil(reach / tick) + 0.5)
    edges = np.arange(lowest, book.ask_price[shown, 0].max() + reach + cell, cell)
    density = np.transpose([np.histogram(prices, edges, weights=sizes)[0] / cell for prices, sizes in snapshots])
    heat_map(panel, times, book.clock, edges[1:] - cell / 2, density, density[density != 0] if density.any() else mid)
    panel.plot(on_clock(times, book.clock), mid, color=INK, linewidth=0.8, drawstyle="steps-post")
    panel.set_title("the visible bids and asks, and their mid", fontsize="medium")


def _draw_snapshot(panel: Any, book: Book, shift: float = 0.0) -> None:
    """A bar for each level, whose area is its size, so that it can stand beside a density."""
    prices, sizes = book.signed(-1)
    gaps = np.diff(prices)
    widths = np.minimum(np.append(gaps[0], gaps), np.append(gaps, gaps[-1]))
    for side, label, colour in ((sizes > 0, "visible bids", BLUE), (sizes < 0, "visible asks", ORANGE)):
        bars = prices[side] + shift, (sizes / widths)[side], widths[side]
        panel.bar(*bars, facecolor=colour + "80", edgecolor=colour, linewidth=0.5, label=label)
    panel.set_ylabel("size per unit of price")
    label_price(panel)


def _draw_forecast(panel: Any, recent: Book, future: Forecast) -> None:
    before, after = on_clock(recent.time, recent.clock), on_clock(future.time, recent.clock)
    quotes = recent.bid_price[:, 0], recent.ask_price[:, 0]
    panel.fill_between(before, *quotes, step="post", color=INK, alpha=0.1, linewidth=0, label="bid to ask")
    panel.plot(before, recent.mid, color=INK, linewidth=1, drawstyle="steps-post", label="mid")
    panel.plot(after, future.price, "o--", color=VERMILION, markevery=[-1], markersize=4, label="forecast")
    if future.price_low is not None:
        band = future.price_low, future.price_high
        panel.fill_between(after, *band, color=VERMILION, alpha=0.25, linewidth=0, label="90% band")
    panel.set_title("the forecast, enlarged", fontsize="medium")
    panel.set_ylabel("price")
    panel.legend(fontsize="small")
    label_time(panel, recent.clock)
