"""Which columns hold the price and the volume: by an exact name, by one that resembles it, or by their numbers."""

import re
from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...support.arrays import Array
from ..options import ReadOptions
from ..table.grid import Grid
from ..vocabulary import MISLEADING, is_exact, role_of
from .layouts import BAR
from .unnamed import by_position, could_be_volume, is_near, turnover_source

UNSET = 0.1  # a close that is 0 in this share of the rows is not yet known
_QUALIFIERS = ("aside", "side", "event")  # as in mark_price or event_size, which serve if there is nothing better


@dataclass(frozen=True)
class Columns:
    kind: str | None  # None for a time, a price and a volume, where the times must tell trades from bars
    time: list[int]  # a date and a time of day may be several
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
    return bool(grid.having(*BAR)) and not is_tape


def choose_columns(grid: Grid, options: ReadOptions, time: list[int], times: Array) -> Columns:
    numeric = {i: values for i, values in grid.sample()[1].items() if i not in time}
    price, volume = (
        None if wanted is None else grid.find(wanted, option)
        for wanted, option in ((options.price_column, "--price-column"), (options.volume_column, "--volume-column"))
    )
    kind = "bars" if named_as_bars(grid) else None
    if price is None:
        price = _named_price(grid, numeric, time, kind)
    elif grid.roles[price] == "quote" or MISLEADING["square_root"].search(grid.names[price]):
        what = "a quote" if grid.roles[price] == "quote" else "a square root"
        grid.note("column-guessed", f"{grid.label(price)} is {what}, while the model's price is that of trades")
    if price is None:
        if volume is None and grid.having("rate", "volume", "amount"):
            likely = next((i for i in grid.having(None) if i in numeric), None)
            volume = _named_volume(grid, numeric, likely, options)
        kind, price, volume = by_position(grid, numeric, times, volume, options.kind == "series")
        taken = f"{grid.label(price)} was taken for the price and {grid.label(volume)} for the volume"
        grid.note("column-guessed", f"{taken}; if not, give --price-column and --volume-column")
    if volume is None:
        volume = _named_volume(grid, numeric, price, options)
    if len({*time, price, volume}) < len(time) + 2:
        raise InputError(f"{grid.name}: the time, the price and the volume must be different columns")
    role = grid.roles[volume]
    kind = options.kind or ("series" if role == "rate" else kind)
    return Columns(kind, time, price, volume, role == "turnover" and options.volume_column is None)


def _one_of(grid: Grid, found: list[int], role: str, what: str) -> int:
    """A name that is the role itself wins, and then an exact one."""
    exact = [i for i in found if is_exact(grid.names[i])]
    first, *rest = [i for i in found if grid.names[i].lower() == role] or exact or found
    if rest:
        alike = ", as in a file of several instruments" if grid.names[first] == grid.names[rest[0]] else ""
        both = f"{grid.label(first)} and {grid.label(rest[0])}"
        raise grid.ask(f"{both} could both be the {what}{alike}", f"--{what}-column")
    if what == "price" and MISLEADING["square_root"].search(grid.names[first]):
        raise grid.ask(f"{grid.label(first)} is a square root, and no price; add a column of prices", "--price-column")
    if role in ("count", "turnover"):
        stands = "a count of trades" if role == "count" else "turnover over the price"
        grid.note("column-guessed", f"there is no volume, so {stands}, from {grid.label(first)}, stands in for it")
    elif first not in exact or grid.roles[first] in (None, *_QUALIFIERS):
        grid.note("column-guessed", f"{grid.label(first)} was taken for the {what}; if it is not, give --{what}-column")
    return first


def _qualified(grid: Grid, numeric: dict[int, Array], *roles: str) -> list[int]:
    return [i for i in grid.having(*_QUALIFIERS) if i in numeric and role_of(grid.names[i], _QUALIFIERS) in roles]


