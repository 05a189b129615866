"""Durations as users write them: a number in the data's time unit, or `30min` for dated data."""

import re
from datetime import timedelta

import numpy as np

from ..errors import InputError
from .checks import positive
from .clock import Clock
from .text import quoted

Duration = float | str | timedelta | np.timedelta64

SECONDS = {"w": 604_800, "d": 86_400, "h": 3600, "min": 60, "s": 1, "ms": 1e-3}
_SPELLINGS = {"week": "w", "day": "d", "hour": "h", "hr": "h", "minute": "min", "second": "s", "sec": "s"}


def parse_duration(name: str, value: Duration, clock: Clock) -> float:
    if isinstance(value, timedelta | np.timedelta64):
        value = f"{value.total_seconds() if isinstance(value, timedelta) else value / np.timedelta64(1, 's')}s"
    if not isinstance(value, str):
        return positive(name, value)
    match = re.fullmatch(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([a-z]*)\s*", value.lower())
    unit = match[2] if match else "?"
    unit = _SPELLINGS.get(unit.removesuffix("s"), "min" if unit == "mins" else unit)
    if not match or (unit and unit not in SECONDS):
        raise InputError(f"{name} {quoted(value)} is not a duration; write a number, or one like 60s, 30min, 4h or 5d")
    if unit and clock == "plain":
        raise InputError(
            f"{name} {quoted(value)} has a unit, but the times are plain numbers; give a number in their unit, "
            "or say what that is with --time-unit"
        )
    return positive(name, float(match[1]) * SECONDS.get(unit, 1))


def format_duration(duration: float, clock: Clock, digits: int = 6) -> str:
    if clock == "plain":
        return f"{float(f'{duration:.{digits}g}'):.9g}"
    unit = next((unit for unit in ("d", "h", "min") if duration >= SECONDS[unit]), "s")
    return format_duration(duration / SECONDS[unit], "plain", digits) + unit
