"""JSON becomes a grid: one document that holds a table, or a record on each line."""

import io
import json
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

import pandas as pd

from ...errors import InputError
from ...support.text import plain
from ...support.values import Json
from ..cells.dates import looks_like_time
from ..cells.levels import BothSides, plain_cell
from ..cells.numbers import is_number
from ..options import ReadOptions
from ..source.unpacking import Allowance
from ..vocabulary import WORDS, role_of
from .frames import from_frame
from .grid import Grid, NoRowsError, check_width, examples

DOCUMENT_BYTES = 2**26  # of a document or a line; parsed, it takes some ten times as much
EPOCH_DIGITS = range(9, 20)
TESTED_ROWS = 10  # at the end of a list, which tell whether it holds data
HEAD_BYTES, PIECE_ROWS, CELL_BYTES = 2**16, 10_000, 8


def json_in(data: bytes) -> bytes | None:
    """The text if it is JSON, with any comments, title or Markdown fence before it left blank."""
    head = data[:HEAD_BYTES]
    for pattern in (rb"", rb"(?:\s*(?:#|//).*\n)+", rb"\s*.*\n"):
        if (before := re.match(pattern, head)) and _is_json(head[before.end() :]):
            rest = data[before.end() :].rstrip(b"`\n") if before[0] else data
            return b"\n" * before[0].count(b"\n") + rest
    return None


def _is_json(data: bytes) -> bool:
    """A title may begin in the same way, but then the JSON breaks off in that line or right after it."""
    head = data.decode(errors="ignore").strip()
    if not re.match(r'\{\s*["}]|\[\s*[-\d"{\[\]]', head):
        return False
    try:
        json.loads(head, parse_int=str)
    except json.JSONDecodeError as error:
        rest = head[error.pos :]
        is_early = error.lineno == 1 or error.msg == "Extra data"
        return not is_early or "\n" not in rest or rest[0] in "[{"
    except RecursionError:
        pass
    return True


def from_json(data: bytes, name: str, options: ReadOptions, allowance: Allowance) -> Grid:
    lines = (line for line in io.BytesIO(data) if line.strip())
    first, second = next(lines), next(lines, b"")
    is_lines = second.lstrip()[:1] in (b"{", b"[") and first.rstrip().endswith((b"}", b"]"))
    try:
        records = _lines(data, name) if is_lines else enumerate(_table(_parsed(data, name), name, options.sheet), 1)
        frame = _frame(records, name, allowance)
        grid = from_frame(frame, name, options.mark)
    except RecursionError:
        raise InputError(f"{name} is JSON that is nested more deeply than the limit of Python's parser") from None
    except UnicodeError:
        raise InputError(f"{name} has a \\u escape that is no character; correct or remove it") from None
    grid.row_word = "line" if is_lines and frame.index.is_unique else "record"
    grid.cells.index = frame.index if frame.index.is_unique else pd.RangeIndex(1, len(frame) + 1)
    return grid


def _parsed(text: bytes, name: str) -> Any:
    if len(text) > DOCUMENT_BYTES:
        raise InputError(f"{name} is over the limit of {DOCUMENT_BYTES >> 20} MiB for a JSON document; use JSON Lines")
    try:
        return json.loads(text.decode())
    except ValueError as error:
        raise InputError(f"{name} is not valid JSON ({plain(error)}); it may be damaged or cut short") from None


def _lines(data: bytes, name: str) -> Iterator[tuple[int, Any]]:
    for number, line in enumerate(io.BytesIO(data), 1):
        if line.strip():
            yield number, _parsed(line, f"{name} line {number}")


def _table(document: Any, name: str, member: str | None) -> list[Any]:
    """The document's rows. Lists of one row, or of a few texts, are what a reply says about itself."""
    tables = {key: rows for key, rows in _tables(document, "", name) if member in (None, key) and rows}
    tables = {key: rows for key, rows in tables.items() if _mostly_numbers(rows[-TESTED_ROWS:])}
    tables = {key: rows for key, rows in tables.items() if len(rows) > 1} or tables
    if not tables:
        raise NoRowsError(f"{name} is JSON with no rows of data" + (f" under {plain(member)}" if member else ""))
    if len(tables) > 1:
        raise InputError(f"{name} has tables under {examples(list(tables))}; name one with --sheet")
    (rows,) = tables.values()
    if _is_header(rows[0]):
        return [dict(zip(map(str, rows[0]), row, strict=False)) if isinstance(row, list) else row for row in rows[1:]]
    return rows


def _tables(value: Any, path: str, name: str) -> Iterator[tuple[str, list[Any]]]:
    """Each list of rows, object of columns, or object of rows by their times, with the keys that lead to it."""
    if isinstance(value, list):
        yield path, value
        if len(value) == 1 and isinstance(value[0], dict):
            yield from _tables(value[0], f"{path}.0".lstrip("."), name)
    elif isinstance(value, dict):
        if (rows := _by_index(value) or _by_columns(value, name)) is not None:
            yield path, rows
        else:
            for key, inner in value.items():
                yield from _tables(inner, f"{path}.{key}".lstrip("."), name)


