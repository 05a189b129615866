"""An estimate beside the order book, which it never saw."""

from dataclasses import replace

import numpy as np

from ..book import Book, near_levels
from ..errors import InputError
from ..notices import Notice, Notices
from ..results import Estimate
from ..series import Series
from ..support.arrays import Array, running_integral
from ..support.clock import format_time
from ..support.durations import format_duration

STALE = 0.05  # of the window: a snapshot that is older than this, and than a step of either, shows another market
ELSEWHERE = 10  # times the spread and the price's step together
POINTS = 2001  # of the integrals over the snapshot's span


def during(book: Book, series: Series) -> Book:
    """From the snapshot that stood at the first sample to the one that stood at the last."""
    if (book.clock == "plain") != (series.clock == "plain"):
        raise InputError("of the book and the data, one has dates and the other plain numbers; give both alike")
    first, last = np.searchsorted(book.time, series.time[[0, -1]], side="right")
    if last == 0:
        begins, end = format_time(book.time[0], book.clock), format_time(series.time[-1], series.clock)
        raise InputError(f"the book begins at {begins}, after the data end at {end}; give a book of the same time")
    warnings, age = list(book.warnings), series.time[-1] - book.time[last - 1]
    if book.clock != series.clock:
        warnings.append(Notice("book-zone", "only one of the book and the data gives a time zone; both count as UTC"))
    if age > max(STALE * series.duration, series.step, book.step):
        text = f"the book's last snapshot is {format_duration(age, series.clock)} older than the estimate"
        warnings.append(Notice("book-stale", text))
    book = book[max(first - 1, 0) : last]
    return replace(book, warnings=(*warnings, *_doubt_prices(book, series)))


def _doubt_prices(book: Book, series: Series) -> Notices:
    known = ~np.isnan(series.price)
    traded = np.interp(book.time, series.time[known], series.price[known])
    usual = np.median(book.ask_price[:, 0] - book.bid_price[:, 0]) + abs(np.diff(series.price[known])).mean()
    if np.median(abs(book.mid - traded)) <= ELSEWHERE * usual:
        return ()
    text = f"the book's mid is {book.mid[-1]:.6g} where the price is {traded[-1]:.6g}, so it may be another market's"
    return (Notice("book-elsewhere", text),)


def beside(estimate: Estimate, book: Book) -> Estimate:
    """With the mass in the last snapshot's span, its mid moved to the estimated price, over that snapshot's size."""
    density, (levels, sizes) = estimate.density, near_levels(book, -1)
    low, high = np.clip(levels[[0, -1]] - book.mid[-1] + density.price, density.x[0], density.x[-1])
    x = np.linspace(low, high, POINTS)

    def ratio(values: Array) -> float:
        return float(running_integral(x, np.interp(x, density.x, values, 0, 0))[-1] / abs(sizes).sum())

    found = {"time": float(book.time[-1]), "depth": float(abs(sizes).sum()), "depth_ratio": ratio(abs(density.values))}
    if density.low is not None and density.high is not None:
        found["depth_ratio_low"] = ratio(np.maximum(np.maximum(density.low, -density.high), 0))
        found["depth_ratio_high"] = ratio(np.maximum(-density.low, density.high))
    findings = estimate.findings | {"book": found}
    return replace(estimate, book=book, findings=findings, warnings=estimate.warnings + book.warnings)
