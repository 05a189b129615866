"""Which columns hold the time, the price and the volume: from their names first, then from what is in them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import InputError
from .dates import is_stamp, split_stamp
from .names import role_of
from .numbers import is_number, parse_numbers
from .options import ReadOptions
from .table import Table
from .times import parse_times

SAMPLE = 400  # rows, spread over the file


@dataclass(frozen=True)
class Columns:
    kind: str | None  # None for a time, a price and a volume, where the times must tell trades from bars
    time: list[int]  # a date and a time of day may be two
    price: int
    volume: int
    is_turnover: bool


def choose_columns(table: Table, options: ReadOptions) -> Columns:
    sample = table.cells.iloc[:: len(table.cells) // SAMPLE + 1]
    texts = {i: [str(cell).removesuffix(".0") for cell in cells.dropna().iloc[:20]] for i, cells in sample.items()}
    parsed = {i: parse_numbers(cells, table.mark) for i, cells in sample.items()}
    numeric = {i: values for i, (values, bad) in parsed.items() if np.isfinite(values).sum() >= max(1, bad.sum())}
    time = _time_columns(table, options, texts, numeric)
    numeric = {i: values for i, values in numeric.items() if i not in time}

    price, volume = (
        None if wanted is None else table.find(wanted, option)
        for wanted, option in ((options.price_column, "--price-column"), (options.volume_column, "--volume-column"))
    )
    kind = "bars" if table.having("open", "high", "low", "close", "adjusted") else None
    if price is None:
        price = _named_price(table, time)
    if price is None:
        kind, price, guess = _by_position(table, numeric, volume)
        volume = guess if volume is None else volume
        table.notes.append(
            f"the names do not say what the columns are, so {table.label(price)} was taken for the price and "
            f"{table.label(volume)} for the volume"
        )
    named = volume is not None
    if volume is None:
        volume = _named_volume(table, numeric, price)
    if len({*time, price, volume}) < len(time) + 2:
        raise InputError(f"{table.name}: the time, the price and the volume must be different columns")
    role = role_of(table.names[volume])
    kind = options.kind or ("series" if role == "rate" else kind)
    return Columns(kind, time, price, volume, role == "turnover" and not named)


def _ask(table: Table, problem: str, option: str) -> InputError:
    return InputError(f"{table.name}: {problem}. Give {option}; {table.listing()}")


def _time_columns(
    table: Table, options: ReadOptions, texts: dict[int, list[str]], numeric: dict[int, Array]
) -> list[int]:
    def mostly(column: int, test: Callable[[str], bool]) -> bool:
        return sum(map(test, texts[column])) > len(texts[column]) / 2

    def is_clock(cell: str) -> bool:
        stamp = split_stamp(cell)
        return stamp is not None and not stamp.day

    def is_dated(column: int) -> bool:
        if column not in numeric:
            return mostly(column, lambda cell: is_stamp(cell) and not is_clock(cell))
        return parse_times(table.cells[column].iloc[:SAMPLE], table.mark, None, None, False).clock != "plain"

    def is_day(column: int) -> bool:
        return all(
            len(cell) == 8 if is_number(cell) else not getattr(split_stamp(cell), "seconds", 0)
            for cell in texts[column]
        )

    named = [i for i in table.having("time", "date") if texts[i]]
    named.sort(key=lambda i: any(word in table.names[i].lower() for word in ("close", "high", "low")))
    unnamed = [i for i in texts if i not in named and (i not in numeric or role_of(table.names[i]) is None)]
    if options.time_column is not None:
        parts = [options.time_column] if options.time_column in table.names else str(options.time_column).split("+")
        return [table.find(part, "--time-column") for part in parts[:2]]
    dated = [i for i in named if is_dated(i)] or [i for i in unnamed if (i not in numeric or not named) and is_dated(i)]
    clocks = [i for i in named + unnamed if i not in numeric and mostly(i, is_clock)]
    if dated:
        # A column with times of day in it says more than one of dates alone, and text more than a large number.
        best = min(dated, key=lambda i: (is_day(i) and ":" not in texts[i][0], i in numeric and i not in named))
        clocks += [i for i in named if i in numeric and i not in dated and role_of(table.names[i]) == "time"]
        return [best, *clocks[:1]] if is_day(best) else [best]
    first = [i for i in (0,) if i in numeric and role_of(table.names[i]) is None]
    if found := clocks or named or first:
        return found[:1]
    raise _ask(table, "no column holds times", "--time-column")


def _named_price(table: Table, time: list[int]) -> int | None:
    # Some exchanges call the price of a trade its rate, beside an amount.
    for role in ("close", "price", "adjusted", *["rate"] * bool(table.having("volume", "amount"))):
        found = [i for i in table.having(role) if i not in time]
        exact = [i for i in found if table.names[i].lower() == role]
        if len(found) > 1 and len(exact) != 1:
            raise _ask(table, f"{' and '.join(map(table.label, found[:2]))} could both be the price", "--price-column")
        if found:
            return (exact or found)[0]
    return None


def _named_volume(table: Table, numeric: dict[int, Array], price: int) -> int:
    """A column of zeros yields to one that has counts, and turnover to the volume that it comes from."""
    empty = []
    for role in ("rate", "volume", "amount", "count", "turnover"):
        found = [i for i in table.having(role) if i != price]
        if role == "rate" and table.having("volume", "amount") and not table.having("price"):
            continue
        empty += found
        found = [i for i in found if np.nansum(abs(table.numbers(i)[0])) > 0]
        if price in numeric:
            others = [i for i in numeric if role_of(table.names[i]) in (None, "volume", "amount") and i != price]
            sources = {i: _turnover_source(numeric, price, i, others) for i in found if i in numeric}
            found = list(dict.fromkeys(i if sources.get(i) is None else sources[i] for i in found))  # type: ignore[misc]
        exact = [i for i in found if table.names[i].lower() == role]
        if len(found) > 1 and len(exact) != 1:
            raise _ask(
                table, f"{' and '.join(map(table.label, found[:2]))} could both be the volume", "--volume-column"
            )
        if found:
            if role in ("count", "turnover"):
                what = "a count of trades" if role == "count" else "turnover, divided by the price"
                table.notes.append(f"there is no volume, so {table.label(found[0])} stands in for it: {what}")
            return (exact or found)[0]
    if empty:
        return empty[0]
    rest = [i for i in numeric if i != price and role_of(table.names[i]) is None]
    if len(rest) == 1 and len(table.names) <= 4 and not _is_counter(numeric[rest[0]]):
        table.notes.append(f"no column is named as the volume, so {table.label(rest[0])} was taken for it")
        return rest[0]
    raise _ask(table, "no column holds a volume or a rate, and the method needs one", "--volume-column")


def _turnover_source(numeric: dict[int, Array], price: int, column: int, others: list[int]) -> int | None:
    """The column that, times the price, gives this one."""

    def miss(turnover: int, volume: int) -> float:
        with np.errstate(all="ignore"):
            logs = abs(np.log(numeric[turnover] / (numeric[price] * numeric[volume])))
        return float(np.median(logs[np.isfinite(logs)])) if np.isfinite(logs).any() else np.inf

    return next((i for i in others if i != column and miss(column, i) < min(0.1, miss(i, column))), None)


def _is_counter(values: Array) -> bool:
    steps = np.diff(values[np.isfinite(values)])
    return len(steps) > 3 and not (steps % 1).any() and bool((steps > 0).all() or (steps < 0).all())


def _by_position(table: Table, numeric: dict[int, Array], volume: int | None) -> tuple[str | None, int, int]:
    """Four neighbours of which two bound the rest are a bar. Otherwise a price and a volume must be all there is."""
    columns = [i for i in numeric if i != volume and role_of(table.names[i]) is None]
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
    if volume is None and len(columns) == 1 and table.having("rate", "volume", "amount"):
        volume = _named_volume(table, numeric, columns[0])
    columns += [] if volume is None else [volume]
    if len(columns) != 2 or (
        volume is None and 0 < 3 * _jumpiness(numeric[columns[1]]) < _jumpiness(numeric[columns[0]]) > 0.2
    ):
        raise _ask(
            table, "it is not clear which columns hold the price and the volume", "--price-column and --volume-column"
        )
    return None, columns[0], columns[1]


def _jumpiness(values: Array) -> float:
    """Prices move little from row to row, and volumes a lot."""
    values = values[np.isfinite(values)]
    return float(abs(np.diff(values)).mean() / (abs(values).mean() or 1)) if len(values) > 1 else 0.0
