"""The time of one live sample, read as the times of the filter's own series were."""

from datetime import UTC, date, datetime

import numpy as np

from ..errors import InputError
from ..notices import Notice, Notices
from ..support.checks import finite
from ..support.clock import DAY, Clock

Moment = float | str | date | np.datetime64

YEAR = 365 * DAY
TAKEN_AS_UTC = Notice("time-assumed", "the filter's times have a zone, and stamps without one are taken as UTC")


def read_stamp(time: Moment, clock: Clock, last: float) -> tuple[float, Notices]:
    """The time on the filter's clock, and what had to be assumed. `last` is the time of the sample before."""
    if not isinstance(time, str | date | np.datetime64):
        number = finite("time", time)
        return number if clock == "plain" or abs(number - last) < YEAR else _nearest_reading(number, last), ()
    if clock == "plain":
        raise InputError(f"the filter's times are plain numbers, and {time!r} is not one; for dates, give it a clock")
    without_zone = (TAKEN_AS_UTC,) if clock == "utc" else ()
    if isinstance(time, np.datetime64):
        return finite("time", float((time - np.datetime64(0, "s")) / np.timedelta64(1, "s"))), without_zone
    try:
        stamp = datetime.fromisoformat(time if isinstance(time, str) else time.isoformat())
    except ValueError:
        raise InputError(f"time {time!r} is not a date and time such as 2024-01-31T09:30:00") from None
    if not stamp.tzinfo:
        return stamp.replace(tzinfo=UTC).timestamp(), without_zone
    if clock == "local":
        raise InputError(f"the filter's times have no zone, and {time} has one; give it as the series was stamped")
    return stamp.timestamp(), ()


def _nearest_reading(number: float, last: float) -> float:
    """As seconds, or as the reader takes it: milliseconds, the digits of a date or a spreadsheet's days."""
    from ..reading.cells.times import times_from_numbers  # on use, since it imports pandas

    (read,) = times_from_numbers(np.array([number]), np.array([False]), None, named_date=True).values
    return min(number, float(read), key=lambda seconds: abs(seconds - last))
