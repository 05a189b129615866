"""The public readers of series and of books."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

from ..book import Book
from ..series import Series
from ..support.durations import Duration
from .bins.series import to_series
from .books.reading import read_snapshots, thinned
from .options import ReadOptions
from .records.reading import read_records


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

    A column is given by its name, or by its number from 1. What is not given is found from the data, and where the data
    leave it open, an `InputError` names the option.

    source         a path, a folder, a list of them, "-" for standard input, an open file, or a DataFrame
    bin            the length of the bins, such as 60 or "5min". For trades it is chosen if it is not given
    model          with "boltzmann", a bin of trades has their volume-weighted mean price and spread, not the last price
    where          the rows to keep: "symbol=ABC", "type=4,5", "type!=summary", a list of such, or {"type": [4, 5]}
    time_column    the times. "date+time" and "date+hour+minute+second" join columns
    price_column   the prices
    volume_column  the volumes, or the rate of a series
    use_sides      take `net_buying` from the side that started each trade, or from the takers' volume in bars
    side_column    the column for that, which implies `use_sides`. "side=B" says that B marks a taker's purchase
    kind           what the rows are: "series", "trades" or "bars"
    stamped        whether the time of a bar of uneven length is its "start" or its "end"
    time_unit      what numeric times count: "plain", "s", "ms", "us", "ns", "excel", or "hms" for 93000
    date_order     "dmy", "mdy" or "ymd", for dates such as 01/02/2024
    decimal        "point" or "comma", for numbers such as 1.234
    encoding       that of a text file, such as "cp1250"
    sheet          the sheet of a workbook, or the member of a JSON document, where several hold data
    signed_volume  a negative volume is a sale, and its size is taken
    skip_bad_rows  leave out and count the rows that cannot be read
    """
    return to_series(read_records(source, _options(locals())), bin, model=model)


def read_book(
    source: Any,
    *,
    bin: Duration | None = None,
    where: str | Sequence[str] | Mapping[str, Any] | None = None,
    time_column: str | int | None = None,
    price_column: str | int | None = None,
    volume_column: str | int | None = None,
    side_column: str | int | None = None,
    level_columns: str | None = None,
    time_unit: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    signed_volume: bool = False,
    skip_bad_rows: bool = False,
) -> Book:
    """Snapshots of an order book. What was assumed or left out is in its `warnings`.

    The table has a row for each level (`time,side,price,size`), a column for each level's price and size, or a list of
    levels in one cell for each side. Or it is LOBSTER's `*_orderbook_N.csv`, with its `*_message_N.csv` beside it.
    Snapshots that are locked, crossed or have an empty side are left out. The options not listed are `read_series`'s.

    bin            keep only the last snapshot in each bin of this length
    side_column    with a row for each level, the column of sides. "type=0" says that 0 marks a bid
    level_columns  "BID,BID_SIZE,ASK,ASK_SIZE" names the levels' columns, with * for the level's number. "BIDS,ASKS"
                   names two columns of lists
    signed_volume  take the sizes without their signs. If no column gives the side, a negative size marks an ask
    """
    return thinned(read_snapshots(source, _options(locals())), bin)


def _options(arguments: Mapping[str, Any]) -> ReadOptions:
    return ReadOptions(**{it.name: arguments[it.name] for it in fields(ReadOptions) if it.name in arguments})
