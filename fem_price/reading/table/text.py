"""Delimited text becomes a grid."""

import io
import re
import warnings

import numpy as np
import pandas as pd

from ...errors import InputError
from ...notices import Notice
from ...support.text import plain, quoted
from ..cells.iso import ISO, WIDTH, from_iso_bytes
from ..cells.numbers import MISSING, decimal_mark, is_comment, is_number
from ..vocabulary import role_of
from .grid import Grid
from .header import SAMPLE_BYTES, SPACES, Header, find_header, split_line

# Before 3.1, pandas may be off in the seventeenth digit unless it is asked to take its time.
_EXACT = {"float_precision": "round_trip"} if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1) else {}
EXACT_BYTES = 2**26  # beyond this, speed counts for more than that digit
MARK_ROWS = 1000  # the rest are searched for a decimal mark only if these have none


def from_text(data: bytes, name: str, decimal: str | None, durations: bool) -> Grid:
    header = find_header(data, name, durations)
    notes = []
    last = data[data.rfind(b"\n") + 1 :]
    if last[:1].isdigit() and len(split_line(last.decode(), header.separator)) < len(header.sample[0]):
        data = data[: -len(last)]
        notes.append(Notice("rows-skipped", "the last line is cut short and was skipped"))
    mark, doubtful = decimal_mark(cell for row in header.sample[:40] for cell in row)
    # Semicolons, and dates such as 31.01.2024, come from countries where 1.234 is a whole number.
    dotted = any(re.match(r"\d\d?\.\d\d?\.\d\d(\d\d)?\b", cell) for cell in header.sample[0])
    point_is_likely = header.separator != ";" and not dotted
    if mark is None and point_is_likely and header.separator == "," and "," not in (doubtful or ""):
        mark = "."
    mark = decimal or mark
    cells = _parse(data, name, header, mark)
    mark = mark or mark_of(cells, name, point_is_likely)
    return Grid(name, header.names, cells, mark, header.preamble, notes)


def _parse(data: bytes, name: str, header: Header, mark: str | None) -> pd.DataFrame:
    """Once the decimal mark is known, pandas converts the columns that are plain numbers."""
    width = len(header.names)
    unparsed = mark in (None, header.separator)
    long = [len(cell) > 15 for cell in header.sample[0]] + [False] * width  # a float cannot hold such an id
    ids = [i for i, name in enumerate(header.names) if long[i] and role_of(name) == "id"]
    as_text = dict.fromkeys(range(width) if unparsed else ids, object)
    zones = {i: length for i in range(width) if (length := _zone_length(header, i)) is not None}
    padded = any(f"{start} ".encode() in data[:SAMPLE_BYTES] for start in (header.separator, "\n"))
    stream = io.BytesIO(data)
    stream.seek(header.offset)
    most = max(width, *map(len, header.sample))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)  # parse_numbers takes mixed columns
            cells = pd.read_csv(
                stream,
                sep=r"\s+" if header.separator == SPACES else header.separator,
                names=range(most),
                dtype=as_text | dict.fromkeys(zones, f"S{WIDTH}"),
                decimal="," if mark == "," != header.separator else ".",
                keep_default_na=False,
                na_values=sorted(MISSING),
                skip_blank_lines=False,
                skipinitialspace=padded,
                **(_EXACT if len(data) < EXACT_BYTES else {}),
            )
    except pd.errors.ParserError as error:
        if found := re.search(r"in line (\d+), saw (\d+)", str(error)):
            raise _too_wide(name, int(found[1]) + header.first_line - 1, width) from None
        raise InputError(f"{name} cannot be read as a table; look for an unclosed quote ({plain(error)})") from None
    for column, length in zones.items():
        raw = np.asarray(cells[column])
        times = from_iso_bytes(raw, length)  # a column with anything irregular further down stays text
        cells[column] = _decoded(raw) if times is None else times
    cells.index = pd.RangeIndex(header.first_line, header.first_line + len(cells))
    for line in cells.index[cells.iloc[:, width:].notna().any(axis=1)] if most > width else ():
        if not is_comment(str(cells.at[line, 0])):
            raise _too_wide(name, line, width)
    return cells.iloc[:, :width] if most > width else cells


def _zone_length(header: Header, column: int) -> int | None:
    """That of the first zone, if the column begins with ISO dates and times."""
    cells = [row[column] if len(row) > column else "" for row in header.sample]
    first = ISO.fullmatch(cells[0])
    if first and all(len("2024-01-31") < len(cell) < WIDTH and ISO.fullmatch(cell) for cell in cells):
        return len(first["zone"] or "")
    return None


def _decoded(raw: np.ndarray) -> pd.Series:
    return pd.Series([cell.decode(errors="replace") or np.nan for cell in raw.tolist()], dtype=object)


def _too_wide(name: str, line: int, width: int) -> InputError:
    return InputError(f"{name} line {line} has more than {width} cells; a number may hold an unquoted separator")


def mark_of(cells: pd.DataFrame, name: str, point_is_likely: bool) -> str:
    """The decimal mark of the cells that are still text."""
    columns = [column for _, column in cells.items() if column.dtype.kind == "O"]
    for rows in (slice(MARK_ROWS), slice(None)):
        numeric = [
            column for column in columns if any(map(is_number, map(str, column.iloc[rows].dropna().iloc[:MARK_ROWS])))
        ]
        texts = (cell for column in numeric for cell in column.iloc[rows].dropna().unique())
        mark, doubtful = decimal_mark(cell for cell in texts if isinstance(cell, str))
        if mark:
            break
    if mark or not doubtful or (point_is_likely and "," not in doubtful):
        return mark or "."
    raise InputError(
        f"{name}: {quoted(doubtful)} may have decimals or thousands, and no other number settles it; "
        "give --decimal point or --decimal comma"
    )
