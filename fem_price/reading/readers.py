"""The public readers."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from ..book import Book
from ..density import Density
from ..errors import InputError
from ..series import Series
from ..support.arrays import Array, running_integral
from ..support.clock import iso_times
from ..support.durations import Duration
from .bins.series import to_series
from .books.reading import read_snapshots
from .options import ReadOptions
from .records.reading import Records, read_records
from .table.grid import Grid
from .table.loading import read_grid
from .vocabulary import words_of

GAP = 1.75  # a step this many times the usual one, between bars or samples
ROUND_OFF = 1e-9  # of its peak: a computed density may dip this far below zero


def read_series(
    source: Any,
    *,
    bin: Duration | None = None,
    model: str = "lasry-lions",
    where: str | Sequence[str] | Mapping[str, Any] | None = None,
    time_column: str | int | None = None,
    price_column: str | int | None = None,
    volume_column: str | int | None = None,
    use_sides: bool = False,
    side_column: str | int | None = None,
    kind: str | None = None,
    stamped: str | None = None,
    time_unit: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    signed_volume: bool = False,
    skip_bad_rows: bool = False,
) -> Series:
    """Price and rate from a series, a tape of trades, or bars. What was assumed or left out is in its `warnings`.

    A column is given by its name, or by its number from 1. What is not given is found from the data, and where the
    data leave it open, an `InputError` names the option.

    Args:
        source: A path, a folder, a list of them, "-" for standard input, an open file, or a DataFrame.
        bin: The length of the bins, such as 60 or "5min". For trades it is chosen if it is not given.
        model: With "boltzmann", a bin of trades has their volume-weighted mean price and spread, not the last price.
        where: The rows to keep: "symbol=ABC", "type=4,5", "type!=summary", a list of such, or {"type": [4, 5]}.
        time_column: The times. "date+time" and "date+hour+minute+second" join columns.
        price_column: The prices.
        volume_column: The volumes, or the rate of a series.
        use_sides: Take `net_buying` from the side that started each trade, or from the takers' volume in bars.
        side_column: The column for that, which implies `use_sides`. "side=B" says that B marks a taker's purchase.
        kind: What the rows are: "series", "trades" or "bars".
        stamped: Whether the time of a bar of uneven length is its "start" or its "end".
        time_unit: What numeric times count: "plain", "s", "ms", "us", "ns", "excel", or "hms" for 93000.
        date_order: "dmy", "mdy" or "ymd", for dates such as 01/02/2024.
        decimal: "point" or "comma", for numbers such as 1.234.
        encoding: That of a text file, such as "cp1250".
        sheet: The sheet of a workbook, or the member of a JSON document, where several hold data.
        signed_volume: A negative volume is a sale, and its size is taken.
        skip_bad_rows: Leave out and count the rows that cannot be read.
    """
    given = locals()
    options = ReadOptions(**{field.name: given[field.name] for field in fields(ReadOptions)})
    return to_series(read_records(source, options), bin, model=model)


def read_book(
    source: Any,
    *,
    where: str | Sequence[str] | Mapping[str, Any] | None = None,
    time_column: str | int | None = None,
    time_unit: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Book:
    """Snapshots of an order book. The source and the options are those of `read_series`.

    The table has a row for each level (`time,side,price,size`), or a column for each level's price and size, or is
    LOBSTER's `*_orderbook_N.csv` with its `*_message_N.csv` beside it. Snapshots that are locked, crossed or have an
    empty side are left out, and counted in `warnings`.
    """
    given = locals()
    return read_snapshots(source, ReadOptions(**{name: value for name, value in given.items() if name != "source"}))


def read_density(source: Any, *, decimal: str | None = None, encoding: str | None = None) -> Density:
    """A table of `x` and `density`, with `sd` if it has one. The options are those of `read_series`."""
    grid = read_grid(source, ReadOptions(decimal=decimal, encoding=encoding))
    columns = grid.having("x", "price")[:1] + grid.having("density")[:1]
    if len(columns) < 2:
        if len(grid.names) != 2:
            raise InputError(f"{grid.name} needs the columns x and density; {grid.listing()}")
        columns = [1, 0] if grid.having("density") == [0] or grid.having("x") == [1] else [0, 1]
    x, values, *sd = _curves(grid, columns + _called(grid, "sd"), signed=True)
    return Density(x, values, sd=sd[0] if sd else None)


def read_sides(
    source: Any, *, decimal: str | None = None, encoding: str | None = None
) -> tuple[Array, Array, Array] | None:
    """The columns `x`, `buyers` and `vendors` of a table, by rising x; or None if it has not got them."""
    grid = read_grid(source, ReadOptions(decimal=decimal, encoding=encoding))
    sides = _called(grid, "buyers") + _called(grid, "vendors")
    columns = grid.having("x", "price")[:1] + sides
    if len(columns) < 3:
        if sides and not grid.having("density"):  # else one side would pass for the whole density
            raise InputError(f"{grid.name} needs the columns x, buyers and vendors; {grid.listing()}")
        return None
    x, buyers, vendors = _curves(grid, columns, signed=False)
    return x, buyers, vendors


def _called(grid: Grid, name: str) -> list[int]:
    return [i for i, own in enumerate(grid.names) if words_of(own.partition("(")[0].partition("[")[0]) == [name]][:1]


def _curves(grid: Grid, columns: list[int], signed: bool) -> Array:
    """These columns in the order of the first, with no cell missing."""
    x, values = (grid.numbers(column)[0] for column in columns[:2])
    rows = np.flatnonzero(grid.data_rows(columns[0], np.isnan(x), values))
    curves = np.array([grid.sound_numbers(column, rows, may_lack=False) for column in columns])
    for column, values in zip(columns[1:], curves[1:], strict=True):
        if not signed and (negative := values < -ROUND_OFF * abs(values).max()).any():
            problem = f"{values[negative][0]:g} is negative, but the density of one side cannot be"
            raise grid.error_at(int(rows[negative.argmax()]), f"{grid.label(column)} {problem}")
    curves = np.unique(curves, axis=1)
    if (twice := np.diff(curves[0]) == 0).any():
        raise InputError(f"{grid.name} has two densities at x = {curves[0, twice.argmax()]:.10g}")
    if not signed:
        curves[1:] = curves[1:].clip(min=0)
    return curves


def describe(records: Records, bin: Duration | None = None) -> dict[str, Any]:
    """What `inspect` prints."""
    priced = ~np.isnan(records.price)
    time, price = records.time[priced], records.price[priced]
    ends = time[[0, -1]]
    first, last = (ends if records.clock == "plain" else iso_times(ends, records.clock)).tolist()
    amounts = ~np.isnan(records.volume)
    total = records.volume[amounts].sum()
    if records.kind == "series":
        total = running_integral(records.time[amounts], records.volume[amounts])[-1]
    facts = {
        "kind": records.kind,
        "rows": len(time),
        "first_time": first,
        "last_time": last,
        "span": float(ends[1] - ends[0]),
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
    if ends[1] > ends[0]:
        series = to_series(records, bin)
        steps = np.diff(series.time)
        gaps = steps[steps > GAP * (series.bin or np.median(steps))]
        facts |= {"bin": series.bin, "bins": len(series), "empty_bins": int(np.isnan(series.price).sum())}
        facts |= {"gaps": len(gaps), "longest_gap": float(gaps.max(initial=0))}
        facts["last_rate"] = None if np.isnan(series.rate[-1]) else float(series.rate[-1])
        warnings = series.warnings
    return facts | {"warnings": list(warnings)}


def describe_book(book: Book) -> dict[str, Any]:
    """What `inspect --book` prints."""
    ends = book.time[[0, -1]]
    first, last = (ends if book.clock == "plain" else iso_times(ends, book.clock)).tolist()
    return {
        "snapshots": len(book),
        "levels": book.levels,
        "first_time": first,
        "last_time": last,
        "last_bid": float(book.bid_price[-1, 0]),
        "last_ask": float(book.ask_price[-1, 0]),
        "last_depth": float(book.bid_size[-1].sum() + book.ask_size[-1].sum()),
    }
