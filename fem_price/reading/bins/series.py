"""From records to a series of price and rate.

No bin's values depend on later trades, so a backtest may cut the series anywhere.
"""

from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...notices import gathered
from ...series import Series
from ...support.checks import one_of
from ...support.durations import Duration, format_duration, parse_duration
from ..records.reading import Records
from .bars import bin_bars
from .bins import Bins
from .trades import bin_trades, choose_bin

MODELS = ("lasry-lions", "boltzmann")
MOSTLY_EMPTY = 0.3  # the share of empty bins that earns a warning
SHORTEST_BIN = 0.9  # of the usual step between rows; months and days differ by less


def to_series(records: Records, bin: Duration | None, train: int | None = None, model: str = "lasry-lions") -> Series:
    """With `train`, a bin that must be chosen is chosen from what lies within the first `train` bins."""
    mean_price = one_of("model", model, MODELS) == "boltzmann"
    width = None if bin is None else parse_duration("bin", bin, records.clock)
    notes = list(records.warnings)
    if records.kind == "trades":
        width = width or choose_bin(records, train)
        bins = bin_trades(records, width, mean_price)
        if mean_price:
            notes.append("the spread is that of the trades in a bin, so drift of the price within a bin inflates it")
    else:
        bins = bin_bars(records) if records.kind == "bars" else _samples(records)
        steps = np.diff(records.time if records.spacing == "even" else bins.time)
        spacing = float(np.median(steps)) if steps.size else 0.0
        if width and width < SHORTEST_BIN * spacing:
            raise InputError(f"the bin is shorter than the {format_duration(spacing, records.clock)} between the rows")
        if records.spacing == "sparse":
            notes.append(
                f"the bars are {format_duration(spacing, records.clock)} long, and those that the file leaves out were "
                "taken to have no trades"
            )
        if mean_price and records.kind == "bars":
            notes.append("bars give no mean price and no spread, so the close stands in for the mean; trades give both")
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
        notes.append(f"{empty:.0%} of the bins have no trades, so the rate is mostly noise; give a longer --bin")
    return replace(series, warnings=gathered(notes))


def _samples(records: Records) -> Bins:
    """A sample's rate is that of its moment, so all weigh the same when they are merged."""
    steps = np.diff(records.time)
    length = np.full(len(records.time), steps[0] if steps.size else 1.0)
    net = None if records.net is None else records.net * np.append(length[0], steps)
    return Bins(records.time, records.price, records.volume, length, net, records.spread)
