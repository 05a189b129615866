"""Where the table is in a text file: its separator, its names and its first row. Found from the file's beginning."""

import csv
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

from ...errors import InputError
from ...support.text import counted
from ..cells.dates import is_stamp, looks_like_time
from ..cells.levels import looks_like_levels, looks_like_numbers
from ..cells.numbers import MISSING, bare, is_comment, is_number
from ..vocabulary import role_of
from .grid import NoRowsError, check_width

SAMPLE_BYTES, SAMPLE_ROWS = 2**20, 120
SAMPLE_LINES = 20 * SAMPLE_ROWS  # most may be blank
FITTED_ROWS = 12  # the last of the sample, which lie past any title, decide the separator
LONGEST_LINE = 100_000
_OWN_NAMES = ("start", "end")  # in our files of orders, beside those with roles
SPACES = " "
SEPARATORS = ("\t", ";", "|", ",", SPACES)


@dataclass(frozen=True)
class Header:
    separator: str
    names: list[str]  # empty strings where there is no header
    first_line: int  # of the data, from 1
    offset: int  # of that line, in bytes
    preamble: str
    sample: list[list[str]]  # the first rows of data


def split_line(line: str, separator: str) -> list[str]:
    return next(csv.reader([line.strip() if separator == SPACES else line], delimiter=separator, skipinitialspace=True))


def find_header(data: bytes, name: str, durations: bool = False, separator: str | None = None) -> Header:
    lines = data[:SAMPLE_BYTES].split(b"\n")
    if max(map(len, lines)) > LONGEST_LINE:
        raise InputError(f"{name} has a line of over {LONGEST_LINE:,} bytes, so it is not a table that can be read")
    if len(data) > SAMPLE_BYTES:
        lines.pop()
    used = [number for number, line in enumerate(lines[:SAMPLE_LINES]) if line.strip(b' \t,;|"')][:SAMPLE_ROWS]
    if not used:
        raise NoRowsError(f"{name} is empty")
    texts = [lines[number].decode() for number in used]
    if texts[0].lstrip().startswith(("<!", "<?", "<html", "<table")):
        raise InputError(f"{name} is HTML or XML, which is not read here; save it as CSV")
    is_value = _is_value_or_duration if durations else _is_value
    present = [candidate for candidate in SEPARATORS if any(candidate in text for text in texts[-FITTED_ROWS:])]
    separator = separator or max(present or ",", key=lambda each: _fitness(texts[-FITTED_ROWS:], each, is_value))
    rows = [split_line(text.lstrip("# ") if is_comment(text) else text, separator) for text in texts]
    numeric = [0 if is_comment(text) else sum(map(is_value, row)) for text, row in zip(texts, rows, strict=True)]
    if max(numeric) < 2:
        raise NoRowsError(f"{name} has no rows of data: no line holds at least two numbers or dates")
    width = Counter(len(row) for row, found in zip(rows, numeric, strict=True) if found >= 2).most_common(1)[0][0]

    header, start = _header_and_start(rows, numeric, width)
    names = [""] * width
    if header is not None:
        names = _aligned([bare(cell) for cell in rows[header]], rows[start:], width, separator, name)
        for row in rows[header + 1 : start]:  # a later header row may name the column of dates
            if row and role_of(row[0]) in ("date", "time") and not any(row[1:]):
                names[0] = bare(row[0])
    check_width(max(len(names), *map(len, rows[start:])), name)
    offset = sum(len(line) + 1 for line in lines[: used[start]])
    return Header(separator, names, used[start] + 1, offset, "\n".join(texts[:start]), rows[start:])


@lru_cache(maxsize=4096)
def _is_value(cell: str) -> bool:
    return is_number(cell) or looks_like_levels(cell) or looks_like_numbers(cell) or looks_like_time(cell)


def _is_value_or_duration(cell: str) -> bool:
    return bool(re.fullmatch(r"-?[\d.,]+ ?[A-Za-z]+", bare(cell))) or _is_value(cell)


def _fitness(lines: list[str], separator: str, is_value: Callable[[str], bool]) -> float:
    """The share of the text that this separator cuts into numbers and dates. Spaces occur within cells too."""
    rows = [split_line(line, separator) for line in lines]
    values = [[cell for cell in row if is_value(cell)] for row in rows]
    covered = sum(len(cell) + 1 for row in values if len(row) >= 2 for cell in row)
    return covered / sum(len(line) + 1 for line in lines) * {SPACES: 0.6, ",": 0.9}.get(separator, 1)


def _header_and_start(rows: list[list[str]], numeric: list[int], width: int) -> tuple[int | None, int]:
    """The header is the row with the most known names. Whatever holds a value after it is data, sound or not."""
    last = max(i for i, found in enumerate(numeric) if found >= 2)
    full = [i for i, row in enumerate(rows) if numeric[i] >= 2 and len(row) == width]
    known = [
        len({cell if cell in _OWN_NAMES else role_of(cell) for cell in row} - {None})
        if numeric[i] == 0 and len(row) >= min(width - 1, 3)
        else 0
        for i, row in enumerate(rows[: min(last, full[min(2, len(full) - 1)])])
    ]
    if known and max(known) >= 2:
        header = max(range(len(known)), key=lambda i: (len(rows[i]) == width and known[i] >= 2, known[i], -i))
        return header, next(i for i in range(header + 1, last + 1) if numeric[i])
    start = full[0]
    while start and numeric[start - 1] and len(rows[start - 1]) == width:
        start -= 1
    return (start - 1 if start and len(rows[start - 1]) == width else None), start


def _aligned(names: list[str], rows: list[list[str]], width: int, separator: str, name: str) -> list[str]:
    """The names, one for each column of the data."""
    rows = [row for row in rows if len(row) == width]
    while len(names) > width and not names[-1]:
        names.pop()
    if separator == SPACES and len(names) > width:
        names = re.findall(r"\S+(?: [(\[].*?[)\]])?", " ".join(names))
    if len(names) == width or (len(names) > width and separator != SPACES):
        return names
    if len(names) < width and all(cell.strip() in MISSING for row in rows for cell in row[len(names) :]):
        return names + [""] * (width - len(names))
    if len(names) == width - 1 and rows:
        clock = next((i for i, cell in enumerate(rows[0]) if i and ":" in cell and is_stamp(cell)), None)
        if separator == SPACES and clock:
            return [*names[: clock - 1], "date", "time", *names[clock:]]
        if all(row[0] == str(i) for i, row in enumerate(rows, 1)) or (is_stamp(rows[0][0]) and not _has_time(names)):
            return ["", *names]  # row names, as R writes them
    raise InputError(
        f"{name} has {counted(len(names), 'column name')} but {width} cells in a row. If numbers or names contain the "
        "separator, put them in quotes, or separate with semicolons"
    )


def _has_time(names: list[str]) -> bool:
    return any(role_of(name) in ("date", "time") for name in names)
