"""From paths, folders and streams to the bytes of each file."""

import sys
from os import PathLike
from pathlib import Path
from typing import IO, Any

from ...errors import InputError
from ...support.text import counted, plain
from .decoding import as_utf8
from .unpacking import Allowance, drain, format_of, unpack

Source = str | PathLike[str] | IO[Any]

MOST_BYTES = 2**30  # of all the files together, packed or unpacked: some twenty million trades
_DATA = {".csv", ".tsv", ".txt", ".dat", ".jsonl", ".ndjson", ".parquet", ".pq", ".feather", ".arrow", ".xlsx"}
_PACKED = {".gz", ".zip", ".xz", ".bz2", ".zst"}


def source_name(source: Any) -> str:
    if isinstance(source, tuple | list) and source:
        return source_name(source[0]) + f" and {len(source) - 1} more" * (len(source) > 1)
    if isinstance(source, str | PathLike):
        return "standard input" if str(source) == "-" else plain(source)
    return "the stream"


def files_of(source: Any) -> tuple[list[Any], list[str]]:
    """The sources one by one, with a folder's data files in its place; and a note of what else a folder held."""
    files, notes = [], []
    for item in source if isinstance(source, tuple | list) else [source]:
        try:
            is_folder = isinstance(item, str | PathLike) and str(item) not in ("-", "") and Path(item).is_dir()
            entries = sorted(path for path in Path(item).iterdir() if path.name[0] not in "._~") if is_folder else []
        except OSError as error:
            raise InputError(f"cannot read {source_name(item)}: {error.strerror or error}") from None
        found = [path for path in entries if _is_data(path)] if is_folder else [item]
        if not found:
            raise InputError(f"the folder {plain(item)} has no data files, such as .csv or .parquet; name the files")
        if others := [path.name for path in entries if not _is_data(path)]:
            notes.append(f"passed over {counted(len(others), 'item')} in {plain(item)}, such as {plain(others[0])}")
        files += found
    if not files:
        raise InputError("no file was given")
    return files, notes


def _is_data(path: Path) -> bool:
    return path.is_file() and path.suffix.lower() in _DATA | _PACKED and path.stem.lower() not in ("readme", "license")


def full_allowance() -> Allowance:
    return Allowance(MOST_BYTES)


def read_bytes(source: Source, allowance: Allowance) -> bytes:
    """Unpacked. The path "-" is standard input."""
    name = source_name(source)
    try:
        data = _raw(source, name, allowance)
    except UnicodeError as error:
        raise InputError(f"{name} was opened with the wrong encoding ({error}); give its path instead") from None
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror or error}") from None
    return unpack(data, name, allowance)


def read_text(source: Source, limit: int) -> bytes:
    """A small file that can only be text, as UTF-8."""
    name, data = source_name(source), read_bytes(source, Allowance(limit))
    if kind := format_of(data):
        raise InputError(f"{name} is {kind}, and not text")
    return as_utf8(data, name, None)


def _raw(source: Source, name: str, allowance: Allowance) -> bytes:
    if not isinstance(source, str | PathLike):
        if not hasattr(source, "read"):
            raise InputError(f"cannot read from a {type(source).__name__}; give a path, an open file or a DataFrame")
        return drain(source, name, allowance)
    if str(source) == "-":
        return drain(sys.stdin.buffer, name, allowance)
    allowance.check(size := Path(source).stat().st_size, name)
    with Path(source).open("rb") as file:
        return file.read(size) if size and Path(source).is_file() else drain(file, name, allowance)  # else a pipe
