"""Bars become bins, each with the rate that its own length gives."""

import numpy as np
import pandas as pd

from ...errors import InputError
from ...support.arrays import Array
from ...support.clock import DAY
from ..records.reading import Records
from ..records.spacing import FEWEST_STEPS, MONTH, SAME, is_monthly, steps_of
from .bins import Bins
from .closures import CLOSED, PACE_BINS, open_bins, pace_of, trailing_median

USUAL_STEP = 0.4  # this quantile of the steps is a bar's length, even if every other step is a night
DAILY = 0.9 * DAY  # a bar this long is a day's, whatever the clocks did
# As the trades in a bar are not counted, these paces make a closure of one empty day, or of ten shorter bars.
DAILY_PACE, INTRADAY_PACE = 10 * CLOSED, CLOSED / 10
OVERNIGHT = 5  # an uneven bar that spans midnight and this many usual lengths holds a closure
MONTH_EDGE = 7  # a month's first or last day of trading lies within this many days of its edge
FURTHEST_EAST = 14 * 3600  # of the time zones


def bin_bars(records: Records) -> Bins:
    if records.time[-1] == records.time[0]:
        raise InputError("too few rows: one bar has no length")
    if records.spacing == "uneven":
        return _uneven(records)
    time, price, volume, net = records.time, records.price, records.volume, records.net
    length = _lengths(records)
    # Without volume, a price that stands still is a filler, and one that moves shows that the volume went unreported.
    moved = np.diff(price, prepend=np.nan) != 0
    empty = (volume == 0) & ~moved
    rate = np.where((volume == 0) & moved, np.nan, volume / length)
    price = np.where(empty, np.nan, price)
    numbers = np.arange(len(time))
    if records.spacing == "sparse":
        numbers = np.append(0, np.rint(np.diff(time) / length[0]).astype(np.int64).cumsum())
    daily = (length[~empty] > DAILY) & (records.clock != "plain")
    kept = open_bins(numbers[~empty], pace_of(numbers[~empty], np.where(daily, DAILY_PACE, INTRADAY_PACE)))
    row = np.searchsorted(numbers, kept, "right") - 1
    since = kept - numbers[row]  # above zero for a bar that the file left out
    return Bins(
        time[row] + since * length[row],
        np.where(since, np.nan, price[row]),
        np.where(since, 0.0, rate[row]),
        length[row],
        None if net is None else np.where(since, 0.0, net[row]),
    )


def _lengths(records: Records) -> Array:
    """A bar of the clock is as long as the usual step, whatever gap lies before it."""
    steps = np.diff(records.time)
    if records.spacing == "sparse":
        return np.full(len(records.time), steps_of(records.time).min())
    if records.clock != "plain" and is_monthly(steps):
        return _calendar_lengths(records.time, round(np.quantile(steps, USUAL_STEP) / MONTH))
    recent = pd.Series(np.r_[steps[0], steps]).rolling(PACE_BINS, min_periods=min(len(steps) + 1, FEWEST_STEPS))
    usual = recent.quantile(USUAL_STEP, "lower").bfill().to_numpy()
    # A session of six and a half hours has one short bar. The short step lies next to the closure.
    before, after = np.append(np.inf, steps), np.append(steps, np.inf)
    short, long = (1 - SAME) * usual, 2 * usual
    cut = ((before > long) & (after < short)) | ((after > long) & (before < short))
    return np.where(cut & (usual < DAILY), np.minimum(before, after), usual)


def _calendar_lengths(time: Array, months: int) -> Array:
    """Bars that are stamped early in a month begin with it, and others end with it."""
    dates, eastern = pd.to_datetime(time, unit="s"), pd.to_datetime(time + FURTHEST_EAST, unit="s")
    if (time % 1800 == 0).all() and np.median(eastern.day) == 1:  # midnight on the first, east of Greenwich
        dates = eastern
    first = dates.to_period("M") - (0 if np.median(dates.day - 1) < MONTH_EDGE else months - 1)
    return ((first + months).start_time - first.start_time).total_seconds().to_numpy()


def _uneven(records: Records) -> Bins:
    """Each is stamped with its end, and those that end together are one. A bar with no known length has no rate."""
    assert records.end is not None
    columns = {"end": records.end, "start": records.start, "price": records.price, "net": records.net}
    groups = pd.DataFrame(columns).astype(float).assign(volume=records.volume).groupby("end")
    price, total = groups["price"].last(), groups[["volume", "net"]].sum(min_count=1)
    end = price.index.to_numpy()
    before = records.time[0] if records.time[0] < end[0] else np.nan
    start = np.append(before, end[:-1]) if records.start is None else groups["start"].min().to_numpy()
    length = end - start
    usual = np.append(np.nan, trailing_median(length)[:-1])
    overnight = (records.clock != "plain") & (start // DAY < end // DAY) & (length > OVERNIGHT * usual)
    known = (length > 0) & ~overnight & ~(length > CLOSED * usual)
    rate = np.divide(total["volume"].to_numpy(), length, out=np.full(len(end), np.nan), where=known)
    length = np.where(length > 0, length, np.diff(records.time).mean() if len(end) < 2 else end[1] - end[0])
    return Bins(end, price.to_numpy(), rate, length, None if records.net is None else total["net"].to_numpy())
