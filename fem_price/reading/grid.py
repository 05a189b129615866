"""A file or a DataFrame as named columns of cells, each of which knows its line."""

import io
import re
import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from ..support.arrays import Array
from ..support.text import plain, quoted
from .cells_numbers import MISSING, decimal_mark, is_comment, parse_numbers
from .cells_times import ISO
from .columns_names import role_of
from .grid_header import SPACES, Layout, find_layout, split_line
from .source import read_text, source_name

FOOTER_ROWS = 10
# Before 3.1, pandas may be off in the seventeenth digit unless it is asked to take its time.
_EXACT = {"float_precision": "round_trip"} if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1) else {}
EXACT_BYTES = 2**26


@dataclass(eq=False)
class Grid:
    name: str
    names: list[str]
    cells: pd.DataFrame  # columns are numbered from 0, and the index holds line numbers
    mark: str  # the decimal mark
    preamble: str = ""
    notes: list[str] = field(default_factory=list)
    row_word: str = "line"

    def label(self, column: int) -> str:
        return plain(self.names[column], 60) or f"column {column + 1}"

    def having(self, *roles: str) -> list[int]:
        return [i for role in roles for i, name in enumerate(self.names) if role_of(name) == role]

    def find(self, wanted: str | int, option: str) -> int:
        """By name, in any case, or by number from 1."""
        for names in (self.names, [name.casefold() for name in self.names]):
            for key in (str(wanted).strip(), str(wanted).strip().casefold()):
                if names.count(key) == 1:
                    return names.index(key)
        if str(wanted).isdecimal() and 1 <= int(wanted) <= len(self.names):
            return int(wanted) - 1
        raise InputError(f"{self.name}: {option} {quoted(wanted)} names no single column; {self.listing()}")

    def ask(self, problem: str, option: str) -> InputError:
        return InputError(f"{self.name}: {problem}. Give {option}; {self.listing()}")

    def listing(self) -> str:
        return "the columns are " + ", ".join(f"{i + 1} ({self.label(i)})" for i in range(min(len(self.names), 30)))

    def numbers(self, column: int) -> tuple[Array, Array]:
        """See `parse_numbers`. A column that is all numbers with the other decimal mark alone is read with that."""
        cells = self.cells[column]
        values, bad = parse_numbers(cells, self.mark)
        if bad.sum() > 0.5 * cells.notna().sum():
            other = parse_numbers(cells, ".,".replace(self.mark, ""))
            if not other[1].any():
                return other
        return values, bad

    def blank(self, rows: Array) -> Array:
        return np.array([all(pd.isna(c) or not str(c).strip() for c in row) for row in self.cells[rows].values], bool)

    def data_rows(self, key: int, keyless: Array, values: Array) -> Array:
        """False for what was never data: blank rows, comments, the header again where files were joined, a footer.

        Only rows with nothing usable in the column `key` can be such. `values` are those of the main column.
        """
        data = np.ones(len(keyless), dtype=bool)
        end = len(keyless) - 1 - keyless[::-1].argmin()
        header = set(re.findall(r"\w+", self.preamble))
        suspects = self.cells[keyless]
        for row, blank, first, cell in zip(
            np.flatnonzero(keyless), self.blank(keyless), suspects[0], suspects[key], strict=True
        ):
            valueless, words = np.isnan(values[row]), re.findall(r"\w+", str(cell))
            footer = end < row <= end + FOOTER_ROWS and (valueless or re.match(r"(?i)total|sum|gesamt", str(first)))
            again = valueless and words and header.issuperset(words)
            data[row] = not (blank or footer or again or is_comment(str(first)))
        return data

    def error_at(self, row: int, message: str) -> InputError:
        return InputError(f"{self.name} {self.row_word} {self.cells.index[row]}: {message}")