def _by_index(value: Json) -> list[Any] | None:
    """The rows of pandas's orient="split" and orient="index"."""
    if isinstance(value.get("columns"), list) and isinstance(value.get("data"), list):
        names, rows, index = value["columns"], value["data"], value.get("index")
        if isinstance(index, list) and len(index) == len(rows) and all(isinstance(row, list) for row in rows):
            return _with_index(names, rows, index)
        return [names, *rows]
    if len(value) < 2 or not all(isinstance(row, dict) for row in value.values()):
        return None
    if all(map(_is_time, value)):
        return [{"time": key} | row for key, row in value.items()]
    return [value[key] for key in sorted(value, key=int)] if all(map(_is_row_number, value)) else None


def _by_columns(value: Json, name: str) -> list[Any] | None:
    """Lists of one length; or objects, which are joined by their keys, since an object has no order."""
    keyed = {key: each for key, each in value.items() if isinstance(each, dict) and each}
    keyed = {key: each for key, each in keyed.items() if all(_is_row_number(at) or _is_time(at) for at in each)}
    lists = {key: each for key, each in value.items() if isinstance(each, list) and each}
    lists = {key: each for key, each in lists.items() if not isinstance(each[0], dict | list)}
    check_width(len(keyed or lists), name)
    if keyed and not lists:
        index = list(dict.fromkeys(at for each in keyed.values() for at in each))
        if all(map(_is_row_number, index)):
            index.sort(key=int)
        table = _with_index(list(keyed), [[each.get(at) for each in keyed.values()] for at in index], index)
    elif len(set(map(len, lists.values()))) == 1:
        table = [list(lists), *map(list, zip(*lists.values(), strict=True))]
    else:
        return None
    return table if _is_header(table[0]) else None


def _with_index(names: list[Any], rows: list[list[Any]], index: list[Any]) -> list[Any]:
    """A header and the rows. An index of times becomes their first column."""
    if "time" in names or not all(_is_time(str(key)) for key in index):
        return [names, *rows]
    return [["time", *names], *([key, *row] for key, row in zip(index, rows, strict=True))]


def _is_header(row: Any) -> bool:
    return isinstance(row, list) and sum(isinstance(cell, str) and bool(role_of(cell)) for cell in row) > 2


def _is_row_number(key: str) -> bool:
    return key.isdecimal() and len(key) < len("20240131")


def _is_time(key: str) -> bool:
    return looks_like_time(key) or (is_number(key) and len(key.partition(".")[0]) in EPOCH_DIGITS)


def _mostly_numbers(rows: list[Any]) -> bool:
    return 2 * sum(map(_has_numbers, rows)) >= len(rows)


def _has_numbers(row: Any) -> bool:
    cells = row.values() if isinstance(row, dict) else row if isinstance(row, list) else []
    return any(_has_numbers(cell) if isinstance(cell, dict | list) else is_number(str(cell)) for cell in cells)


def _frame(records: Iterator[tuple[int, Any]], name: str, allowance: Allowance) -> pd.DataFrame:
    """From numbered records, a piece at a time, so that the limits hold before the memory is taken."""
    pieces: list[pd.DataFrame] = []
    keys: set[str | int] = set()
    rows = ((number, _cells(record, number, name)) for number, message in records for record in _unwrapped(message))
    while piece := list(islice(rows, PIECE_ROWS)):
        numbers, cells = zip(*piece, strict=True)
        keys.update(*cells)
        check_width(len(keys), name)
        allowance.check((len(pieces) * PIECE_ROWS + len(piece)) * len(keys) * CELL_BYTES, name)
        pieces.append(pd.DataFrame(list(cells), index=list(numbers)))
    return pd.concat(pieces).infer_objects()


def _unwrapped(message: Any) -> list[Any]:
    """A message such as {"data": [{…}, {…}]} holds a record for each item, unless those are a book's levels."""
    for key in sorted(WORDS["wrappers"].intersection(message)) if isinstance(message, dict) else ():
        items = message[key]
        is_of_objects = isinstance(items, list) and items and isinstance(items[0], dict)
        if is_of_objects and not isinstance(plain_cell(items), BothSides):
            return [message | {key: item} for item in items]
    return [message]


def _cells(record: Any, number: int, name: str) -> dict[Any, Any]:
    if not isinstance(record, dict | list | None):
        raise InputError(f"{name}: record {number} is no JSON object or array; correct or remove it")
    cells: dict[Any, Any] = _flat(record) if isinstance(record, dict) else dict(enumerate(record or ()))
    check_width(len(cells), name)
    return cells


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    """The price in "bid": {"price": 1} must not pass for that of a trade, but a mere wrapper's name is dropped."""
    flat = {
        key: plain_cell(value) if isinstance(value, list) else value
        for key, value in record.items()
        if not isinstance(value, dict)
    }
    for outer, inner in record.items():
        if isinstance(inner, dict):
            for key, value in _flat(inner).items():
                flat[key if outer in WORDS["wrappers"] and key not in flat else f"{outer} {key}"] = value
    return flat
