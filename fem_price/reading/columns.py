"""Which columns hold the time, the price and the volume: from their names first, then from what is in them."""

import re
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..support.arrays import Array
from .cells_numbers import parse_numbers
from .columns_names import role_of
from .columns_time import time_columns
from .grid import Grid
from .options import ReadOptions

SAMPLE = 400  # rows, spread over the file


@dataclass(frozen=True)
class Columns:
    kind: str | None  # None for a time, a price and a volume, where the times must tell trades from bars
    time: list[int]  # a date and a time of day may be two
    price: int
    volume: int
    is_turnover: bool


def choose_columns(grid: Grid, options: ReadOptions) -> Columns:
    sample = grid.cells.iloc[:: len(grid.cells) // SAMPLE + 1]
    parsed = {i: parse_numbers(cells, grid.mark) for i, cells in sample.items()}
    numeric = {i: values for i, (values, bad) in parsed.items() if np.isfinite(values).sum() >= max(1, bad.sum())}
    time = time_columns(grid, options.time_column, sample, numeric)
    numeric = {i: values for i, values in numeric.items() if i not in time}

    price, volume = (
        None if wanted is None else grid.find(wanted, option)
        for wanted, option in ((options.price_column, "--price-column"), (options.volume_column, "--volume-column"))
    )
    # A tape of prices and sizes may carry the day's high, low or last close along.
    sized = any(re.search(r"(?i)size|qty|quantity", name) for name in grid.names)
    is_tape = sized and grid.having("price") and not grid.having("open")
    kind = "bars" if grid.having("open", "high", "low", "close", "adjusted") and not is_tape else None
    if price is None:
        price = _named_price(grid, time, kind)
    if price is None:
        kind, price, guess = _by_position(grid, numeric, volume)
        volume = guess if volume is None else volume
        grid.notes.append(
            f"the names do not say what the columns are, so {grid.label(time[0])} was taken for the time, "
            f"{grid.label(price)} for the price and "
            f"{grid.label(volume)} for the volume"
        )
    named = volume is not None
    if volume is None:
        volume = _named_volume(grid, numeric, price)
    if len({*time, price, volume}) < len(time) + 2:
        raise InputError(f"{grid.name}: the time, the price and the volume must be different columns")
    role = role_of(grid.names[volume])
    kind = options.kind or ("series" if role == "rate" else kind)
    return Columns(kind, time, price, volume, role == "turnover" and not named)


def _named_price(grid: Grid, time: list[int], kind: str | None) -> int | None:
    # Some exchanges call the price of a trade its rate, beside an amount.
    for role in (
        *["close"] * (kind == "bars"),
        "price",
        "adjusted",
        *["rate"] * bool(grid.having("volume", "amount")),
    ):
        found = [i for i in grid.having(role) if i not in time]
        exact = [i for i in found if grid.names[i].lower() == role]
        if len(found) > 1 and len(exact) != 1:
            raise grid.ask(f"{' and '.join(map(grid.label, found[:2]))} could both be the price", "--price-column")
        if found:
            return (exact or found)[0]
    return None


def _named_volume(grid: Grid, numeric: dict[int, Array], price: int) -> int:
    """A column of zeros yields to one that has counts, and turnover to the volume that it comes from."""
    empty = []
    if grid.having("volume") and (
        rates := [i for i in grid.having("rate") if i != price and grid.names[i].lower() == "rate"]
    ):
        raise grid.ask(f"there is both a volume and {grid.label(rates[0])}", "--volume-column")
    # Beside a volume, a rate is one of exchange or of interest.
    for role in ("volume", "amount", "rate", "count", "turnover"):
        found = [i for i in grid.having(role) if i != price]
        empty += found
        found = [i for i in found if np.nansum(abs(grid.numbers(i)[0])) > 0]
        if price in numeric:
            others = [i for i in numeric if role_of(grid.names[i]) in (None, "volume", "amount") and i != price]
            sources = {i: _turnover_source(numeric, price, i, others) for i in found if i in numeric}
            found = list(dict.fromkeys(i if sources.get(i) is None else sources[i] for i in found))  # type: ignore[misc]
        exact = [i for i in found if grid.names[i].lower() == role]
        if len(found) > 1 and len(exact) != 1:
            raise grid.ask(f"{' and '.join(map(grid.label, found[:2]))} could both be the volume", "--volume-column")
        if found:
            if role in ("count", "turnover"):
                what = "a count of trades" if role == "count" else "turnover, divided by the price"
                grid.notes.append(f"there is no volume, so {grid.label(found[0])} stands in for it: {what}")
            return (exact or found)[0]
    if empty:
        return empty[0]
    rest = [i for i in numeric if i != price and role_of(grid.names[i]) is None]
    if len(rest) == 1 and len(grid.names) <= 4 and not _is_counter(numeric[rest[0]]):
        grid.notes.append(f"no column is named as the volume, so {grid.label(rest[0])} was taken for it")
        return rest[0]
    raise grid.ask("no column holds a volume or a rate, and the method needs one", "--volume-column")


def _turnover_source(numeric: dict[int, Array], price: int, column: int, others: list[int]) -> int | None:
    """The column that, times the price, gives this one."""

    def miss(turnover: int, volume: int) -> float:
        with np.errstate(all="ignore"):
            logs = abs(np.log(numeric[turnover] / (numeric[price] * numeric[volume])))
        return float(np.median(logs[np.isfinite(logs)])) if np.isfinite(logs).any() else np.inf

    return next((i for i in others if i != column and miss(column, i) < min(0.1, miss(i, column))), None)


def _is_counter(values: Array) -> bool:
    steps = np.diff(values[np.isfinite(values)])
    return len(steps) > 1 and not (steps % 1).any() and bool((steps > 0).all() or (steps < 0).all())


def _by_position(grid: Grid, numeric: dict[int, Array], volume: int | None) -> tuple[str | None, int, int]:
    """Four neighbours of which two bound the rest are a bar. Otherwise a price and a volume must be all there is."""
    columns = [i for i in numeric if i != volume and role_of(grid.names[i]) is None]
    for start in range(len(columns) - 3):
        four = columns[start : start + 4]
        block = np.array([numeric[i] for i in four])
        block = block[:, np.isfinite(block).all(axis=0)]
        if not block.size or np.median(np.ptp(block, axis=0)) > 0.5 * np.median(abs(block)):
            continue
        highs, lows = ((block == bound).mean(axis=1) for bound in (block.max(axis=0), block.min(axis=0)))
        after = [i for i in columns[start + 4 :] if np.nansum(numeric[i]) > 0]
        after = [i for i in after if np.nanmedian(abs(numeric[i] - numeric[four[0]])) > 0.2 * np.median(abs(block))]
        after = [i for i in after if _turnover_source(numeric, four[3], i, after) is None]
        if min(highs.max(), lows.max()) > 0.95 and (after or volume is not None):
            bounds = (
                {four[i] for i in (1, 2)}
                if min(highs[1], lows[2]) > 0.95
                else {four[highs.argmax()], four[lows.argmax()]}
            )
            return "bars", max(set(four) - bounds), after[0] if volume is None else volume
    if len(columns) > 2:
        columns = [i for i in columns if not _is_counter(numeric[i])]
        columns = [i for i in columns if _turnover_source(numeric, columns[0], i, columns[1:]) is None]
    if volume is None and len(columns) == 1 and grid.having("rate", "volume", "amount"):
        volume = _named_volume(grid, numeric, columns[0])
    columns += [] if volume is None else [volume]
    if len(columns) != 2 or (
        volume is None and 0 < 3 * _jumpiness(numeric[columns[1]]) < _jumpiness(numeric[columns[0]]) > 0.2
    ):
        raise grid.ask(
            "it is not clear which columns hold the price and the volume", "--price-column and --volume-column"
        )
    return None, columns[0], columns[1]


def _jumpiness(values: Array) -> float:
    """Prices move little from row to row, and volumes a lot."""
    values = values[np.isfinite(values)]
    return float(abs(np.diff(values)).mean() / (abs(values).mean() or 1)) if len(values) > 1 else 0.0
