"""The few layouts whose meaning cannot be had from their names and numbers alone."""

import re
from dataclasses import dataclass, field, replace

from ..cells.numbers import number
from ..table.grid import Grid
from .names import role_of

MATCHED_ROWS, MATCHING = 20, 0.75  # more than this share of the first rows must fit, so that a bad cell hides nothing
FEWEST_COLUMNS = 6  # of any layout that is known by its rows
_MAIN = ("price", "close", "open")  # a header that puts these elsewhere is of another layout


@dataclass(frozen=True)
class Layout:
    """Known by some of its `names`; or, given a `row`, by that pattern, and then `names` are all of them in order."""

    title: str = ""
    names: str = ""
    row: str = ""
    roles: dict[str, str] = field(default_factory=dict)  # where the name would mislead
    trades: tuple[str, ...] = ()  # the values of the event column that are trades
    buy: str | None = None  # the value of the side column when a buyer started the trade
    clock: str | None = None  # times of day as "seconds" after midnight, or as "digits"


_N, _WHOLE, _EPOCH, _FLAG = r"[\d.e+-]+", r"\d+", r"\d{13}(\d{3})?", r"(true|false)"
_MT5_TRADES = tuple(str(flags) for flags in range(2**11) if flags & 0b11000)  # the last price or the volume is new
# LOBSTER's direction is that of the resting order, so a buyer takes one of −1.
_LOBSTER = Layout("LOBSTER messages", trades=("4", "5"), buy="-1", clock="seconds")

LAYOUTS = (
    replace(
        _LOBSTER,
        names="time type order_id size price direction participant",
        row=r"\d{1,5}(\.\d+)?,[1-7],-?\d+,\d+,-?[\d.]+,-?1(,[a-z]*)?",
    ),
    *(replace(_LOBSTER, names=f"{event} orderid size price direction") for event in ("type", "event", "eventtype")),
    Layout(
        "Binance bars",
        "open_time open high low close volume close_time quote_volume count taker_buy_volume taker_buy_quote_volume _",
        rf"{_EPOCH}(,{_N}){{5}},\d{{10,13}}999,{_N},{_WHOLE},{_N},{_N}(,{_N})?",
    ),
    Layout(
        "Binance trades",
        "id price qty quote_qty time is_buyer_maker is_best_match",
        rf"{_WHOLE}(,{_N}){{3}},{_EPOCH}(,{_FLAG}){{1,2}}",
    ),
    Layout(
        "Binance aggregated trades",
        "agg_trade_id price quantity first_id last_id time is_buyer_maker is_best_match",
        rf"{_WHOLE}(,{_N}){{2}}(,{_WHOLE}){{2}},{_EPOCH}(,{_FLAG}){{1,2}}",
    ),
    Layout("Binance aggregated trades", "a p q f l t m", roles={"a": "id", "l": "other", "m": "side"}, buy="false"),
    Layout("Binance's stream", "e s t p q m", roles={"t": "id", "s": "symbol", "m": "side"}, buy="false"),
    Layout("Alpaca trades", "t x p s i", roles={"s": "volume", "i": "id", "c": "other", "S": "symbol"}),
    Layout("Databento", "tsevent action side price size", roles={"sequence": "other"}, trades=("t",), buy="b"),
    Layout("Coinbase matches", "makerorderid takerorderid side price size", buy="sell"),
    Layout("MetaTrader ticks", "bid ask last volume flags", roles={"flags": "event"}, trades=_MT5_TRADES),
    Layout("Daily TAQ", "time salecondition tradevolume tradeprice", clock="digits"),
)


def recognise(grid: Grid) -> Layout:
    """The grid's layout, or an empty one. The grid gets the names and the roles that it lacked."""
    names = {re.sub(r"[\W_]", "", name).lower() for name in grid.names}
    rows = _first_rows(grid) if len(grid.names) >= FEWEST_COLUMNS else []
    for layout in LAYOUTS:
        own = layout.names.split()
        if layout.row:
            if (
                len(grid.names) > len(own)
                or sum(bool(re.fullmatch(layout.row, row)) for row in rows) <= len(rows) * MATCHING
            ):
                continue
            if any(role in _MAIN and role != role_of(name) for role, name in zip(grid.roles, own, strict=False)):
                continue
            grid.names = [name or new for name, new in zip(grid.names, own, strict=False)]
            grid.roles = [role_of(name) for name in own[: len(grid.names)]]
        elif not names.issuperset(own) or (layout.trades == _LOBSTER.trades and not _has_lobster_events(grid)):
            continue
        for i, name in enumerate(grid.names):
            key = name if len(name) == 1 else name.strip("<>").lower()  # single letters differ by their case
            grid.roles[i] = layout.roles.get(key, grid.roles[i])
        return layout
    return Layout()


def _has_lobster_events(grid: Grid) -> bool:
    """Other logs of orders have the same names."""
    events = grid.having("event")
    return bool(events) and set(grid.words(events[0], slice(MATCHED_ROWS))[1]) <= {*"1234567", ""}


def _first_rows(grid: Grid) -> list[str]:
    rows = grid.cells.iloc[:MATCHED_ROWS].astype(object).to_numpy()
    return list(filter(None, (",".join(_plainly(cell, grid.mark) for cell in row).rstrip(",") for row in rows)))


def _plainly(cell: object, mark: str) -> str:
    if isinstance(cell, str) and (value := number(cell, mark)) is not None:
        cell = value
    if isinstance(cell, float):
        return "" if cell != cell else f"{cell:.0f}" if cell % 1 == 0 else repr(float(cell))
    return "" if cell is None else str(cell).strip().lower()
