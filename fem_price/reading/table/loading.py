"""Any source becomes one grid, by the reader that its format needs."""

from dataclasses import replace
from typing import Any

import pandas as pd

from ...errors import InputError
from ...notices import Notice
from ...support.text import counted
from ..options import ReadOptions
from ..source import unpacking
from ..source.decoding import as_utf8
from ..source.files import files_of, read_bytes, source_name
from ..source.unpacking import FEATHER, PARQUET, XLSX, Allowance, format_of
from ..vocabulary import FOREIGN
from .documents import from_json, json_in
from .formats import from_arrow, from_workbook
from .frames import from_frame, is_frame
from .grid import Grid, NoRowsError
from .text import from_text


def read_grid(source: Any, options: ReadOptions, durations: bool = False) -> Grid:
    """With `durations`, a cell such as 30min marks a row of data, as a number does."""
    (files, notes), allowance = files_of(source), Allowance(unpacking.MOST_BYTES)
    grids, empty = [], []
    for file, keys in files:
        try:
            grids.append(_with_keys(_one_grid(file, options, allowance, durations), keys))
        except NoRowsError as error:
            empty.append((source_name(file), error))
    if not grids:
        raise empty[0][1]
    grid = grids[0] if len(grids) == 1 else _joined(grids, source_name(source))
    grid.notes += notes
    grid.is_partitioned = any(keys for _, keys in files)
    if empty:
        grid.note("input-ignored", f"passed over {counted(len(empty), 'file')} with no rows, such as {empty[0][0]}")
    return grid


def _one_grid(source: Any, options: ReadOptions, allowance: Allowance, durations: bool) -> Grid:
    if is_frame(source):
        return from_frame(source, "the DataFrame", options.mark)
    name, data = source_name(source), read_bytes(source, allowance)
    kind = format_of(data)
    if kind == XLSX:
        return from_workbook(data, name, options, allowance, durations)
    if kind in (PARQUET, FEATHER) and options.sheet is None:
        return from_arrow(data, name, kind, options.mark, allowance)
    try:
        if kind is None:
            allowance.spend(len(data), name)
            text = as_utf8(data, name, options.encoding)
            if document := json_in(text):
                return from_json(document, name, options, allowance)
            if options.sheet is None:
                return from_text(text, name, options.mark, durations)
    except InputError:
        if not (kind := next((kind for kind, start in FOREIGN.items() if start.match(data)), None)):
            raise
    if options.sheet is not None:
        raise InputError(f"{name} is no xlsx workbook, so it has no sheets; leave out --sheet")
    raise InputError(f"{name} is {kind}, which is not read here; give the data as CSV, Parquet or xlsx")


def _with_keys(grid: Grid, keys: dict[str, str]) -> Grid:
    """The keys of its folders become columns, unless the file has them too."""
    for key, value in keys.items():
        if key not in grid.names:
            grid.cells[len(grid.names)] = pd.Series(value or None, grid.cells.index, dtype=object)
            grid = replace(grid, names=[*grid.names, key])
    return grid


def _joined(grids: list[Grid], name: str) -> Grid:
    """A file without a header follows the names of one that has it, as when an exchange adds a header one day."""
    first = next((grid for grid in grids if any(grid.names)), grids[0])
    wanted = [name.casefold() for name in first.names]
    parts, files, start = [], [], 0
    for grid in grids:
        own = [name.casefold() for name in grid.names]
        if own == wanted or (len(own) == len(wanted) and not any(own)):
            order = list(range(len(own)))
        elif sorted(own) == sorted(set(wanted)):
            order = [own.index(name) for name in wanted]
        else:
            raise InputError(
                f"{grid.name} has other columns than {first.name}, so they are not one series; "
                f"name the files that belong together. In the former {grid.listing()}"
            )
        if grid.mark != first.mark:
            raise InputError(
                f"{grid.name} and {first.name} do not show the same decimal mark; give --decimal point or comma"
            )
        parts.append(grid.cells[order].set_axis(range(len(order)), axis=1).set_axis(grid.cells.index + start))
        files.append((start, grid.name))
        start = parts[-1].index[-1] + 1
    notes = [Notice(note.code, f"{grid.name}: {note}") for grid in grids for note in grid.notes]
    cells = pd.DataFrame({i: _end_to_end([part[i] for part in parts]) for i in range(len(wanted))})
    return Grid(name, first.names, cells, first.mark, first.preamble, notes, first.row_word, files)


def _end_to_end(pieces: list[pd.Series]) -> pd.Series:
    """Files from either side of a change of the clocks have different offsets."""
    pieces = [part.dt.tz_convert("UTC") if isinstance(part.dtype, pd.DatetimeTZDtype) else part for part in pieces]
    if len({part.dtype.kind in "iuf" for part in pieces}) > 1:
        pieces = [part.astype(object) for part in pieces]
    return pd.concat(pieces)
