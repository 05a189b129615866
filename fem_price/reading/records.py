"""The usable rows of a table, in time order and counted once."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from ..support.arrays import Array
from ..support.clock import Clock
from ..support.text import counted, quoted
from .cells_dates import DAY
from .cells_numbers import NOT_AVAILABLE, bare
from .cells_times import Times, parse_times, with_time_of_day
from .columns import Columns, choose_columns
from .columns_names import role_of
from .grid import Grid, read_grid
from .options import ReadOptions


@dataclass(frozen=True, eq=False)
class Records:
    kind: str
    time: Array
    price: Array  # NaN where it is missing, in a series only
    volume: Array  # the rate, in a series; NaN where it is missing
    clock: Clock
    reading: dict[str, Any]  # how the file was understood
    warnings: tuple[str, ...]


def read_records(source: Any, options: ReadOptions) -> Records:
    grid = read_grid(source, options.encoding, options.mark)
    columns = choose_columns(grid, options)
    _check_one_symbol(grid)
    times = _times(grid, columns, options)
    (price, bad_price), (volume, bad_volume) = grid.numbers(columns.price), grid.numbers(columns.volume)
    kind = columns.kind or _trades_or_bars(grid, columns, times)
    word = "rate" if kind == "series" else "volume"
    if kind == "bars":
        bad_price, bad_volume = _faulty(grid, columns.price, bad_price), _faulty(grid, columns.volume, bad_volume)

    data = grid.data_rows(columns.time[0], np.isnan(times.values), price)
    volume = abs(volume) if options.signed_volume else volume
    signs = " (if the sign marks the side of a trade, give --signed-volume)" * (kind == "trades")
    faults = [
        (times.bad, columns.time, "time {} is not a date or a number"),
        (bad_price, [columns.price], "price {} is not a number"),
        (bad_volume, [columns.volume], word + " {} is not a number"),
        (volume < 0, [columns.volume], word + " {} is negative" + signs),
    ]
    bad = np.logical_or.reduce([fault[0] for fault in faults]) & data
    if bad.any() and not options.skip_bad_rows:
        row = int(bad.argmax())
        _, where, message = next(fault for fault in faults if fault[0][row])
        cell = quoted(" ".join(str(grid.cells[i].iloc[row]) for i in where))
        raise grid.error_at(row, f"{message.format(cell)}. Correct it, or leave such rows out with --skip-bad-rows")

    measured = ~np.isnan(price) | (~np.isnan(volume) & (kind == "series"))
    usable = ~np.isnan(times.values) & measured & ~bad & data
    skipped = grid.cells.index[~usable][~grid.blank(~usable)]
    if len(skipped):
        first = f"{grid.row_word} {skipped[0]}"
        grid.notes.append(f"skipped {counted(len(skipped), 'row')} that could not be used, from {first}")
    if not (usable & ~np.isnan(price)).any():
        raise InputError(f"{grid.name} has no row with both a time and a price")
    if columns.is_turnover:
        volume = np.divide(volume, price, out=np.full(len(price), np.nan), where=price > 0)

    rows = _in_time_order(grid, times.values, np.flatnonzero(usable))
    once = _once(grid, kind, rows, times.values, price, volume)
    _note_oddities(grid, kind, price[once], volume[once])
    if kind != "series" and times.clock == "plain" and options.time_unit is None:
        grid.notes.append(
            "the times are plain numbers; if they count seconds or a spreadsheet's days, give --time-unit"
        )
    utc = re.search(
        r"\b(UTC|GMT)\b(?!\s*[-+])", f"{grid.preamble} {grid.names[columns.time[0]]}".replace("_", " "), re.I
    )
    reading = {
        "columns": {
            "time": " + ".join(map(grid.label, columns.time)),
            "price": grid.label(columns.price),
            word: grid.label(columns.volume),
        },
        "time_unit": times.unit,
        "decimal": "comma" if grid.mark == "," else "point",
        "skipped_rows": len(skipped),
        "repeated_rows": len(rows) - len(once),
    }
    clock: Clock = "utc" if utc and times.clock == "local" else times.clock
    notes = tuple(filter(None, [*grid.notes, times.note]))
    return Records(kind, times.values[once], price[once], volume[once], clock, reading, notes)


def _times(grid: Grid, columns: Columns, options: ReadOptions) -> Times:
    parts = [grid.cells[i] for i in columns.time]
    cells = with_time_of_day(*parts) if len(parts) == 2 else parts[0]
    named_date = role_of(grid.names[columns.time[0]]) == "date"
    try:
        return parse_times(cells, grid.mark, options.time_unit, options.date_order, named_date)
    except InputError as error:
        raise InputError(f"{grid.name}: {error}") from None


def _trades_or_bars(grid: Grid, columns: Columns, times: Times) -> str:
    known = times.values[~np.isnan(times.values)]
    distinct = bool(np.diff(known).all())
    if times.clock == "plain" and distinct and role_of(grid.names[columns.volume]) is None:
        raise InputError(
            f"{grid.name}: {grid.label(columns.volume)} may be a rate or the size of each trade; "
            "give --kind series or --kind trades"
        )
    if distinct and len(known) > 10 and np.ptp(np.diff(known[:1000])) == 0 and abs(known[1] - known[0]) != DAY:
        grid.notes.append("the rows are evenly spaced, and were read as trades; if they are bars, give --kind bars")
    daily = times.clock != "plain" and not (known % DAY).any()
    return "bars" if daily and len(np.unique(known)) > 0.9 * len(known) else "trades"


def _check_one_symbol(grid: Grid) -> None:
    for column in grid.having("symbol", "asset"):
        if role_of(grid.names[column]) == "asset" and grid.cells[column].dtype.kind == "f":
            continue  # an amount of it
        symbols = grid.cells[column].dropna().unique()
        symbols = list({bare(str(symbol)).upper() for symbol in symbols} - {grid.names[column].upper()})
        if len(symbols) > 1:
            examples = " and ".join(map(quoted, sorted(symbols)[:2]))
            raise InputError(f"{grid.name} mixes instruments, such as {examples}; keep the rows of one")


def _faulty(grid: Grid, column: int, bad: Array) -> Array:
    """Vendors write N/A in the bar of a day without trading."""
    faulty = bad.copy()
    faulty[bad] = [bare(str(cell)).lower() not in NOT_AVAILABLE for cell in grid.cells[column][bad]]
    return faulty


def _in_time_order(grid: Grid, time: Array, rows: Array) -> Array:
    """Trades that share a time keep their order, which in a newest-first file is the reverse of the file's."""
    steps = np.diff(time[rows])
    if (steps < 0).sum() > (steps > 0).sum():
        rows, steps = rows[::-1], -steps
    if backward := int((steps < 0).sum()):
        grid.notes.append(f"the times go backward in {counted(backward, 'place')}; the rows were sorted")
        rows = rows[np.argsort(time[rows], kind="stable")]
    return rows


