"""What `inspect` prints of a file, as it goes into JSON."""

import numpy as np

from ..book import Book
from ..support.arrays import Array, running_integral
from ..support.clock import Clock, iso_times
from ..support.durations import Duration
from ..support.values import Json
from .bins.series import to_series
from .records.reading import Records

GAP = 1.75  # a step this many times the usual one, between bars or samples


def describe(records: Records, bin: Duration | None = None) -> Json:
    priced = ~np.isnan(records.price)
    time, price = records.time[priced], records.price[priced]
    amounts = ~np.isnan(records.volume)
    total = records.volume[amounts].sum()
    if records.kind == "series":
        total = running_integral(records.time[amounts], records.volume[amounts])[-1]
    facts = {
        "kind": records.kind,
        "rows": len(time),
        **_ends(time, records.clock),
        "span": float(time[-1] - time[0]),
        "first_price": float(price[0]),
        "last_price": float(price[-1]),
        "lowest_price": float(price.min()),
        "highest_price": float(price.max()),
        "total_volume": float(total) if amounts.any() else None,
        "clock": records.clock,
        "last_rate": None,
        **records.reading,
    }
    warnings: tuple[str, ...] = records.warnings
    if records.net is not None:
        steps = np.diff(records.time, prepend=records.time[0]) if records.kind == "series" else 1.0
        facts["net_bought"] = float((records.net * steps).sum())
    if time[-1] > time[0]:
        series = to_series(records, bin)
        steps = np.diff(series.time)
        gaps = steps[steps > GAP * (series.bin or np.median(steps))]
        facts |= {"bin": series.bin, "bins": len(series), "empty_bins": int(np.isnan(series.price).sum())}
        facts |= {"gaps": len(gaps), "longest_gap": float(gaps.max(initial=0))}
        facts["last_rate"] = None if np.isnan(series.rate[-1]) else float(series.rate[-1])
        warnings = series.warnings
    return facts | {"warnings": list(warnings)}


def describe_book(book: Book) -> Json:
    return {
        "snapshots": len(book),
        "levels": book.levels,
        **_ends(book.time, book.clock),
        "last_bid": float(book.bid_price[-1, 0]),
        "last_ask": float(book.ask_price[-1, 0]),
        "last_depth": float(book.bid_size[-1].sum() + book.ask_size[-1].sum()),
    }


def _ends(time: Array, clock: Clock) -> Json:
    first, last = (time[[0, -1]] if clock == "plain" else iso_times(time[[0, -1]], clock)).tolist()
    return {"first_time": first, "last_time": last}
