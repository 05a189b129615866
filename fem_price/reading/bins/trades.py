"""Trades become bins of one length."""

import numpy as np

from ...errors import InputError
from ...series import FEWEST_SAMPLES
from ...support.arrays import Array
from ...support.clock import DAY, Clock
from ..records.reading import Records
from .bins import EDGE, Bins
from .closures import CLOSED, MOST_BINS, open_bins, pace_of

TRADES_PER_BIN = 10  # a chosen bin holds about this many, so that its rate is more than noise
FEWEST_BINS = 4 * FEWEST_SAMPLES  # and there are enough of them for a fit
TARGET_BINS = 400  # but not so many as to slow it
USUAL_WAITS = 0.99  # waits beyond this quantile are closures, and do not lengthen a chosen bin
LEAST_OPEN = 0.1  # the share of a bin for which the market must be open, if it is to have a rate
MOST_CLOSED = 100  # bins for each open one; a span beyond this is refused before any is made
LAST_EXACT_BIN = 1e14  # beyond this number, a float no longer tells neighbouring bins apart with digits to spare
_ROUND_SECONDS = np.array([1, 2, 5, 10, 15, 30, *(60 * m for m in (1, 2, 5, 10, 15, 30, 60, 120, 240, 360, 720, 1440))])


def choose_bin(records: Records, train: int | None) -> float:
    time = records.time[_new_stamps(records.time)]
    if train and len(time) <= TRADES_PER_BIN * train:
        raise InputError(f"too few trades to choose a bin from the first {train} bins alone; give --bin")
    waits = np.diff(time[: TRADES_PER_BIN * train] if train else time)
    if not waits.size:
        raise InputError("too few rows: all the trades are at one time")
    trading = waits.sum() if train else np.minimum(waits, np.quantile(waits, USUAL_WAITS)).sum()
    bins = train - 1 if train else np.clip(len(time) / TRADES_PER_BIN, FEWEST_BINS, TARGET_BINS)
    return _round_up(max(trading / bins, waits.min()), records.clock)


def _round_up(width: float, clock: Clock) -> float:
    """To a round length on the clock; or below a second, and for plain times, to 1, 2 or 5 times a power of ten."""
    if clock != "plain" and width > _ROUND_SECONDS[0] / 2:
        return float(next(iter(_ROUND_SECONDS[width <= _ROUND_SECONDS]), np.ceil(width / DAY) * DAY))
    decade = 10.0 ** np.floor(np.log10(width))
    return float(next(step * decade for step in (1, 2, 5, 10) if step * decade >= width))


def _new_stamps(time: Array) -> Array:
    """Trades that share a stamp are the fills of one order, or a coarse clock's: they tell nothing of the pace."""
    return np.append(True, time[1:] != time[:-1])


def bin_trades(records: Records, width: float, mean_price: bool) -> Bins:
    """Bin k is ((k − 1)·width, k·width]. It has the time of its end, and its last price or else the `mean_price`."""
    time = records.time
    if (time[-1] - time[0]) / width > MOST_CLOSED * MOST_BINS or abs(time).max() / width > LAST_EXACT_BIN:
        raise InputError(f"that bin gives over {MOST_BINS:,} bins, which is the limit; give a longer --bin")
    number = np.ceil(time / width - EDGE).astype(np.int64)
    first = np.flatnonzero(np.diff(number, prepend=number[0] - 1))
    last, active = np.append(first[1:], len(time)) - 1, number[first]
    trades, sized = last - first + 1, np.add.reduceat(~np.isnan(records.volume), first, dtype=np.int64)
    pace = pace_of(active, np.add.reduceat(_new_stamps(time), first, dtype=np.int64))

    # The market may have opened or closed within a bin, and the tape begins and ends within one.
    lead, trail = time[first] / width - (active - 1), active - time[last] / width
    was_closed = np.append(True, (time[first[1:]] - time[last[:-1]]) / width * pace[:-1] >= CLOSED)
    closes = np.append(trail[:-1] * pace[:-1] >= CLOSED, True)
    share = 1 - lead * was_closed - trail * closes
    known = (share > LEAST_OPEN) & (sized > 0)
    volume = np.add.reduceat(np.nan_to_num(records.volume), first) * trades / np.maximum(sized, 1)

    daily = width >= DAY and records.clock != "plain"  # a day's trades may bear its date alone
    bins = open_bins(active, pace_of(active, trades) if daily else pace)

    def placed(values: Array, empty: float) -> Array:
        every = np.full(len(bins), empty)
        every[np.searchsorted(bins, active)] = values
        return every

    price, spread = _mean_and_spread(records, first, trades) if mean_price else (records.price[last], None)
    return Bins(
        np.minimum(bins * width, time[-1]),
        placed(price, np.nan),
        placed(np.divide(volume, share * width, out=np.full(len(active), np.nan), where=known), 0.0),
        np.full(len(bins), width),
        None if records.net is None else placed(np.add.reduceat(records.net, first), 0.0),
        None if spread is None else placed(spread, np.nan),
    )


def _mean_and_spread(records: Records, first: Array, trades: Array) -> tuple[Array, Array]:
    """Of the price in each bin, weighted by volume. A bin in which no trade has a size gets the plain mean."""
    weight = np.nan_to_num(records.volume)
    sized = np.add.reduceat(weight > 0, first, dtype=np.int64)
    weight = np.where(np.repeat(sized == 0, trades), 1.0, weight)
    total = np.add.reduceat(weight, first)
    mean = np.add.reduceat(weight * records.price, first) / total
    variance = np.add.reduceat(weight * (records.price - np.repeat(mean, trades)) ** 2, first) / total
    return mean, np.where(sized >= 2, np.sqrt(variance), np.nan)
