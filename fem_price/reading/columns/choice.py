"""Which columns hold the price and the volume: from their names first, then from what is in them."""

import re
from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...support.arrays import Array
from ..options import ReadOptions
from ..table.grid import Grid
from .unnamed import by_position, could_be_volume, no_trades, turnover_source

_BAR = ("open", "high", "low", "close", "adjusted")


@dataclass(frozen=True)
class Columns:
    kind: str | None  # None for a time, a price and a volume, where the times must tell trades from bars
    time: list[int]  # a date and a time of day may be two
    price: int
    volume: int
    is_turnover: bool

    @property
    def used(self) -> set[int]:
        return {*self.time, self.price, self.volume}


def named_as_bars(grid: Grid) -> bool:
    """A tape of prices and sizes may carry the day's high, low or last close along."""
    sized = any(re.search(r"(?i)size|qty|quantity", name) for name in grid.names)
    is_tape = sized and grid.having("price") and not grid.having("open")
    return bool(grid.having(*_BAR)) and not is_tape


def choose_columns(grid: Grid, options: ReadOptions, time: list[int], times: Array) -> Columns:
    numeric = {i: values for i, values in grid.sample()[1].items() if i not in time}
    price, volume = (
        None if wanted is None else grid.find(wanted, option)
        for wanted, option in ((options.price_column, "--price-column"), (options.volume_column, "--volume-column"))
    )
    kind = "bars" if named_as_bars(grid) else None
    if price is None:
        price = _named_price(grid, time, kind)
    elif grid.roles[price] == "quote":
        grid.notes.append(f"{grid.label(price)} is a quote, while the model's price is that of trades")
    if price is None:
        if grid.having("quote"):
            raise no_trades(grid, f"quotes, such as {grid.label(grid.having('quote')[0])}")
        if volume is None and grid.having("rate", "volume", "amount"):
            volume = _named_volume(grid, numeric, None, options)
        kind, price, volume = by_position(grid, numeric, times, volume, options.kind == "series")
        grid.notes.append(
            f"the names do not say what the columns are, so {grid.label(time[0])} was taken for the time, "
            f"{grid.label(price)} for the price and {grid.label(volume)} for the volume"
        )
    if volume is None:
        volume = _named_volume(grid, numeric, price, options)
    if len({*time, price, volume}) < len(time) + 2:
        raise InputError(f"{grid.name}: the time, the price and the volume must be different columns")
    role = grid.roles[volume]
    kind = options.kind or ("series" if role == "rate" else kind)
    return Columns(kind, time, price, volume, role == "turnover" and options.volume_column is None)


def _one_of(grid: Grid, found: list[int], role: str, what: str) -> int:
    exact = [i for i in found if grid.names[i].lower() == role]
    if len(found) > 1 and len(exact) != 1:
        alike = ", as in a file of several instruments" * (grid.names[found[0]] == grid.names[found[1]])
        both = " and ".join(map(grid.label, found[:2]))
        raise grid.ask(f"{both} could both be the {what}{alike}", f"--{what}-column")
    return (exact or found)[0]


def _named_price(grid: Grid, time: list[int], kind: str | None) -> int | None:
    roles = ["close"] * (kind == "bars") + ["price", "adjusted"]
    roles += ["rate"] * bool(grid.having("volume", "amount"))  # some exchanges call the price of a trade its rate
    for role in roles:
        if found := [i for i in grid.having(role) if i not in time]:
            return _one_of(grid, found, role, "price")
    return None


def _named_volume(grid: Grid, numeric: dict[int, Array], price: int | None, options: ReadOptions) -> int:
    """A column of zeros yields to one that has counts, and turnover to the volume that it comes from."""
    rates = [i for i in grid.having("rate") if i != price and grid.names[i].lower() == "rate"]
    if rates and grid.having("volume"):
        raise grid.ask(f"there is both a volume and {grid.label(rates[0])}", "--volume-column")
    empty = []
    # Beside a volume, or in a bar, a rate is one of exchange, of interest or of turnover.
    for role in ("volume", "amount", "rate", "count", "turnover"):
        found = [i for i in grid.having(role) if i != price]
        found = [i for i in found if role != "rate" or i in rates or not grid.having("open", "high", "low")]
        empty += found
        found = [i for i in found if _has_amounts(grid.numbers(i)[0])]
        if price is not None and price in numeric:
            others = [i for i in numeric if grid.roles[i] in (None, "volume", "amount") and i != price]
            sources = [turnover_source(numeric, price, i, others) if i in numeric else None for i in found]
            found = list(dict.fromkeys(i if own is None else own for i, own in zip(found, sources, strict=True)))
        if found:
            chosen = _one_of(grid, found, role, "volume")
            if grid.roles[chosen] in ("count", "turnover"):
                what = "a count of trades" if role == "count" else "turnover, divided by the price"
                grid.notes.append(f"there is no volume, so {grid.label(chosen)} stands in for it: {what}")
            return chosen
    if empty:
        return empty[0]
    rest = [i for i in numeric if i != price and grid.roles[i] is None]
    if len(rest) == 1 and len(grid.names) <= 4:
        prices = None if price is None or options.kind == "series" else numeric.get(price)
        if could_be_volume(numeric[rest[0]], prices):
            grid.notes.append(f"no column is named as the volume, so {grid.label(rest[0])} was taken for it")
            return rest[0]
    quotes = ". It has quotes, and perhaps no trades" * bool(grid.having("quote"))
    raise grid.ask(f"there is no volume and no rate, and the method needs one{quotes}", "--volume-column")


def _has_amounts(values: Array) -> bool:
    """Not only zeros, or a placeholder such as −1."""
    return bool((values > 0).any()) or len(np.unique(values[values < 0])) > 1
