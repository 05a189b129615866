"""From trades or bars to a series of price and rate.

A bin without trades has the rate zero and no price. But where the silence is far too long for the pace of trading
before it, the market was closed, and those bins are left out. No bin's values depend on later trades, so a
backtest may cut the series anywhere.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import InputError
from ..series import FEWEST_SAMPLES, Series
from ..support.arrays import Array
from ..support.clock import Clock
from ..support.durations import Duration, format_duration, parse_duration
from .cells_dates import DAY
from .records import Records

MOST_BINS = 5_000_000
CLOSED = 40  # a silence in which this many trades were due is a closure
PACE_BINS = 50  # the pace is the median over this many bins that had trades
SPARSE = 0.3  # the share of empty bins that earns a warning
TRADES_PER_BIN, TARGET_BINS = 10, 400
_ROUND_SECONDS = np.array([1, 2, 5, 10, 15, 30, *(60 * m for m in (1, 2, 5, 10, 15, 30, 60, 120, 240, 360, 720, 1440))])


def to_series(records: Records, bin: Duration | None, train: int | None = None, model: str = "lasry-lions") -> Series:
    """With `train`, a bin that must be chosen is chosen from what lies within the first `train` bins."""
    width = None if bin is None else parse_duration("bin", bin, records.clock)
    if records.kind == "trades":
        width = width or _choose_bin(records, train)
        time, price, rate = _bin_trades(records, width)
    else:
        time, price, rate = (
            (records.time, records.price, records.volume) if records.kind == "series" else _bars(records)
        )
        spacing = float(np.median(np.diff(records.time))) if len(records.time) > 1 else 0.0
        if width and width < 0.9 * spacing:
            raise InputError(f"the bin is shorter than the {format_duration(spacing, records.clock)} between the rows")
        if width:
            groups = pd.DataFrame({"time": time, "price": price, "rate": rate}).groupby(np.floor(time / width + 1e-9))
            time, price, rate = groups.agg({"time": "last", "price": "last", "rate": "mean"}).to_numpy().T
        width = width or (spacing if records.kind == "bars" else None)
    missing = bool(np.isnan(price).any() or np.isnan(rate).any())
    series = Series(time, price, rate, missing=missing, clock=records.clock, bin=width, warnings=records.warnings)
    if series.empty_share > SPARSE:
        advice = (
            f"{series.empty_share:.0%} of the bins have no trades, so the rate is mostly noise; give a longer --bin"
        )
        return replace(series, warnings=(*series.warnings, advice))
    return series


def _trailing_median(values: Array) -> Array:
    return pd.Series(values).rolling(PACE_BINS, min_periods=1).median().to_numpy()


def _round_up(width: float, clock: Clock) -> float:
    if clock != "plain" and width > 0.5:
        return float(next(iter(_ROUND_SECONDS[width <= _ROUND_SECONDS]), np.ceil(width / DAY) * DAY))
    decade = 10.0 ** np.floor(np.log10(width))
    return float(next(step * decade for step in (1, 2, 5, 10) if step * decade >= width))


def _new_stamps(time: Array) -> Array:
    """Trades that share a stamp are the fills of one order, or a coarse clock's: they tell nothing of the pace."""
    return np.append(True, time[1:] != time[:-1])


def _choose_bin(records: Records, train: int | None) -> float:
    time = records.time[_new_stamps(records.time)]
    if train and len(time) <= TRADES_PER_BIN * train:
        raise InputError(f"too few trades to choose a bin from the first {train} bins alone; give --bin")
    waits = np.diff(time[: TRADES_PER_BIN * train] if train else time)
    if not waits.size:
        raise InputError("too few rows: all the trades are at one time")
    trading = waits.sum() if train else np.minimum(waits, np.quantile(waits, 0.99)).sum()
    bins = train - 1 if train else np.clip(len(time) / TRADES_PER_BIN, 4 * FEWEST_SAMPLES, TARGET_BINS)
    return _round_up(max(trading / bins, waits.min()), records.clock)