def _once(grid: Grid, kind: str, rows: Array, time: Array, price: Array, volume: Array) -> Array:
    """Trades that share a time are all real, so only an id can show a repeat. A bar or a sample has its time."""
    ids = grid.having("id")[:1] if kind == "trades" else []
    if (kind == "trades" and not ids) or (not ids and np.diff(time[rows]).all()):
        return rows
    frame = pd.DataFrame({"time": time[rows], "price": price[rows], "volume": volume[rows]})
    key = ["time"]
    if ids:
        frame["id"], frame["day"], key = grid.cells[ids[0]].to_numpy()[rows], time[rows] // DAY, ["id", "day"]
    repeated = frame.duplicated(key, keep="last").to_numpy() & frame[key[0]].notna().to_numpy()
    if not repeated.any():
        return rows
    differing = repeated & ~frame.duplicated(keep="last").to_numpy()
    if differing.sum() > (0 if kind == "series" else max(2, 0.05 * len(rows))):
        if ids:
            grid.notes.append(f"{grid.label(ids[0])} repeats for different trades, so it was not used as an id")
            return rows
        problem = (
            "another row has the same time and other values. Remove one, or give --kind trades if these are trades"
        )
        raise grid.error_at(int(rows[differing.argmax()]), problem)
    noun = {"trades": "repeated trade id", "bars": "repeated bar", "series": "repeated sample"}[kind]
    conflict = f"; {differing.sum()} had other values, and the later one was kept" * bool(differing.any())
    grid.notes.append(f"{counted(int(repeated.sum()), noun)} counted once{conflict}")
    return rows[~repeated]


def _note_oddities(grid: Grid, kind: str, price: Array, volume: Array) -> None:
    for word, values in (("price", price), ("rate" if kind == "series" else "volume", volume)):
        if absent := int(np.isnan(values).sum()):
            grid.notes.append(f"the {word} is missing in {counted(absent, 'row')}")
    if kind != "series" and (price > 0).mean() > 0.6:
        leaps = int(((price[1:] > 3 * price[:-1]) | (price[:-1] > 3 * price[1:])).sum())
        if leaps:
            grid.notes.append(
                f"the price changes more than threefold from one row to the next in {counted(leaps, 'place')}; "
                "look for placeholders such as 0, for splits, or for a second instrument"
            )
    steps = np.diff(volume[~np.isnan(volume)])
    if kind != "series" and len(steps) >= 4 and (steps > 0).mean() > 0.5 and (steps < 0).mean() < 0.02:
        grid.notes.append("the volume only rises, so it looks cumulative; if it is, take its differences first")
