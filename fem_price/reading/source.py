"""From a path or a stream to UTF-8 text with plain line ends: unpacking, decoding and the limit on size."""

import codecs
import gzip
import io
import sys
import zipfile
import zlib
from os import PathLike
from pathlib import Path
from typing import IO, Any

from ..errors import InputError
from ..support.text import plain

Source = str | PathLike[str] | IO[Any]

MOST_BYTES = 2**30  # before and after decompression: some twenty million trades
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp850", "mac_roman", "cp932", "gb18030"]
_OTHER_FORMATS = {b"\xd0\xcf\x11\xe0": "an Excel workbook", b"PAR1": "Parquet", b"BZh9": "bzip2", b"\xfd7zX": "xz"}


def source_name(source: Any) -> str:
    if isinstance(source, tuple | list) and source:
        return source_name(source[0]) + f" and {len(source) - 1} more" * (len(source) > 1)
    if isinstance(source, str | PathLike):
        return "standard input" if str(source) == "-" else plain(source)
    return "the stream"


def read_text(source: Source, encoding: str | None = None, limit: int | None = None) -> bytes:
    """The path "-" is standard input."""
    name, limit = source_name(source), limit or MOST_BYTES
    try:
        data = _unpack(_raw(source, name, limit), name, limit)
    except (gzip.BadGzipFile, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(f"{name} is a damaged or protected archive ({plain(error)})") from None
    except UnicodeError as error:
        raise InputError(f"{name} was opened with the wrong encoding ({error}); give its path instead") from None
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror or error}") from None
    if kind := _OTHER_FORMATS.get(data[:4]):
        raise InputError(f"{name} is {kind}; save it as CSV, which may be packed with gzip or zip")
    data = _as_utf8(data, name, encoding).removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a\x00")
    if b"\0" in data:
        raise InputError(f"{name} is not text; if it is, name its encoding with --encoding")
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data


def _within(limit: int, size: int, name: str) -> None:
    if size > limit:
        raise InputError(f"{name} is larger than the limit of {limit / 2**20:,.0f} MiB, unpacked; use a part of it")


def _drain(stream: IO[Any] | gzip.GzipFile, name: str, limit: int) -> bytes:
    whole = io.BytesIO()
    while piece := stream.read(2**22):
        whole.write(piece.encode() if isinstance(piece, str) else piece)
        _within(limit, whole.tell(), name)
    return whole.getvalue()


def _raw(source: Source, name: str, limit: int) -> bytes:
    if not isinstance(source, str | PathLike):
        if not hasattr(source, "read"):
            raise InputError(f"cannot read from a {type(source).__name__}; give a path, an open file or a DataFrame")
        return _drain(source, name, limit)
    if str(source) == "-":
        return _drain(sys.stdin.buffer, name, limit)
    _within(limit, Path(source).stat().st_size, name)
    with Path(source).open("rb") as file:
        return _drain(file, name, limit)


def _unpack(data: bytes, name: str, limit: int) -> bytes:
    if data.startswith(b"\x1f\x8b"):
        return _drain(gzip.GzipFile(fileobj=io.BytesIO(data)), name, limit)
    if not data.startswith(b"PK\x03\x04"):
        return data
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
            raise InputError(f"{name} is a spreadsheet; save it as CSV")
        members = [item for item in archive.infolist() if not item.is_dir() and Path(item.filename).name[0] != "."]
        members = [item for item in members if item.filename.lower().endswith(".csv")] or members
        if len(members) != 1:
            raise InputError(f"{name} holds {len(members)} data files; unpack it and name the one to read")
        _within(limit, members[0].file_size, name)
        with archive.open(members[0]) as file:
            return _drain(file, name, limit)


def _as_utf8(data: bytes, name: str, encoding: str | None) -> bytes:
    encoding = encoding or next((codec for mark, codec in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and data[:400].count(0) > len(data[:400]) / 3:  # UTF-16 without its mark
        encoding = "utf-16-le" if data[1:400:2].count(0) > data[:400:2].count(0) else "utf-16-be"
    try:
        if encoding is None:
            if data.isascii():
                return data
            try:
                data.decode()
            except UnicodeDecodeError:
                return data.decode(_code_page(data), errors="replace").encode()
            return data
        return data.decode(encoding).encode()
    except LookupError:
        raise InputError(f"the encoding {plain(encoding)} is not known") from None
    except UnicodeError as error:
        raise InputError(
            f"{name} is not valid {plain(encoding)} ({error}); name its encoding with --encoding"
        ) from None


def _code_page(data: bytes) -> str:
    """Digits are the same in all of them, so a wrong guess can fail to match a word but cannot change a number."""
    from charset_normalizer import from_bytes  # seldom needed, and slow to import

    sample = b"\n".join([line for line in data[:1_000_000].splitlines() if not line.isascii()][:200])
    matches = list(from_bytes(sample, cp_isolation=_CODE_PAGES, threshold=0.5))
    # A few accented letters fit many code pages about equally. The Western one is by far the most common.
    western = [match for match in matches if "cp1252" in match.could_be_from_charset]
    if not matches or (western and western[0].chaos <= matches[0].chaos + 0.1) or _mostly_isolated(sample):
        return "cp1252"
    return matches[0].encoding


def _mostly_isolated(sample: bytes) -> bool:
    """Whether the bytes beyond ASCII stand alone, as accents and signs do, and not in runs, as other scripts do."""
    high = [byte > 127 for byte in sample]
    return sum(a and b and c for a, b, c in zip(high, high[1:], high[2:], strict=False)) * 4 < sum(high)
