"""Parquet, Feather and xlsx become a grid, each through its library, if what they say of their size allows it."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...errors import InputError
from ...support.text import quoted
from ..options import ReadOptions
from ..source.unpacking import PARQUET, XLSX, Allowance, library, opening
from .frames import from_frame
from .grid import Grid, NoRowsError, check_width, examples
from .header import SAMPLE_LINES, find_header
from .text import mark_of

LEAST_CELL_BYTES = 4
BATCH_ROWS = 2**16
_FRAME_STARTS = (0x184D2204, 0xFD2FB528)  # of LZ4 and of Zstandard


class _Batches(NamedTuple):
    schema: Any
    each: Iterator[Any]


def from_arrow(data: bytes, name: str, kind: str, decimal: str | None, allowance: Allowance) -> Grid:
    arrow = library("pyarrow", name, kind)
    with opening(name, kind):
        if kind == PARQUET:
            batches = _parquet_batches(
                library("pyarrow.parquet", name, kind), arrow.BufferReader(data), name, allowance
            )
        else:
            allowance.check(_unpacked_size(data), name)
            file = library("pyarrow.ipc", name, kind).open_file(arrow.BufferReader(data))
            check_width(len(file.schema), name)
            batches = _Batches(file.schema, map(file.get_batch, range(file.num_record_batches)))
        kept, size = [], 0
        for batch in batches.each:
            kept.append(batch)
            allowance.check(size := size + max(batch.nbytes, batch.num_rows * batch.num_columns), name)
        allowance.spend(size, name)
        frame = arrow.Table.from_batches(kept, batches.schema).to_pandas()
    grid = from_frame(frame, name, decimal)
    grid.cells.index += 1
    return grid


def _parquet_batches(parquet: Any, source: Any, name: str, allowance: Allowance) -> _Batches:
    """A text that is repeated is held once, where pyarrow can do that: it cannot with the delta encodings."""
    metadata = parquet.read_metadata(source)
    check_width(metadata.num_columns, name)
    groups = [metadata.row_group(i) for i in range(metadata.num_row_groups)]
    chunks = [group.column(i) for group in groups for i in range(group.num_columns)]
    allowance.check(sum(max(c.total_uncompressed_size, LEAST_CELL_BYTES * c.num_values) for c in chunks), name)
    by_delta = {c.path_in_schema for c in chunks if any(it.startswith("DELTA") for it in c.encodings)}
    texts = [column.path for column in metadata.schema if column.logical_type.type == "STRING"]
    file = parquet.ParquetFile(source, read_dictionary=[path for path in texts if path not in by_delta])
    # Texts that are stored by their difference from the last may each be as long as their whole chunk.
    longest = max((c.total_uncompressed_size for c in chunks if "DELTA_BYTE_ARRAY" in c.encodings), default=1)
    rows = min(max(allowance.limit // longest, 1), BATCH_ROWS)
    # No batch may span two groups, or pyarrow fails on lists of texts.
    each = (batch for group in range(len(groups)) for batch in file.iter_batches(rows, row_groups=[group]))
    return _Batches(file.schema_arrow, each)


def _unpacked_size(feather: bytes) -> int:
    """pyarrow does not tell it. Each packed buffer starts on a multiple of 8 bytes, with its size and then a frame."""
    words = np.frombuffer(feather, "<u4", count=len(feather) // 8 * 2).reshape(-1, 2)
    starts = np.flatnonzero(np.isin(words[1:, 0], _FRAME_STARTS) & (words[1:, 1] > 0))
    sizes = words.view("<i8")[starts, 0]
    return int(sizes[(sizes > 0) & (sizes < 2**40)].sum())  # the rest are numbers that only look like a frame


def from_workbook(data: bytes, name: str, options: ReadOptions, allowance: Allowance, durations: bool) -> Grid:
    openpyxl = library("openpyxl", name, XLSX)
    with opening(name, XLSX), warnings.catch_warnings():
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
