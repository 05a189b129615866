"""Delimited text becomes a grid."""

import io
import re
import warnings

import pandas as pd

from ..errors import InputError
from ..support.text import plain, quoted
from .cells_numbers import MISSING, decimal_mark, is_comment, is_number
from .cells_times import ISO
from .columns_names import role_of
from .grid import Grid
from .grid_header import SPACES, Header, find_header, split_line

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
        notes.append("the last line is cut short and was skipped")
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
    """Once the decimal mark is known, pandas converts the columns that are plain numbers or ISO times."""
    width = len(header.names)
    unparsed = mark in (None, header.separator)
    long = [len(cell) > 15 for cell in header.sample[0]] + [False] * width  # a float cannot hold such an id
    ids = [i for i, name in enumerate(header.names) if long[i] and role_of(name) == "id"]
    as_text = dict.fromkeys(range(width) if unparsed else ids, object)
    stamped = [
        i
        for i in range(width)
        if i not in as_text and all(len(row) > i and _pandas_may_parse(row[i]) for row in header.sample)
    ]
    stream = io.BytesIO(data)
    stream.seek(header.offset)
    most = max(width, *map(len, header.sample))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)  # parse_numbers takes mixed columns
            warnings.filterwarnings("ignore", "(?s).*mixed time zones")  # and parse_times takes these
            cells = pd.read_csv(
                stream,
                sep=r"\s+" if header.separator == SPACES else header.separator,
                names=range(most),
                dtype=as_text,
                parse_dates=stamped,  # a column with anything irregular further down stays text
                date_format="ISO8601",
                decimal="," if mark == "," != header.separator else ".",
                keep_default_na=False,
                na_values=sorted(MISSING),
                skip_blank_lines=False,
                skipinitialspace=True,
                **(_EXACT if len(data) < EXACT_BYTES else {}),
            )
    except pd.errors.ParserError as error:
        if found := re.search(r"in line (\d+), saw (\d+)", str(error)):
            raise _too_wide(name, int(found[1]) + header.first_line - 1, width) from None
        raise InputError(f"{name} cannot be read as a table; look for an unclosed quote ({plain(error)})") from None
    cells.index = pd.RangeIndex(header.first_line, header.first_line + len(cells))
    for line in cells.index[cells.iloc[:, width:].notna().any(axis=1)]:
        if not is_comment(str(cells.at[line, 0])):
            raise _too_wide(name, line, width)
    return cells.iloc[:, :width]


def _pandas_may_parse(cell: str) -> bool:
    """pandas 2 gives a time with no zone that of the row above, so there zoned times are left to `parse_times`."""
    match = ISO.fullmatch(cell)
    return bool(match and len(cell) > 10 and not (match["zone"] and pd.__version__.startswith("2.")))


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