def read_grid(source: Any, encoding: str | None = None, decimal: str | None = None) -> Grid:
    if isinstance(source, tuple) and len(source) == 1:
        (source,) = source
    if isinstance(source, pd.DataFrame):
        return _from_frame(source, decimal)
    name, data = source_name(source), read_text(source, encoding)
    layout = find_layout(data, name)
    notes = []
    last = data[data.rfind(b"\n") + 1 :]
    if last[:1].isdigit() and len(split_line(last.decode(), layout.separator)) < len(layout.sample[0]):
        data = data[: -len(last)]
        notes.append("the last line is cut short and was skipped")
    mark, doubtful = decimal_mark(cell for row in layout.sample[:40] for cell in row)
    # Semicolons, and dates such as 31.01.2024, come from countries where 1.234 is a whole number.
    dotted = any(re.match(r"\d\d?\.\d\d?\.\d\d(\d\d)?\b", cell) for cell in layout.sample[0])
    point_is_likely = layout.separator != ";" and not dotted
    mark = (
        decimal
        or mark
        or ("." if point_is_likely and layout.separator == "," and "," not in (doubtful or "") else None)
    )
    cells = _parse(data, name, layout, mark)
    mark = mark or _mark_of(cells, name, point_is_likely)
    return Grid(name, layout.names, cells, mark, layout.preamble, notes)


def _parse(data: bytes, name: str, layout: Layout, mark: str | None) -> pd.DataFrame:
    """Once the decimal mark is known, pandas converts the columns that are plain numbers or ISO times."""
    width = len(layout.names)
    unparsed = mark in (None, layout.separator)
    long = [len(cell) > 15 for cell in layout.sample[0]] + [False] * width  # a float cannot hold such an id
    as_text = {i: object for i, name in enumerate(layout.names) if unparsed or (long[i] and role_of(name) == "id")}
    stamped = [
        i
        for i in range(width)
        if i not in as_text and all(len(row) > i and _pandas_may_parse(row[i]) for row in layout.sample)
    ]
    stream = io.BytesIO(data)
    stream.seek(layout.offset)
    most = max(width, *map(len, layout.sample))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)  # parse_numbers takes mixed columns
            warnings.filterwarnings("ignore", "(?s).*mixed time zones")  # and parse_times takes these
            cells = pd.read_csv(
                stream,
                sep=r"\s+" if layout.separator == SPACES else layout.separator,
                names=range(most),
                dtype=as_text,
                parse_dates=stamped,  # a column with anything irregular further down stays text
                date_format="ISO8601",
                decimal="," if mark == "," != layout.separator else ".",
                keep_default_na=False,
                na_values=sorted(MISSING),
                skip_blank_lines=False,
                skipinitialspace=True,
                **(_EXACT if len(data) < EXACT_BYTES else {}),
            )
    except pd.errors.ParserError as error:
        if found := re.search(r"in line (\d+), saw (\d+)", str(error)):
            raise _too_wide(name, int(found[1]) + layout.first_line - 1, width) from None
        raise InputError(f"{name} cannot be read as a table; look for an unclosed quote ({plain(error)})") from None
    cells.index = pd.RangeIndex(layout.first_line, layout.first_line + len(cells))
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


def _mark_of(cells: pd.DataFrame, name: str, point_is_likely: bool) -> str:
    texts = (cell for _, column in cells.items() if column.dtype.kind == "O" for cell in column.dropna().unique())
    mark, doubtful = decimal_mark(cell for cell in texts if isinstance(cell, str))
    if mark or not doubtful or (point_is_likely and "," not in doubtful):
        return mark or "."
    raise InputError(
        f"{name}: {quoted(doubtful)} may have decimals or thousands, and no other number settles it; "
        "give --decimal point or --decimal comma"
    )


def _from_frame(frame: pd.DataFrame, decimal: str | None) -> Grid:
    def name_of(column: Any) -> str:
        levels = [level for level in (column if isinstance(column, tuple) else [column]) if isinstance(level, str)]
        return next((level for level in levels if role_of(level)), " ".join(levels))

    names, columns = [name_of(column) for column in frame.columns], [column for _, column in frame.items()]
    index = frame.index
    if index.nlevels == 1 and (index.dtype.kind not in "iu" or role_of(str(index.name)) in ("date", "time", "x")):
        stamps = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
        names, columns = [str(index.name or ""), *names], [stamps.to_series(), *columns]
    cells = pd.DataFrame({i: column.reset_index(drop=True) for i, column in enumerate(columns)})
    name = "the DataFrame"
    if cells.empty:
        raise InputError(f"{name} is empty")
    return Grid(name, names, cells, decimal or _mark_of(cells, name, point_is_likely=True), row_word="row")