def _open_bins(active: Array, pace: Array) -> Array:
    """The numbers of the bins with trades, and of the empty ones between them that are no closure."""
    silent = np.diff(active) - 1
    lengths = np.append(1 + silent * (silent * pace[:-1] < CLOSED), 1)
    if lengths.sum() > MOST_BINS:
        raise InputError(f"that bin gives {lengths.sum():,} bins, and the limit is {MOST_BINS:,}; give a longer --bin")
    return np.repeat(active - (np.cumsum(lengths) - lengths), lengths) + np.arange(lengths.sum())


def _pace(active: Array, trades: Array) -> Array:
    """Trades per bin, up to each of the bins that had any."""
    return _trailing_median(trades) / _trailing_median(np.diff(active, prepend=active[0] - 1))


def _bin_trades(records: Records, width: float) -> tuple[Array, Array, Array]:
    """Bin k is ((k − 1)·width, k·width], and has the time of its end and the price of its last trade."""
    time = records.time
    if (time[-1] - time[0]) / width > 100 * MOST_BINS or abs(time).max() / width > 1e14:
        raise InputError(f"that bin gives over {MOST_BINS:,} bins, which is the limit; give a longer --bin")
    number = np.ceil(time / width - 1e-9).astype(np.int64)
    first = np.flatnonzero(np.diff(number, prepend=number[0] - 1))
    last, active = np.append(first[1:], len(time)) - 1, number[first]
    trades, sized = last - first + 1, np.add.reduceat(~np.isnan(records.volume), first, dtype=np.int64)
    pace = _pace(active, np.add.reduceat(_new_stamps(time), first, dtype=np.int64))

    # The market may have opened or closed within a bin, and the tape begins and ends within one.
    lead, trail = time[first] / width - (active - 1), active - time[last] / width
    was_closed = np.append(True, np.diff(time[np.c_[last[:-1], first[1:]]])[:, 0] / width * pace[:-1] >= CLOSED)
    closes = np.append(trail[:-1] * pace[:-1] >= CLOSED, True)
    share = 1 - lead * was_closed - trail * closes
    known = (share > 0.1) & (sized > 0)
    volume = np.add.reduceat(np.nan_to_num(records.volume), first) * trades / np.maximum(sized, 1)

    daily = width >= DAY and records.clock != "plain"  # a day's trades may bear its date alone
    bins = _open_bins(active, _pace(active, trades) if daily else pace)
    price, rate, where = np.full(len(bins), np.nan), np.zeros(len(bins)), np.searchsorted(bins, active)
    price[where] = records.price[last]
    rate[where] = np.divide(volume, share * width, out=np.full(len(active), np.nan), where=known)
    return np.minimum(bins * width, time[-1]), price, rate


def _bars(records: Records) -> tuple[Array, Array, Array]:
    """A bar is as long as the usual step, whatever gap lies before it."""
    time, price, volume = records.time, records.price, records.volume
    if len(time) < 2:
        raise InputError("too few rows: one bar has no length")
    steps = np.diff(time)
    usual = pd.Series(np.r_[steps[0], steps]).rolling(PACE_BINS, min_periods=min(len(time), 6)).quantile(0.4, "lower")
    length = usual.bfill().to_numpy()
    # Without volume, a price that stands still is a filler, and one that moves shows that the volume went unreported.
    moved = np.diff(price, prepend=np.nan) != 0
    empty = (volume == 0) & ~moved
    rate = np.where((volume == 0) & moved, np.nan, volume / length)
    active = np.flatnonzero(~empty)
    daily = (length[active] > 0.9 * DAY) & (records.clock != "plain")
    kept = _open_bins(active, _pace(active, np.where(daily, 10 * CLOSED, CLOSED / 10)))
    return time[kept], np.where(empty, np.nan, price)[kept], rate[kept]