def _named_price(grid: Grid, numeric: dict[int, Array], time: list[int], kind: str | None) -> int | None:
    roles = ["close", "price", "adjusted"] if kind == "bars" else ["price", "adjusted"]
    closes = [numeric[i] for i in grid.having("close") if i in numeric]
    if closes and grid.having("price") and all((close == 0).mean() > UNSET for close in closes):
        roles = ["price"]  # a feed fills in the close only when the day ends
    if grid.having("volume", "amount"):
        roles.append("rate")  # some exchanges call the price of a trade its rate
    for role in roles:
        if found := [i for i in grid.having(role) if i not in time]:
            return _one_of(grid, found, role, "price")
    if (quotes := grid.having("quote")) and not _may_have_traded(grid, numeric):
        raise grid.no_trades(f"quotes, such as {grid.label(quotes[0])}")
    found = _qualified(grid, numeric, "price", "close")
    return _one_of(grid, found, "price", "price") if found else None


def _may_have_traded(grid: Grid, numeric: dict[int, Array]) -> bool:
    """Whether, beside quotes, there is a volume and a price whose name we do not know."""
    unnamed = [i for i in grid.having(None) if i in numeric and "mid" not in grid.names[i].lower()]
    quotes = [numeric[i] for i in grid.having("quote") if i in numeric]
    return bool(grid.having("volume", "amount")) and any(is_near(numeric[i], each) for i in unnamed for each in quotes)


def _named_volume(grid: Grid, numeric: dict[int, Array], price: int | None, options: ReadOptions) -> int:
    """A column of zeros yields to one that has counts, and turnover to the volume that it comes from."""
    rates = [i for i in grid.having("rate") if i != price and grid.names[i].lower() == "rate"]
    exact = [i for i in grid.having("volume", "amount") if is_exact(grid.names[i])]
    if rates and set(exact).intersection(grid.having("volume")):
        raise grid.ask(f"there is both a volume and {grid.label(rates[0])}", "--volume-column")
    candidates = [
        ("volume", grid.having("volume") if set(exact).intersection(grid.having("volume")) else []),
        ("amount", grid.having("amount") if exact else []),
        ("rate", rates),
        ("volume", grid.having("volume")),
        ("amount", grid.having("amount")),
        ("rate", [] if grid.having("open", "high", "low") else grid.having("rate")),  # in a bar, one of interest
        ("volume", _qualified(grid, numeric, "volume", "amount")),
        ("count", grid.having("count")),
        ("turnover", grid.having("turnover")),
    ]
    empty = []
    for role, named in candidates:
        empty += [i for i in named if i != price]
        if found := [i for i in named if i != price and _has_amounts(grid.numbers(i)[0])]:
            found = list(dict.fromkeys(_not_turnover(grid, numeric, price, i) for i in found))
            return _one_of(grid, found, role if grid.roles[found[0]] == role else "volume", "volume")
    if empty:
        return empty[0]
    rest = [i for i in numeric if i != price and grid.roles[i] in (None, "aside")]
    prices = None if price is None or options.kind == "series" else numeric.get(price)
    if len(rest) == 1 and len(grid.names) <= 4 and could_be_volume(numeric[rest[0]], prices):
        taken = f"no volume is named, so {grid.label(rest[0])} was taken for it, though it may be a count"
        grid.note("column-guessed", f"{taken}; see --volume-column")
        return rest[0]
    quotes = ". It has quotes, and perhaps no trades" if grid.having("quote") else ""
    raise grid.ask(f"there is no volume and no rate, and the method needs one{quotes}", "--volume-column")


def _not_turnover(grid: Grid, numeric: dict[int, Array], price: int | None, column: int) -> int:
    """The column, or the one that it is the price times. One whose name we do not know must prove that."""
    if price not in numeric or column not in numeric or price is None:
        return column
    named, unnamed = ([i for i in grid.having(*roles) if i in numeric] for roles in (("volume", "amount"), (None,)))
    source = turnover_source(numeric, price, column, named)
    if source is None:
        source = turnover_source(numeric, price, column, unnamed, strictly=grid.roles[column] != "turnover")
    return column if source is None else source


def _has_amounts(values: Array) -> bool:
    """Not only zeros, or a placeholder such as −1."""
    return bool((values > 0).any()) or len(np.unique(values[values < 0])) > 1
