"""Telling a lull from a closure.

A bin without trades has the rate zero and no price. But where the silence is far too long for the pace of trading
before it, the market was closed, and those bins are left out.
"""

import numpy as np
import pandas as pd

from ...errors import InputError
from ...support.arrays import Array

MOST_BINS = 5_000_000
CLOSED = 40  # a silence in which this many trades were due is a closure; it would be chance once in e⁴⁰
PACE_BINS = 50  # the pace is the median over this many bins that had trades, so that a burst does not set it


def trailing_median(values: Array) -> Array:
    return pd.Series(values).rolling(PACE_BINS, min_periods=1).median().to_numpy()


def pace_of(active: Array, trades: Array) -> Array:
    """Trades per bin, up to each of the `active` bins, which are those that had any."""
    return trailing_median(trades) / trailing_median(np.diff(active, prepend=active[0] - 1))


def open_bins(active: Array, pace: Array) -> Array:
    """The numbers of the bins with trades, and of the empty ones between them that are no closure."""
    silent = np.diff(active) - 1
    lengths = np.append(1 + silent * (silent * pace[:-1] < CLOSED), 1)
    if lengths.sum() > MOST_BINS:
        raise InputError(f"that bin gives {lengths.sum():,} bins, and the limit is {MOST_BINS:,}; give a longer --bin")
    return np.repeat(active - (np.cumsum(lengths) - lengths), lengths) + np.arange(lengths.sum())
