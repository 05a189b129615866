"""What the times of a series mean: plain numbers, or seconds since 1970 without or with a known zone."""

from typing import Literal

import numpy as np

from .arrays import Array

Clock = Literal["plain", "local", "utc"]
CLOCKS = ("plain", "local", "utc")
DAY = 86_400


def iso_times(seconds: Array, clock: Clock) -> Array:
    """ISO 8601, to the second or the microsecond as the times need."""
    micro = np.rint(np.asarray(seconds) * 1e6).astype(np.int64)
    stamps = micro.astype("datetime64[us]")
    unit: Literal["us", "s"] = "us" if (micro % 10**6).any() else "s"
    return np.datetime_as_string(stamps, unit=unit, timezone="UTC" if clock == "utc" else "naive")


def from_iso(stamps: list[str]) -> Array:
    """The seconds that `iso_times` wrote."""
    return np.array([stamp.removesuffix("Z") for stamp in stamps], dtype="datetime64[us]").astype(np.int64) / 1e6


def midnight_before(seconds: float) -> float:
    return float(seconds // DAY * DAY)


def format_time(time: float, clock: Clock) -> str:
    return f"{time:.6g}" if clock == "plain" else str(iso_times(np.array([time]), clock)[0])


def per_time(clock: Clock) -> str:
    """The unit of a rate."""
    return "per time unit" if clock == "plain" else "per second"
