"""A column of ISO 8601 times at NumPy's speed.

With an offset that changes, pandas takes ten times as long, and version 2.2 gives a time with no zone that of the rest.
"""

import re
import warnings

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from ...support.arrays import Array
from .dates import split_stamp

_OFFSET = r"Z|[-+]\d\d:?\d\d"
ISO = re.compile(rf"\d{{4}}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?P<zone>{_OFFSET})?)?")
WIDTH = 40  # bytes, which hold nanoseconds and an offset with some to spare
PIECE_ROWS = 2**15  # at a time, so that the copies stay in the cache


def from_iso_bytes(cells: Array, zone_length: int) -> pd.Series | None:
    """None unless each cell is empty, or a date and a time that ends in a zone of this length."""
    stamps = np.empty(len(cells), dtype="datetime64[us]")
    for start in range(0, len(cells), PIECE_ROWS):
        piece = cells[start : start + PIECE_ROWS].astype(f"S{WIDTH}")
        letters = piece.view(np.uint8).reshape(-1, WIDTH)
        filled = letters[:, 0] > 0
        if ((letters[:, len("2024-01-31T09")] != ord(":")) & filled).any() or letters[:, -1].any():
            return None
        shift = _cut_zones(letters, filled, zone_length) if zone_length else 0
        if shift is None:
            return None
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error")  # NumPy only warns of a zone that is still there
                # Through a list, since NumPy 1 crashes on a bad cell when it casts a long array of bytes.
                local = np.array(piece.tolist(), dtype=stamps.dtype)
        except (ValueError, Warning):
            return None
        stamps[start : start + PIECE_ROWS] = local + shift * np.timedelta64(1, "s")
    times = pd.Series(stamps, copy=False)
    return times.dt.tz_localize("UTC") if zone_length else times


def _cut_zones(letters: Array, filled: Array, length: int) -> Array | None:
    """Blanks each row's zone, and returns the seconds that take it to UTC."""
    rows = np.flatnonzero(filled)
    ends = rows * WIDTH + letters.argmin(axis=1)[rows]
    flat, zones = letters.reshape(-1), np.zeros((len(rows), 8), dtype=np.uint8)
    windows = sliding_window_view(flat, length, writeable=True)
    zones[:, :length] = windows[ends - length]
    windows[ends - length] = 0
    codes, distinct = pd.factorize(zones.view(np.uint64)[:, 0])
    texts = [zone.decode("latin-1") for zone in distinct.view("S8")]
    midnights = [stamp for text in texts if re.fullmatch(_OFFSET, text) and (stamp := split_stamp(f"00:00{text}"))]
    if len(midnights) < len(texts):
        return None
    shift = np.zeros(len(letters), dtype=np.int64)
    shift[rows] = np.array([stamp.seconds for stamp in midnights])[codes]
    return shift
