"""From records to a series of price and rate.

No bin's values depend on later trades, so a backtest may cut the series anywhere.
"""

from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...models.table import DEFAULT_MODEL, model_named
from ...notices import Notice, gathered
from ...observed import SPREAD
from ...series import Series
from ...support.durations import Duration, format_duration, parse_duration
from ..records.reading import Records
from .bars import bin_bars
from .bins import Bins
from .trades import bin_trades, choose_bin

MOSTLY_EMPTY = 0.3  # the share of empty bins that earns a warning
SHORTEST_BIN = 0.9  # of the usual step between rows; months and days differ by less


def to_series(records: Records, bin: Duration | None, train: int | None = None, model: str = DEFAULT_MODEL) -> Series:
    """With `train`, a bin that must be chosen is chosen from what lies within the first `train` bins."""
    mean_price = SPREAD in model_named(model).observes
    width = None if bin is None else parse_duration("bin", bin, records.clock)
    notes = list(records.warnings)
    if records.kind == "trades":
        width = width or choose_bin(records, train)
        bins = bin_trades(records, width, mean_price)
        if mean_price:
            notes.append(Notice("spread-assumed", "the spread is that of a bin's trades, so drift within it counts"))
    else:
        bins = bin_bars(records) if records.kind == "bars" else _samples(records)
        steps = np.diff(records.time if records.spacing == "even" else bins.time)
        spacing = float(np.median(steps)) if steps.size else 0.0
        if width and width < SHORTEST_BIN * spacing:
            raise InputError(f"the bin is shorter than the {format_duration(spacing, records.clock)} between the rows")
        if records.spacing == "sparse":
            length = format_duration(spacing, records.clock)
            notes.append(Notice("bars-assumed", f"the bars are {length} long, and those left out had no trades"))
        if mean_price and records.kind == "bars":
            notes.append(Notice("spread-assumed", "bars give no spread, and the close stands in for the mean price"))
        bins = bins.merged(width, mean_price) if width else bins
        width = width or (spacing if records.kind == "bars" and spacing else None)
    series = Series(
        bins.time,
        bins.price,
        bins.rate,
        missing=bool(np.isnan(bins.price).any() or np.isnan(bins.rate).any()),
        clock=records.clock,
        bin=width,
        net_buying=records.net if records.kind == "series" and bin is None else bins.net_buying(),
        spread=bins.spread,
    )
    if (empty := series.empty_share) > MOSTLY_EMPTY:
        text = f"{empty:.0%} of the bins have no trades, so the rate is mostly noise; give a longer --bin"
        notes.append(Notice("bins-empty", text))
    return replace(series, warnings=gathered(notes))


def _samples(records: Records) -> Bins:
    """A sample's rate is that of its moment, so all weigh the same when they are merged."""
    steps = np.diff(records.time)
    length = np.full(len(records.time), steps[0] if steps.size else 1.0)
    net = None if records.net is None else records.net * np.append(length[0], steps)
    return Bins(records.time, records.price, records.volume, length, net, records.spread)
