"""A duration that was probably meant in another unit."""

from datetime import timedelta

import numpy as np

from ..support.clock import Clock
from ..support.durations import Duration, format_duration, parse_duration
from . import Notice, Notices


def missing_unit_warnings(name: str, value: Duration, clock: Clock, step: float) -> Notices:
    """A bare number is seconds. Where that is less than one step of the data, steps were more likely meant."""
    bare = not isinstance(value, timedelta | np.timedelta64) and not str(value).strip()[-1:].isalpha()
    if clock == "plain" or not bare or (seconds := parse_duration(name, value, clock)) >= step:
        return ()
    meant = format_duration(seconds * step, clock)
    text = f"the {name} {seconds:g} has no unit, so it is seconds; for {seconds:g} steps write {meant}"
    return (Notice("unit-missing", text),)
