"""The usable rows of a grid, in time order and counted once."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...errors import InputError
from ...notices import Notices, gathered
from ...support.arrays import Array
from ...support.clock import Clock
from ...support.text import counted
from ..cells.times import Times
from ..columns.choice import Columns, choose_columns, named_as_bars
from ..columns.layouts import recognise
from ..columns.stamps import clock_of, read_times, spans_of
from ..columns.time import time_columns
from ..options import ReadOptions
from ..table.grid import Grid
from ..table.loading import read_grid
from ..vocabulary import Layout
from .faults import Fault, bad_times, usable_rows
from .instruments import check_prices, check_symbols
from .kind import kind_of
from .prices import doubt_prices, without_placeholder_prices
from .repeats import check_files_follow, in_time_order, samples_once, trades_once, without_resent
from .selection import check_not_a_book, doubt_corrections, keep_where, trade_rows
from .sides import check_direction, net_buying_of_series, net_quantities
from .spacing import spacing_of, uneven_spans
from .volumes import doubt_auction, doubt_volumes, refuse_rolling, without_placeholder_volumes


@dataclass(frozen=True, eq=False)
class Records:
    kind: str
    time: Array
    price: Array  # NaN where it is missing, in a series only
    volume: Array  # the rate, in a series; NaN where it is missing
    clock: Clock
    reading: dict[str, object]  # how the file was understood
    warnings: Notices
    net: Array | None = None  # purchases less sales; per unit of time, in a series
    spread: Array | None = None  # of a series
    spacing: str | None = None  # of bars: "even", "sparse" or "uneven"
    end: Array | None = None  # of uneven bars; NaN if it is not known
    start: Array | None = None  # of uneven bars, if the file gives both


def read_records(source: Any, options: ReadOptions) -> Records:
    grid = read_grid(source, options)
    layout = recognise(grid)
    settled = keep_where(grid, options.where)
    time_column = time_columns(grid, options)
    for column in set(time_column).intersection(grid.having("high", "low")):  # h and min
        grid.roles[column] = "time"
    times = _of_trades(grid, read_times(grid, time_column, options, layout), layout, settled, options)
    columns = choose_columns(grid, options, time_column, times.values)
    kind = kind_of(grid, columns, times, options)
    usable, price, signed, skipped = _usable_rows(grid, columns, kind, times, options)

    values = [times.values, price, abs(signed) if (signed < 0).any() else signed]
    rows, runs = in_time_order(grid, times.values, np.flatnonzero(usable), columns.used)
    check_symbols(grid, rows, columns.used | settled)
    if kind != "series":  # which has one sample for each time, or is refused below
        check_not_a_book(grid, rows, values, layout, options.kind == "trades")
        check_prices(grid, rows, times.values, price, columns.used, settled)
    spacing = spacing_of(*(each[rows] for each in values)) if kind == "bars" else None
    if kind == "trades":
        once = trades_once(grid, rows, runs, values, columns.used, options.wants_sides)
        once = without_resent(grid, once, values, columns.used)
    else:
        once = samples_once(grid, kind, rows, values, columns.used, spacing == "uneven")
    check_files_follow(grid, once, times.values)

    reading = _reading(grid, columns, kind, times, layout) | {"skipped_rows": skipped}
    reading["repeated_rows"] = len(rows) - len(once)
    kept = slice(None) if len(once) == len(price) and (once[1:] > once[:-1]).all() else once  # spares the copies
    time, price, volume = (each[kept] for each in values)
    for word, measured in (("price", price), ("rate" if kind == "series" else "volume", volume)):
        if absent := int(np.isnan(measured).sum()):
            grid.note("rows-skipped", f"the {word} is missing in {counted(absent, 'row')}")
    records = Records(kind, time, price, volume, clock_of(grid, columns.time, times), reading, (), spacing=spacing)
    if kind == "series":
        records = _with_extras(records, grid, once, options)
        if records.net is not None:
            check_direction(grid, np.diff(records.net[1:]), np.diff(price, 2), "change their sign")
    else:
        records = _checked(records, grid, once, columns, options)
        if options.wants_sides:
            sides = net_quantities(grid, once, signed[kept], columns.used, layout, options)
            grid.note("sides-assumed", f"the sides were read so: {sides.convention}")
            check_direction(grid, sides.net[1:], np.diff(price), sides.to_turn, sides.maybe_makers)
            records, reading["sides"] = replace(records, net=sides.net), sides.convention
    if times.note and (kind != "series" or times.clock != "plain"):  # a series needs no unit of time
        grid.notes.append(times.note)
    return replace(records, warnings=gathered(grid.notes))


def _of_trades(grid: Grid, times: Times, layout: Layout, settled: set[int], options: ReadOptions) -> Times:
    """Drops the rows of other events, from the grid too. Bars and series have none."""
    is_series = grid.having("rate") and not grid.having("volume", "amount")
    if options.kind == "series" or (options.kind != "trades" and (named_as_bars(grid) or is_series)):
        return times
    kept = trade_rows(grid, ~np.isnan(times.values), layout, settled)
    if kept.all():
        return times
    grid.cells = grid.cells[kept]
    return replace(times, values=times.values[kept], bad=times.bad[kept])


def _checked(records: Records, grid: Grid, rows: Array, columns: Columns, options: ReadOptions) -> Records:
    """Trades or bars, with the spans of uneven bars. No --kind silences what is found here."""
    is_bars = records.kind == "bars" or named_as_bars(grid)  # beside a trade, other times are those of its order
    spans = spans_of(grid, columns.time[0], rows, records.time, options) if is_bars else None
    refuse_rolling(grid, columns.volume, records.time, spans, records.clock != "plain")
    doubt_prices(grid, rows, records.price, records.kind == "trades")
    has_odd_volumes = doubt_volumes(grid, columns.volume, records.time, records.price, records.volume)
    doubt_corrections(grid, rows)
    if records.kind == "trades" and not has_odd_volumes:
        doubt_auction(grid, rows, records.time, records.volume)
    if records.spacing != "uneven":
        return records
    start, end = uneven_spans(grid, columns.time[0], records.time, spans, options.stamped)
    return replace(records, start=start, end=end)


def _usable_rows(
    grid: Grid, columns: Columns, kind: str, times: Times, options: ReadOptions
) -> tuple[Array, Array, Array, int]:
    """Which rows are usable; the price and the volume, with any sign, of every row; and how many were skipped."""
    (price, bad_price), (volume, bad_volume) = (  # vendors write N/A in the bar of a day without trading
        grid.numbers(column, not_available=kind == "bars") for column in (columns.price, columns.volume)
    )
    data = grid.data_rows(columns.time[0], np.isnan(times.values), price)
    if not data.all():
        price, volume = np.where(data, price, np.nan), np.where(data, volume, np.nan)
    if np.isnan(price).all() and not (bad_price & data).any() and grid.having("quote"):
        raise grid.no_trades(f"quotes, and {grid.label(columns.price)} is empty")
    price = without_placeholder_prices(grid, columns.price, price, kind == "series")
    if kind != "series" and not (bad_volume & data).any():
        volume = without_placeholder_volumes(grid, columns.volume, volume, kind)

    word = "rate" if kind == "series" else "volume"
    may_be_signed = options.signed_volume or (options.wants_sides and kind == "trades")
    signs = " (if the sign marks the side of a trade, give --signed-volume)" if kind == "trades" else ""
    faults = [
        bad_times(times, columns.time),
        Fault(bad_price, [columns.price], "price {} is not a number"),
        Fault(bad_volume, [columns.volume], word + " {} is not a number"),
        Fault((volume < 0) & (not may_be_signed), [columns.volume], word + " {} is negative" + signs),
    ]
    measured = ~np.isnan(price) | (~np.isnan(volume) & (kind == "series"))
    usable, skipped = usable_rows(grid, data, ~np.isnan(times.values) & measured, faults, options.skip_bad_rows)
    if not (usable & ~np.isnan(price)).any():
        raise InputError(
            f"{grid.name} has no row with both a time and a price, in the column {grid.label(columns.price)}"
        )
    if kind == "series" and np.isnan(volume[usable]).all():
        raise grid.ask(f"there is no rate, since {grid.label(columns.volume)} is empty throughout", "--volume-column")
    if columns.is_turnover:
        volume = np.divide(volume, price, out=np.full(len(price), np.nan), where=price > 0)
    return usable, price, volume, skipped


def _with_extras(records: Records, grid: Grid, rows: Array, options: ReadOptions) -> Records:
    """A series' net buying and spread."""
    named = options.side_column
    if found := grid.having("net_buying") if named is None else [grid.find(named, "--side-column")]:
        records = replace(records, net=net_buying_of_series(grid, found[0], rows, records.volume, options.wants_sides))
        if records.net is not None:
            records.reading["sides"] = f"{grid.label(found[0])} is purchases less sales, per unit of time"
    elif options.use_sides:
        raise grid.ask("there are no sides: this series has no column net_buying", "--side-column if another holds it")
    for column in grid.having("spread")[:1]:
        spread, bad = (each[rows] for each in grid.numbers(column))
        if (bad := bad | (spread < 0)).any():
            places = f"{counted(int(bad.sum()), 'row')}, from {grid.line(rows[bad.argmax()])}"
            grid.note("input-ignored", f"the spread is negative or not a number in {places}, and counts as missing")
        records = replace(records, spread=np.where(bad, np.nan, spread))
    return records


def _reading(grid: Grid, columns: Columns, kind: str, times: Times, layout: Layout) -> dict[str, object]:
    labels = {"time": " + ".join(map(grid.label, columns.time)), "price": grid.label(columns.price)}
    labels["rate" if kind == "series" else "volume"] = grid.label(columns.volume)
    reading: dict[str, object] = {
        "columns": labels,
        "time_unit": times.unit,
        "decimal": "comma" if grid.mark == "," else "point",
    }
    return reading | ({"layout": layout.title} if layout.title else {})
