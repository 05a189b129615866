"""Parquet, Feather, xlsx and JSON Lines become a grid, each through its library."""

import io
import json
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import pandas as pd

from ...errors import InputError
from ...support.text import plain, quoted
from ..options import ReadOptions
from ..source.unpacking import PARQUET, XLSX, Allowance, library
from .frames import from_frame
from .grid import Grid, NoRowsError, examples
from .header import SAMPLE_LINES, find_header
from .text import mark_of


@contextmanager
def _opening(name: str, kind: str) -> Iterator[None]:
    """The libraries raise errors of many classes on a damaged file."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"{name} is {kind}, but damaged or cut short ({plain(error, 200)}); export it again") from None


def from_arrow(data: bytes, name: str, kind: str, decimal: str | None, allowance: Allowance) -> Grid:
    """In batches, so that a small file which swells is stopped at the limit."""
    arrow = library("pyarrow", name, kind)
    with _opening(name, kind):
        if kind == PARQUET:
            file = library("pyarrow.parquet", name, kind).ParquetFile(arrow.BufferReader(data))
            schema, batches = file.schema_arrow, file.iter_batches()
        else:
            file = library("pyarrow.ipc", name, kind).open_file(arrow.BufferReader(data))
            schema, batches = file.schema, map(file.get_batch, range(file.num_record_batches))
        kept, size = [], 0
        for batch in batches:
            kept.append(batch)
            allowance.check(size := size + batch.nbytes, name)
        allowance.spend(size, name)
        frame = arrow.Table.from_batches(kept, schema).to_pandas()
    grid = from_frame(frame, name, decimal)
    grid.cells.index += 1
    return grid


def from_workbook(data: bytes, name: str, options: ReadOptions, allowance: Allowance, durations: bool) -> Grid:
    openpyxl = library("openpyxl", name, XLSX)
    with _opening(name, XLSX), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of styles and extensions, which do not matter here
        allowance.spend(sum(item.file_size for item in zipfile.ZipFile(io.BytesIO(data)).infolist()), name)
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sheets = [sheet for sheet in book.worksheets if options.sheet in (None, sheet.title)]
        if not sheets:
            raise InputError(f"{name} has no sheet {quoted(options.sheet)}; it has {examples(book.sheetnames)}")
        found = {}
        for sheet in sheets:
            sheet.reset_dimensions()  # some programs state them wrongly, which would lose rows
            with suppress(NoRowsError):
                text = _as_text(list(sheet.iter_rows(max_row=SAMPLE_LINES, values_only=True)))
                found[sheet.title] = find_header(text, name, durations, "\t")
        if not found:
            raise NoRowsError(f"{name} has no rows of data: no row holds at least two numbers or dates")
        if len(found) > 1:
            raise InputError(f"{name} has data in the sheets {examples(list(found))}; give --sheet")
        ((title, header),) = found.items()
        rows = list(book[title].iter_rows(min_row=header.first_line, max_col=len(header.names), values_only=True))
    cells = from_frame(pd.DataFrame(rows), name, ".").cells
    cells.index += header.first_line
    mark = options.mark or mark_of(cells, name, point_is_likely=True)
    return Grid(name, header.names, cells, mark, header.preamble, row_word="row")


def _as_text(rows: list[tuple[Any, ...]]) -> bytes:
    """So that a sheet's titles and header are found as those of a text file are."""
    texts = [["" if cell is None else re.sub(r'[\s"]+', " ", str(cell)) for cell in row] for row in rows]
    width = max((i + 1 for row in texts for i, cell in enumerate(row) if cell), default=0)
    return "\n".join("\t".join((row + [""] * width)[:width]) for row in texts).encode()


def is_json(data: bytes) -> bool:
    return bool(re.match(rb'\s*(\{\s*["}]|\[\s*[-\d"{\[\]])', data))


def from_json_lines(data: bytes, name: str, decimal: str | None) -> Grid:
    """An object or a list on each line. The members of an object within one are columns too."""
    rows: dict[int, Any] = {}
    for number, line in enumerate(io.BytesIO(data), 1):
        if line.strip():
            try:
                row = json.loads(line)
                rows[number] = _flat(row) if isinstance(row, dict) else dict(enumerate(row))
            except (ValueError, TypeError, RecursionError):
                if rows:
                    raise InputError(f"{name} line {number} is not a JSON object; correct or remove it") from None
                break
    if len(rows) < 2:
        raise InputError(f"{name} is one JSON document; give JSON Lines, with a record on each line, or CSV")
    grid = from_frame(pd.DataFrame(list(rows.values())), name, decimal)
    grid.cells.index, grid.row_word = pd.Index(list(rows)), "line"
    return grid


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    flat = {key: value for key, value in record.items() if not isinstance(value, dict)}
    for outer, inner in record.items():
        if isinstance(inner, dict):  # the price in "bid": {"price": 1} must not pass for that of a trade
            prefix = f"{outer} " * (outer not in ("data", "hd", "trade", "result", "bar"))
            flat |= {f"{outer} {key}" if prefix or key in flat else key: value for key, value in _flat(inner).items()}
    return flat
