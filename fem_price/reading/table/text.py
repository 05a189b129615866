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
from ..vocabulary import BOOK_SIDES, SIDES, role_of
from .grid import Grid
from .header import SAMPLE_BYTES, SPACES, Header, find_header, split_line

# Before 3.1, pandas may be off in the seventeenth digit unless it is asked to take its time.
_EXACT = {"float_precision": "round_trip"} if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1) else {}
EXACT_BYTES = 2**26  # beyond this, speed counts for more than that digit
PIECE_ROWS = 2**22  # a column of so many numbers has memory of its own, which goes back to the system when it is freed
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
    width = len(header.names)
    zones = {i: length for i in range(width) if (length := _zone_length(header, i)) is not None}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of mixed columns, which parse_numbers takes
            cells = _columns(data, header, mark, zones)
    except pd.errors.ParserError as error:
        if found := re.search(r"in line (\d+), saw (\d+)", str(error)):
            raise _too_wide(name, int(found[1]) + header.first_line - 1, width) from None
        raise InputError(f"{name} cannot be read as a table; look for an unclosed quote ({plain(error)})") from None
    cells.index = pd.RangeIndex(header.first_line, header.first_line + len(cells))
    if cells.shape[1] == width:
        return cells
    for line in cells.index[cells.iloc[:, width:].notna().any(axis=1)]:
        if not is_comment(str(cells.at[line, 0])):
            raise _too_wide(name, line, width)
    return cells.drop(columns=cells.columns[width:])


def _columns(data: bytes, header: Header, mark: str | None, zones: dict[int, int]) -> pd.DataFrame:
    """pandas converts plain numbers, if the decimal mark is known. ISO times, which have `zones`, come as bytes."""
    types = dict.fromkeys(range(len(header.names)), "object") if mark in (None, header.separator) else {}
    for i, (role, cell) in enumerate(zip(map(role_of, header.names), header.sample[0], strict=False)):
        if role == "id" and len(cell) > 15:  # a float cannot hold it
            types[i] = "object"
        elif role == "side" and cell.lower() in SIDES | BOOK_SIDES and cell.isalpha():
            types[i] = "category"
    stream = io.BytesIO(data)
    stream.seek(header.offset)
    pieces: dict[int, list[pd.Series]] = {i: [] for i in range(max(len(header.names), *map(len, header.sample)))}
    for piece in pd.read_csv(
        stream,
        sep=r"\s+" if header.separator == SPACES else header.separator,
        names=list(pieces),
        dtype=types | dict.fromkeys(zones, f"S{WIDTH}"),
        decimal="," if mark == "," != header.separator else ".",
        keep_default_na=False,
        na_values=sorted(MISSING),
        skip_blank_lines=False,
        skipinitialspace=any(f"{start} ".encode() in data[:SAMPLE_BYTES] for start in (header.separator, "\n")),
        chunksize=PIECE_ROWS,
        **(_EXACT if len(data) < EXACT_BYTES else {}),
    ):
        for i, cells in piece.items():
            if i in zones and (cells := from_iso_bytes(np.asarray(cells), zones[i])) is None:  # it must stay text
                return _columns(data, header, mark, {})
            pieces[i].append(cells)
    return pd.DataFrame({i: pd.concat(pieces.pop(i), ignore_index=True) for i in list(pieces)}, copy=False)


def _zone_length(header: Header, column: int) -> int | None:
    """That of the first zone, if the column begins with ISO dates and times."""
    cells = [row[column] if len(row) > column else "" for row in header.sample]
    first = ISO.fullmatch(cells[0])
    if first and all(len("2024-01-31") < len(cell) < WIDTH and ISO.fullmatch(cell) for cell in cells):
        return len(first["zone"] or "")
    return None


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
