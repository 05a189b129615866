"""An order book: its heat map and its last snapshot, alone, with a forecast, or beside an estimate."""

from typing import Any

import numpy as np

from ..book import Book, near_levels
from ..density import Density
from ..results import Estimate, Forecast, History
from ..support.sampling import even_while_open
from .closures import cut_closures
from .history import draw_history, heat_map
from .style import BLUE, INK, ORANGE, PURPLE, VERMILION, Figure, label_price, label_time, new_figure, on_clock

COLUMNS, MOST_ROWS = 600, 200  # of the heat map: about its pixels
THIN = 0.1  # of the range of the mid
LEAD_IN = 10  # snapshots that are shown before a forecast, for each of its points


def book_figure(book: Book, future: Forecast | None = None, truth: Density | None = None) -> Figure:
    figure, axes = new_figure([["book", "book"], ["snapshot", "ahead" if future else "snapshot"]], (11, 7.2))
    figure.suptitle("Forecast from the order book" if future else "Order book")
    _draw_book(axes["book"], book)
    cut_closures([axes["book"]], book.time, book.closed, book.clock)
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
    same_prices = not _is_thin(book)
    figure, axes = new_figure([["history", "book"]], (14, 5.4), sharex=True, sharey=same_prices)
    figure.suptitle("Buyers and vendors from the trades alone, beside the order book")
    draw_history(axes["history"], history)
    times, prices = axes["history"].get_xlim(), axes["history"].get_ylim()
    _draw_book(axes["book"], book)
    axes["book"].set_xlim(times)
    if same_prices:
        low, high = axes["book"].get_ylim()
        axes["book"].set_ylim(np.clip([min(low, history.price.min()), max(high, history.price.max())], *prices))
    if history.estimate is not None and (series := history.estimate.series) is not None:
        cut_closures([*axes.values()], series.time, series.closed, series.clock)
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


def _reach(book: Book) -> float:
    """How far the levels usually go from the mid."""
    rows = np.linspace(0, len(book) - 1, min(COLUMNS, len(book))).astype(int)
    return float(np.median([np.ptp(near_levels(book, row)[0]) for row in rows])) / 2


def _is_thin(book: Book) -> bool:
    """Whether its levels would be lost in the range over which the price moves."""
    return bool(2 * _reach(book) < THIN * np.ptp(book.mid))


def _draw_book(panel: Any, book: Book) -> None:
    """The snapshot that stood at many equally spaced times, as a density. A thin book is drawn about its mid."""
    times = even_while_open(np.r_[book.time, book.time[-1] + (book.step or 1)], np.r_[book.closed, False], COLUMNS)
    shown = np.searchsorted(book.time, times, side="right") - 1
    thin, reach, mid = _is_thin(book), _reach(book), book.mid[shown]
    centres = mid if thin else np.zeros(COLUMNS)
    snapshots = [(prices - at, sizes) for (prices, sizes), at in zip(map(book.signed, shown), centres, strict=True)]
    tick = min(np.diff(prices).min() for prices, _ in snapshots)
    cell = tick * np.ceil((np.ptp(mid - centres) + 2 * reach) / tick / MOST_ROWS)  # whole ticks, or it would be striped
    lowest = np.min(book.bid_price[shown, 0] - centres) if not thin else -tick / 4
    lowest -= tick * (np.ceil(reach / tick) + 0.5)
    edges = np.arange(lowest, (0.0 if thin else book.ask_price[shown, 0].max()) + reach + cell, cell)
    density = np.transpose([np.histogram(prices, edges, weights=sizes)[0] / cell for prices, sizes in snapshots])
    heat_map(panel, times, book.clock, edges[1:] - cell / 2, density, density[density != 0] if density.any() else mid)
    panel.plot(on_clock(times, book.clock), mid - centres, color=INK, linewidth=0.8, drawstyle="steps-post")
    panel.set_title("the visible bids and asks, and their mid", fontsize="medium")
    if thin:
        panel.set_ylabel("distance from the mid")


def _draw_snapshot(panel: Any, book: Book, shift: float = 0.0) -> None:
    """A bar for each level, whose area is its size, so that it can stand beside a density."""
    prices, sizes = near_levels(book, -1)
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
