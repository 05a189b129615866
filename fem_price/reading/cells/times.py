"""A column of times, as seconds since 1970 or as plain numbers. What is ambiguous is decided from the whole column."""

import re
import warnings
from dataclasses import dataclass, replace
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd

from ...errors import InputError
from ...notices import Notice
from ...support.arrays import Array
from ...support.clock import DAY, Clock
from ...support.text import quoted
from .dates import ORDERS, ZONE_NAME, readings, split_stamp
from .iso import ISO
from .numbers import MISSING, bare, is_number, parse_numbers

UNITS = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}
TIME_UNITS = ("plain", *UNITS, "excel", "hms")
EPOCH_RANGE = (3e8, 4.2e9)  # 1979 to 2103: a number of seconds in here is taken for a date
EXCEL_1970 = 25_569
EXCEL_RANGE = (20_000, 80_000)  # 1954 to 2119, in a spreadsheet's days
DATE_DIGITS = {8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
FEW_BAD_DATES = 0.1  # of the rows: with more, such digits are no dates
ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
NO_DATE = Notice("time-assumed", "the times have no date, so 1970-01-01 stands in for it")
NO_UNIT = Notice("time-assumed", "the times are plain numbers; for seconds, Excel's days or HHMMSS, give --time-unit")
SPREADSHEET = Notice(
    "times-doubtful", "the dates were read as a spreadsheet's day numbers; --time-unit plain undoes that"
)
SAMPLE_ROWS = 200  # show how a column is written
_NO_DAY = r"^(1899-12-3[01]|1900-01-01|0 days)[T ]"  # before a time of day, from a spreadsheet or from pandas


@dataclass(frozen=True, eq=False)
class Times:
    values: Array  # NaN where there is none
    bad: Array  # cells that hold something else
    clock: Clock
    unit: str  # how they were written
    note: Notice | None = None


def parse_times(cells: pd.Series, mark: str, unit: str | None, order: str | None, named_date: bool) -> Times:
    if pd.api.types.is_datetime64_any_dtype(cells):
        return _from_pandas(cells, "ISO 8601")
    if cells.dtype.kind == "m":
        return since_midnight(cells.dt.total_seconds().to_numpy(), np.zeros(len(cells), dtype=bool), "time spans")
    sample = [bare(str(cell)) for cell in cells.iloc[:SAMPLE_ROWS].dropna()]
    if pd.api.types.is_numeric_dtype(cells) or sum(map(is_number, sample)) > len(sample) / 2:
        return times_from_numbers(*parse_numbers(cells, mark), unit, named_date)
    if any(map(ZONE_NAME.search, sample)):
        return _from_named_zones(cells, order)
    return _from_iso(cells, sample) or _from_text(cells, order)


def since_midnight(seconds: Array, bad: Array, unit: str) -> Times:
    return Times(seconds, bad, "local", unit, NO_DATE)


def from_clock_digits(digits: Array, bad: Array) -> Times:
    """HHMMSS and then 0, 3, 6 or 9 digits of a second, as one number that may have lost its leading zero."""
    places = 3 * max(int(np.ceil((np.log10(max(np.nanmax(digits), 1)) - 6) / 3)), 0)
    whole, part = np.divmod(digits, 10.0**places)
    hour, minute, second = whole // 10_000, whole // 100 % 100, whole % 100
    wrong = (hour > 23) | (minute > 59) | (second > 60)
    seconds = np.where(wrong, np.nan, 3600 * hour + 60 * minute + second + part / 10.0**places)
    return since_midnight(seconds, bad | wrong, "digits of the time of day")


def _from_named_zones(cells: pd.Series, order: str | None) -> Times:
    """The hour that comes twice when the clocks go back is told apart by the order of the rows."""
    parts = cells.astype(object).where(cells.notna(), "").astype(str).str.extract(f"^(.*?)(?:{ZONE_NAME.pattern}|$)")
    stamps, zones = parts[0], parts["name"]
    times = _from_iso(stamps, stamps.iloc[:SAMPLE_ROWS].tolist()) or _from_text(stamps, order)
    if times.clock == "utc":  # an offset says it all
        return times
    values, known = times.values.copy(), ~np.isnan(times.values)
    if (unzoned := known & zones.isna().to_numpy()).any():
        raise InputError(f"some times have a time zone and {quoted(stamps[unzoned].iloc[0])} has none; make them alike")
    for name in zones.dropna().unique():
        rows = known & (zones == name).to_numpy()
        local = pd.to_datetime(np.floor(values[rows]).astype(np.int64), unit="s")
        try:
            zone = ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise InputError(
                f"the time zone {quoted(name)} is not known here; correct it, or if it is right, pip install tzdata"
            ) from None
        try:
            placed = local.tz_localize(zone, ambiguous="infer", nonexistent="NaT")
        except Exception:  # which class that is depends on the version of pandas
            placed = local.tz_localize(zone, ambiguous="NaT", nonexistent="NaT")
        values[rows] += (placed.tz_convert(None) - local).total_seconds().to_numpy()
    return replace(times, values=values, bad=times.bad | (known & np.isnan(values)), clock="utc")


def with_time_of_day(days: pd.Series, clocks: pd.Series) -> pd.Series:
    """A column of dates and one of times of day as one. Either may be digits alone: 20240131; 9, 930, 93000."""

    def text(cells: pd.Series) -> pd.Series:
        return cells.astype(object).where(cells.notna(), "").astype(str).str.strip().str.removesuffix(".0")

    days, clocks = text(days), text(clocks).str.replace(_NO_DAY, "", regex=True)
    digits = clocks.str.fullmatch(r"\d{1,9}")
    if digits.any():
        size = max(clocks[digits].str.len())
        padded = clocks[digits].str.zfill({1: 2, 2: 2, 3: 4, 4: 4, 5: 6, 6: 6}.get(size, 9)).str.ljust(9, "0")
        clocks[digits] = padded.str.replace(r"(..)(..)(..)(...)", r"\1:\2:\3.\4", regex=True)
    joined = days.str.replace(r"[T ]00:00(:00)?$", "", regex=True) + " " + clocks
    return joined.where(~days.isin(MISSING) & ~clocks.isin(MISSING), None)


def _from_pandas(stamps: pd.Series, unit: str) -> Times:
    clock: Clock = "local" if stamps.dt.tz is None else "utc"
    naive = (stamps if clock == "local" else stamps.dt.tz_convert(None)).to_numpy()
    per_second = int(UNITS[np.datetime_data(naive.dtype)[0]])
    values = naive.view(np.int64) % per_second / per_second
    values += naive.view(np.int64) // per_second
    values[np.isnat(naive)] = np.nan
    return Times(values, np.zeros(len(values), dtype=bool), clock, unit)


def _from_iso(cells: pd.Series, sample: list[str]) -> Times | None:
    """The common case, at pandas's speed. Anything irregular is left to the general rules."""
    matches = [match for match in map(ISO.fullmatch, sample) if match]
    if not sample or len(matches) < len(sample):
        return None
    zoned = bool(matches[0]["zone"])
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # pandas 2 only warns of mixed zones
            stamps = pd.to_datetime(cells, format="ISO8601", utc=zoned, errors="coerce", cache=False)
    except (ValueError, TypeError, Warning):
        return None
    if zoned and not all(map(_has_zone, map(str, cells[stamps.notna()]))):
        return None
    failed = cells[stamps.isna()].dropna()
    if any(re.match(r"\s*\W?\d", str(cell)) for cell in failed):
        return None
    times = _from_pandas(stamps, "ISO 8601")
    times.bad[np.isnan(times.values) & cells.notna().to_numpy()] = [bare(str(cell)) not in MISSING for cell in failed]
    return times


def _has_zone(stamp: str) -> bool:
    return stamp[-1] == "Z" or (len(stamp) > len("2024-01-31") and (stamp[-6] in "+-" or stamp[-5] in "+-"))


def times_from_numbers(values: Array, bad: Array, unit: str | None, named_date: bool) -> Times:
    """Without a `unit`, their size tells what they count."""
    known = values[~np.isnan(values)] if np.isnan(values).any() else values
    if unit in UNITS:
        return Times(values / UNITS[unit], bad, "utc", f"epoch {unit}")
    if unit == "hms" and known.size:
        return from_clock_digits(values, bad)
    if unit == "plain" or not known.size:
        return Times(values, bad, "plain", "plain numbers")
    if unit == "excel" or (named_date and _all_within(known, *EXCEL_RANGE)):
        note = None if unit else SPREADSHEET
        return Times(np.round((values - EXCEL_1970) * DAY, 3), bad, "local", "spreadsheet days", note)
    if _all_within(known, 19e15, 21e15) and not (known % 1000).any():  # 14 digits of a date, and no milliseconds
        return times_from_numbers(values / 1000, bad, unit, named_date)
    if dated := _from_date_digits(values, known, bad):
        return dated
    middle = np.median(known[:: len(known) // 1000 + 1])
    usual = next((name for name, per in UNITS.items() if EPOCH_RANGE[0] < middle / per < EPOCH_RANGE[1]), None)
    if usual is None or (known.min() == 0 and not named_date):
        return Times(values, bad, "plain", "plain numbers", NO_UNIT)
    if _all_within(known, EPOCH_RANGE[0] * UNITS[usual], EPOCH_RANGE[1] * UNITS[usual]):
        return Times(values / UNITS[usual], bad, "utc", f"epoch {usual}")
    return _from_mixed_epochs(values, bad, usual)


def _all_within(known: Array, low: float, high: float) -> bool:
    return bool(low < known.min() and known.max() < high)


def _from_date_digits(values: Array, known: Array, bad: Array) -> Times | None:
    """Such as 20240131 or 202401310930, in the years 1900 to 2099."""
    for digits, layout in DATE_DIGITS.items():
        century = 10 ** (digits - 2)
        if not _all_within(known, 19 * century - 1, 21 * century) or (known % 1).any():
            continue
        text = pd.Series(values).astype("Int64").astype(str)
        times = _from_pandas(pd.to_datetime(text, format=layout, errors="coerce"), "digits of the date")
        failed = np.isnan(times.values) & ~np.isnan(values)
        if failed.mean() < FEW_BAD_DATES:
            return replace(times, bad=bad | failed)
    return None


def _from_mixed_epochs(values: Array, bad: Array, usual: str) -> Times:
    """The unit may change within a file, so each row's size gives its own. Rows before 1979 have the usual one."""
    fits = {name: (values > EPOCH_RANGE[0] * per) & (values < EPOCH_RANGE[1] * per) for name, per in UNITS.items()}
    used = [name for name in UNITS if fits[name].any()]
    seconds = values / np.select([fits[name] for name in used], [UNITS[name] for name in used], UNITS[usual])
    absurd = abs(seconds) > 2 * EPOCH_RANGE[1]
    note = None
    if len(used) > 1:
        note = Notice("values-changed", f"the times change unit within the file ({', '.join(used)})")
    return Times(np.where(absurd, np.nan, seconds), bad | absurd, "utc", f"epoch {' and '.join(used)}", note)


def _from_text(cells: pd.Series, order: str | None) -> Times:
    """Each distinct text is read once."""
    rows, distinct = pd.factorize(cells, use_na_sentinel=False)
    texts = ["" if pd.isna(cell) else str(cell) for cell in distinct.tolist()]
    present = np.array([bare(text) not in MISSING for text in texts], dtype=bool)
    stamps = {place: stamp for place in np.flatnonzero(present).tolist() if (stamp := split_stamp(texts[place]))}

    days = {day: readings(day) for day in dict.fromkeys(stamp.day for stamp in stamps.values())}
    has_no_date = "" in days and not any(days.values())
    if has_no_date:
        days[""] = dict.fromkeys(ORDERS, 0)
    days = {day: options for day, options in days.items() if options}
    order = order or _date_order(days)

    seconds, example = np.full(len(texts), np.nan), {}  # of a text with a zone, and of one without
    for place, stamp in stamps.items():
        if order in days.get(stamp.day, ()):
            seconds[place], example[stamp.zoned] = days[stamp.day][order] + stamp.seconds, texts[place]
    if len(example) > 1:
        raise InputError(
            f"{quoted(example[True])} has a time zone and {quoted(example[False])} has none; make them alike"
        )
    if has_no_date and (abs(np.diff(seconds[rows])) > DAY / 2).any():
        raise InputError("the times have no date and seem to cross midnight; add the dates")

    bad = np.isnan(seconds) & present
    unit = f"dates, {ORDER_NAMES[order]}" if any(map(_depends_on_order, days.values())) else "dates"
    clock: Clock = "utc" if True in example else "local"
    return Times(seconds[rows], bad[rows], clock, unit, NO_DATE if has_no_date else None)


def _depends_on_order(options: dict[str, int]) -> bool:
    """`options` is the day that a date means, in each order that it fits."""
    return len(options) < len(ORDERS) or len(set(options.values())) > 1


def _date_order(days: dict[str, dict[str, int]]) -> str:
    """The one order that fits every date; failing that, the one that fits most, so that the rest are reported."""
    fitting = {order: [options[order] for options in days.values() if order in options] for order in ORDERS}
    best = [order for order in ORDERS if len(fitting[order]) == max(map(len, fitting.values()))]
    if "dmy" in best and all("." in day for day in days):
        best = [order for order in best if order != "mdy"]  # nobody writes the month first with dots
    if days and best[0] != "ymd" and "ymd" in best and np.ptp(fitting["ymd"]) >= np.ptp(fitting[best[0]]):
        best.remove("ymd")  # with two digits, a year comes first only if that brings the dates closer together
    for day, options in days.items():
        if len({options.get(order) for order in best}) > 1:
            raise InputError(
                f"the date {quoted(day)} can be read in more than one way, and no other settles it; "
                f"give --date-order {' or '.join(best)}"
            )
    return best[0]
