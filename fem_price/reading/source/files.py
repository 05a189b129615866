"""From paths, folders and streams to the bytes of each file."""

import sys
from os import PathLike
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from ...errors import InputError
from ...notices import Notice
from ...support.text import counted, plain
from .unpacking import Allowance, drain, is_data, unpack

File = tuple[Any, dict[str, str]]  # a source, and the keys and values of the folders key=value that it lies in


def source_name(source: Any) -> str:
    if isinstance(source, tuple | list) and source:
        return source_name(source[0]) + (f" and {len(source) - 1} more" if len(source) > 1 else "")
    if isinstance(source, str | PathLike):
        return "standard input" if str(source) == "-" else plain(source)
    return "the stream"


def files_of(source: Any) -> tuple[list[File], list[Notice]]:
    """The sources one by one, with a folder's data files in its place; and a notice of what else a folder held."""
    files: list[File] = []
    passed: list[Path] = []
    for item in source if isinstance(source, tuple | list) else [source]:
        try:
            is_folder = isinstance(item, str | PathLike) and str(item) not in ("-", "") and Path(item).is_dir()
            found = _in_folder(Path(item), {}, passed) if is_folder else [(item, {})]
        except OSError as error:
            raise InputError(f"cannot read {source_name(item)}: {error.strerror or error}") from None
        if not found:
            raise InputError(f"the folder {plain(item)} has no data files, such as .csv or .parquet; name the files")
        files += found
    if not files:
        raise InputError("source names no file")
    count = counted(len(passed), "item")
    return files, [Notice("input-ignored", f"passed over {count}, such as {plain(path)}") for path in passed[:1]]


def _in_folder(folder: Path, keys: dict[str, str], passed: list[Path]) -> list[File]:
    """Its data files; failing those, its partitions; then its JSON, or any file of a partition."""
    entries = sorted(path for path in folder.iterdir() if path.name[0] not in "._~")
    chosen = (
        [path for path in entries if path.is_file() and is_data(path.name)]
        or [path for path in entries if path.is_dir() and "=" in path.name]
        or [path for path in entries if path.is_file() and (path.suffix.lower() == ".json" or keys)]
    )
    passed += sorted(set(entries) - set(chosen))
    found: list[File] = []
    for path in chosen:
        key, _, value = (plain(unquote(part)) for part in path.name.partition("="))
        value = value.replace("__HIVE_DEFAULT_PARTITION__", "")
        found += _in_folder(path, keys | {key: value}, passed) if path.is_dir() else [(path, keys)]
    return found


def read_bytes(source: Any, allowance: Allowance) -> bytes:
    """Unpacked. The path "-" is standard input."""
    name = source_name(source)
    if not isinstance(source, str | PathLike) and not callable(getattr(source, "read", None)):
        raise InputError(
            f"the source of a series or a table must be a path, an open file or a DataFrame, "
            f"not of type {type(source).__name__}"
        )
    try:
        data = _raw(source, name, allowance)
    except InputError:
        raise
    except UnicodeError as error:
        raise InputError(f"{name} was opened with the wrong encoding ({error}); give its path instead") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {name}: {getattr(error, 'strerror', None) or error}") from None
    return unpack(data, name, allowance)


def _raw(source: Any, name: str, allowance: Allowance) -> bytes:
    if not isinstance(source, str | PathLike):
        return drain(source, name, allowance)
    if str(source) == "-":
        return drain(sys.stdin.buffer, name, allowance)
    allowance.check(Path(source).stat().st_size, name)
    with Path(source).open("rb") as file:
        return drain(file, name, allowance)
