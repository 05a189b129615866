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
from ..cells.dates import looks_like_time
from ..cells.numbers import is_number
from ..options import ReadOptions
from ..source.unpacking import Allowance
from ..vocabulary import WORDS, role_of
from .frames import from_frame
from .grid import Grid, NoRowsError, check_width, examples

DOCUMENT_BYTES = 2**26  # of a document or a line; parsed, it takes some ten times as much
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
    grid.cells.index, grid.row_word = frame.index, "line" if is_lines else "record"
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
    tables = {key: rows for key, rows in tables.items() if _has_numbers(rows[-1])}
    tables = {key: rows for key, rows in tables.items() if len(rows) > 1} or tables
    if not tables:
        raise NoRowsError(f"{name} is JSON with no rows of data" + (f" under {plain(member)}" if member else ""))
    if len(tables) > 1:
        raise InputError(f"{name} has tables under {examples(list(tables))}; name one with --sheet")
    (rows,) = tables.values()
    if isinstance(rows[0], list) and sum(isinstance(cell, str) and bool(role_of(cell)) for cell in rows[0]) > 2:
        return [dict(zip(map(str, rows[0]), row, strict=False)) if isinstance(row, list) else row for row in rows[1:]]
    return rows


def _tables(value: Any, path: str, name: str) -> Iterator[tuple[str, list[Any]]]:
    """Each list of rows, object of columns, or object of rows by their times, with the keys that lead to it."""
    if isinstance(value, list):
        yield path, value
        if len(value) == 1 and isinstance(value[0], dict):
            yield from _tables(value[0], f"{path}.0".lstrip("."), name)
    elif isinstance(value, dict):
        if isinstance(value.get("columns"), list) and isinstance(value.get("data"), list):  # pandas's orient="split"
            yield path, [value["columns"], *value["data"]]
            return
        lists = {key: list(each.values()) if isinstance(each, dict) else each for key, each in value.items()}
        lists = {key: each for key, each in lists.items() if isinstance(each, list) and each}
        columns = {key: each for key, each in lists.items() if not isinstance(each[0], dict | list)}
        if sum(bool(role_of(key)) for key in columns) > 2 and len(set(map(len, columns.values()))) == 1:
            check_width(len(columns), name)
            yield path, [list(columns), *map(list, zip(*columns.values(), strict=True))]
            return
        if len(value) > 1 and all(isinstance(row, dict) and looks_like_time(key) for key, row in value.items()):
            yield path, [{"time": key} | row for key, row in value.items()]
            return
        for key, inner in value.items():
            yield from _tables(inner, f"{path}.{key}".lstrip("."), name)


def _has_numbers(row: Any) -> bool:
    cells = row.values() if isinstance(row, dict) else row if isinstance(row, list) else []
    return any(_has_numbers(cell) if isinstance(cell, dict) else is_number(str(cell)) for cell in cells)


def _frame(records: Iterator[tuple[int, Any]], name: str, allowance: Allowance) -> pd.DataFrame:
    """From numbered records, a piece at a time, so that the limits hold before the memory is taken."""
    pieces: list[pd.DataFrame] = []
    keys: set[str | int] = set()
    while piece := dict(islice(records, PIECE_ROWS)):
        for number, record in piece.items():
            if not isinstance(record, dict | list):
                raise InputError(f"{name}: record {number} is no JSON object or array; correct or remove it")
            piece[number] = _flat(record) if isinstance(record, dict) else dict(enumerate(record))
            keys.update(piece[number])
            check_width(len(keys), name)
        allowance.check((len(pieces) * PIECE_ROWS + len(piece)) * len(keys) * CELL_BYTES, name)
        pieces.append(pd.DataFrame(list(piece.values()), index=list(piece)))
    return pd.concat(pieces).infer_objects()


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    """The price in "bid": {"price": 1} must not pass for that of a trade, but a mere wrapper's name is dropped."""
    flat = {key: value for key, value in record.items() if not isinstance(value, dict)}
    for outer, inner in record.items():
        if isinstance(inner, dict):
            for key, value in _flat(inner).items():
                flat[key if outer in WORDS["wrappers"] and key not in flat else f"{outer} {key}"] = value
    return flat
