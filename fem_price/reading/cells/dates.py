"""Dates and times of day written as text, in any order and the main European languages."""

import re
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from ...support.clock import DAY
from ...support.text import folded
from ..vocabulary import FILLERS, MONTHS, ZONES
from .numbers import bare

ORDERS = ("dmy", "mdy", "ymd")

# After a time of day: America/New_York, [Europe/Paris], or one of the few names without an area.
ZONE_NAME = re.compile(
    r"(?:\s+|\[)(?P<name>[A-Z][A-Za-z]+(?:/[A-Z][-+\w]*)+|Hongkong|Japan|Israel|Singapore|MET)\]?\s*$"
)
_HALF = r"(?P<half>[ap])\.?\s?m\.?"
_ZONE = rf"\s*(?P<zone>{'|'.join(ZONES)})?\s*(?P<offset>[-+]\d\d?(?::?\d\d)?)?(?:\s*\(.*\))?(?P<year> \d{{4}})?$"
_FRACTION = r"(?:[.,:](?P<fraction>\d+))?"
_CLOCKS = [
    re.compile(pattern + _ZONE)
    for pattern in (
        rf"(?<![\d+])(?P<h>\d\d?)[:h](?P<m>\d\d)(?::(?P<s>\d\d){_FRACTION})?(?:\s*{_HALF}| uhr)?",
        rf"(?<!\d)(?P<h>\d\d?)[- ]?{_HALF}",
        r"(?<=\d{8}[t -])(?P<h>\d\d)(?P<m>\d\d)(?:(?P<s>\d\d)[., ]?(?P<fraction>\d+)?)?",
        rf"(?<=\d[t _])(?P<h>\d\d?)[.-](?P<m>\d\d)[.-](?P<s>\d\d){_FRACTION}",
    )
]


class Stamp(NamedTuple):
    day: str  # the date's text, empty for a time of day alone
    seconds: float  # since that day's midnight, in UTC if `zoned`
    zoned: bool


def split_stamp(cell: str) -> Stamp | None:
    """None if the time of day is impossible."""
    text = folded(bare(cell)[:100]).removeprefix("0 days ")  # as pandas and kdb+ write a time since midnight
    text = text.removeprefix("0d")
    match = next(filter(None, (clock.search(text) for clock in _CLOCKS)), None)
    if match is None:
        return Stamp(text, 0.0, False)
    parts = match.groupdict()
    hour, minute, second = (int(parts.get(key) or 0) for key in "hms")
    if hour > (12 if parts.get("half") else 24) or minute > 59 or second > 60:
        return None
    if parts.get("half"):
        hour = hour % 12 + 12 * (parts["half"] == "p")
    seconds = 3600 * (hour - ZONES.get(parts["zone"], 0)) + 60 * minute + second
    if offset := parts["offset"]:
        digits = offset[1:].replace(":", "")
        hours, minutes = divmod(int(digits), 100) if len(digits) > 2 else (int(digits), 0)
        seconds -= int(offset[0] + "1") * (3600 * hours + 60 * minutes)
    day = text[: match.start()].strip() + (parts["year"] or "")
    return Stamp(day, seconds + float(f"0.{parts.get('fraction') or 0}"), bool(parts["zone"] or offset))


@lru_cache(maxsize=4096)
def readings(day: str) -> dict[str, int]:
    """Seconds from 1970 to this date's midnight, for each order of day, month and year that gives a real date."""
    numbers, words = re.findall(r"\d+", day), re.findall(r"[^\W\d_]+", day)
    months = [(word, _month(word)) for word in words if word not in FILLERS]
    months = [item for item in months if f"({item[0]})" not in day]  # a weekday
    if months and day.startswith(months[0][0]) and (months[0][1] is None or len(months) > 1 or len(numbers) == 3):
        months = [item for item in months[1:] if item[0] != "feira"]  # a weekday
    if months:
        month = months[0][1]
        if len(months) > 1 or month is None or len(numbers) not in (1, 2):
            return {}
        first, last = ["1", *numbers] if len(numbers) == 1 else numbers
        found = _midnight(first, month, last) if len(first) == 4 else _midnight(last, month, first)
        return {} if found is None else dict.fromkeys(ORDERS, found)
    if len(numbers) == 1 and len(numbers[0]) == 8:
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    elif re.fullmatch(r"\d{4}[-/]\d\d|\d\d?/\d{4}", day):
        numbers = [*sorted(numbers, key=len, reverse=True), "1"]
    if len(numbers) != 3 or re.search(r"[:;|$€£]|\d,\d", day):
        return {}
    a, b, c = numbers
    options = {"dmy": _midnight(c, int(b), a), "mdy": _midnight(c, int(a), b), "ymd": _midnight(a, int(b), c)}
    if len(a) == 4:
        options = dict.fromkeys(ORDERS, options["ymd"])
    return {order: seconds for order, seconds in options.items() if seconds is not None}


def is_stamp(cell: str) -> bool:
    stamp = split_stamp(cell)
    return stamp is not None and (bool(readings(stamp.day)) if stamp.day else bool(bare(cell)))


def looks_like_time(cell: str) -> bool:
    """Whatever its zone: one that is not known is reported later."""
    return is_stamp(re.sub(r"(?<=\d) [A-Z]{3,4}$", "", ZONE_NAME.sub("", cell)))


def _month(word: str) -> int | None:
    return next((i for i, names in enumerate(MONTHS, 1) if word.startswith(names)), None)


def _midnight(year: str, month: int, day: str) -> int | None:
    full = int(year) + {2: 1900 if int(year) >= 69 else 2000}.get(len(year), 0)
    if len(day) > 2 or not 1700 <= full <= 2200 or not 1 <= month <= 12:
        return None
    try:
        return (date(full, month, int(day)) - date(1970, 1, 1)).days * DAY
    except ValueError:
        return None
