"""A DataFrame of pandas or Polars, or an Arrow table, becomes a grid of plain cells."""

from typing import Any

import pandas as pd

from ..cells.levels import Levels, plain_cell
from ..cells.times import EPOCH_RANGE
from ..source.unpacking import library
from ..vocabulary import role_of
from .grid import Grid, NoRowsError
from .text import mark_of

_FIELDS = {"open", "high", "low", "close", "price", "volume", "rate"}


def is_frame(source: Any) -> bool:
    return isinstance(source, pd.DataFrame) or type(source).__name__ in ("DataFrame", "LazyFrame", "Table")


def from_frame(frame: Any, name: str, decimal: str | None) -> Grid:
    if not isinstance(frame, pd.DataFrame):
        library("pyarrow", name, "not one of pandas")
        frame = (frame.collect() if type(frame).__name__ == "LazyFrame" else frame).to_pandas()
    if frame.empty:
        raise NoRowsError(f"{name} is empty")
    frame = _one_level(frame)
    levels = [frame.index.get_level_values(i) for i in range(frame.index.nlevels)]
    columns = [(level.name, level.to_series()) for level in levels if _says_something(level)] + list(frame.items())
    cells = pd.DataFrame(
        {i: _plain(column.reset_index(drop=True)) for i, (_, column) in enumerate(columns)}, copy=False
    )
    names = [label if isinstance(label, str) else "" for label, _ in columns]
    return Grid(name, names, cells, decimal or mark_of(cells, name, point_is_likely=True), row_word="row")


def _says_something(level: pd.Index) -> bool:
    """Whole numbers in an index mostly count the rows."""
    if level.dtype.kind not in "iu":
        return True
    return role_of(str(level.name)) in ("date", "time", "x", "symbol", "id") or level.min() > EPOCH_RANGE[0]


def _one_level(frame: pd.DataFrame) -> pd.DataFrame:
    """Columns of fields and tickers, in either order, become columns of fields with the ticker in the index."""
    columns = frame.columns
    if columns.nlevels == 1:
        return frame
    levels = [columns.get_level_values(i) for i in range(columns.nlevels)]
    fields = max(levels, key=lambda level: len({role_of(str(label)) for label in level} & _FIELDS))
    others = [level for level in levels if level is not fields]
    tickers = [" ".join(map(str, labels)).strip() for labels in zip(*others, strict=True)]
    # A column that belongs to no ticker, such as the date, has its name in one level alone.
    names = pd.Index([field or ticker for field, ticker in zip(fields, tickers, strict=True)])
    owners = pd.Index([ticker if field else "" for field, ticker in zip(fields, tickers, strict=True)])
    frame = frame.set_axis(names, axis=1)
    if names.is_unique:
        return frame
    parts = {owner: frame.loc[:, owners.isin([owner, ""])] for owner in owners.unique() if owner}
    if not parts or not all(part.columns.is_unique for part in parts.values()):
        return frame
    return pd.concat(parts, names=["ticker"])


def _plain(column: pd.Series) -> pd.Series:
    """NumPy's numbers, times and time spans, text, or packed levels."""
    if isinstance(column.dtype, pd.PeriodDtype):
        return column.dt.to_timestamp()
    if isinstance(column.dtype, pd.CategoricalDtype):
        is_text = column.cat.categories.dtype.kind == "O"  # as objects, the rows share their texts
        column = column.astype(object) if is_text else column.astype(object).infer_objects()
    if isinstance(column.dtype, pd.ArrowDtype):
        import pyarrow

        return _plain(pyarrow.array(column).to_pandas())
    if column.dtype.kind in "iuf" and pd.api.types.is_extension_array_dtype(column):
        return column.astype(float if column.hasnans or column.dtype.kind == "f" else "int64")
    if column.dtype != object:
        return column
    kind = pd.api.types.infer_dtype(column)
    if kind == "decimal":
        return column.astype(float)
    if kind == "timedelta":
        return pd.to_timedelta(column)
    if kind.startswith(("mixed", "unknown")):
        return column.map(lambda cell: cell if pd.api.types.is_scalar(cell) else plain_cell(cell))
    if kind == "bytes" and not isinstance(column[column.first_valid_index()], Levels):
        return column.str.decode("utf-8", "replace")
    return column
