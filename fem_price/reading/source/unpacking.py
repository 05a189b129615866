"""What format some bytes are in, and what is inside an archive, within a limit on size."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib import import_module
from pathlib import PurePath
from typing import Any

from ...errors import InputError
from ...support.text import plain
from ..vocabulary import SIGNATURES, ZIPPED

PARQUET, FEATHER, XLSX = "Parquet", "Feather", "an xlsx workbook"
MOST_BYTES = 2**30  # of all the files together, packed or unpacked: some twenty million trades
MOST_LAYERS = 3  # of packing within packing
PIECE_BYTES = 2**22
PACKED_PIECE_BYTES = 2**11  # Zstandard takes no limit and can swell 32,000-fold, so this much gives at most 64 MiB
WIDEST_WINDOW = 2**31  # that `zstd --long` writes. Only as much of it takes memory as is unpacked
_SUFFIXES = r"(?i)\.(csv|tsv|txt|dat|jsonl|ndjson|parquet|pq|feather|arrow|xlsx|gz|zip|xz|bz2|zst)$"
_NO_STREAM = re.compile(rb"(?!BZh|\()[\0-\x7f]*")  # padding or plain text may follow the last


@dataclass
class Allowance:
    """The bytes that all the files of one reading may take."""

    limit: int
    used: int = 0

    def check(self, size: int, name: str) -> None:
        if self.used + size > self.limit:
            what = f"{name}, with the files before it," if self.used else name
            raise InputError(
                f"{what} is larger than the limit of {self.limit / 2**20:,.0f} MiB, unpacked; use a part of it"
            )

    def spend(self, size: int, name: str) -> None:
        self.check(size, name)
        self.used += size


def is_data(filename: str) -> bool:
    return bool(re.search(_SUFFIXES, filename)) and PurePath(filename).stem.lower() not in ("readme", "license")


def library(module: str, name: str, kind: str) -> Any:
    """One of the libraries that only some formats need."""
    try:
        return import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        advice = f'pip install {package}, or the extra "fem-price[formats]"'
        raise InputError(f"{name} is {kind}, but {package} does not import: {error}. Try {advice}") from None


@contextmanager
def opening(name: str, kind: str) -> Iterator[None]:
    """The libraries raise errors of many classes on a damaged file."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"{name} is {kind}, but damaged, protected or cut short ({plain(error, 200)})") from None


def format_of(data: bytes) -> str | None:
    """None for what may be text."""
    kind = next((kind for kind, start in SIGNATURES.items() if start.match(data)), None)
    if kind == "zip":
        with suppress(zipfile.BadZipFile, ValueError, NotImplementedError):  # unpacking will say what is wrong
            members = zipfile.ZipFile(io.BytesIO(data)).namelist()
            return next((inner for inner, member in ZIPPED.items() if member in members), kind)
    return kind


def drain(stream: Any, name: str, allowance: Allowance) -> bytes:
    whole = io.BytesIO()
    while piece := stream.read(PIECE_BYTES):
        whole.write(piece.encode() if isinstance(piece, str) else piece)
        allowance.check(whole.tell(), name)
    return whole.getvalue()


def unpack(data: bytes, name: str, allowance: Allowance) -> bytes:
    for _ in range(MOST_LAYERS):
        kind = format_of(data)
        with opening(name, f"a {kind} archive"):
            if kind == "gzip":
                data = drain(gzip.GzipFile(fileobj=io.BytesIO(data)), name, allowance)
            elif kind == "zip":
                data = _unzip(data, name, allowance)
            elif kind in ("bzip2", "xz", "Zstandard"):
                data = _streams(data, name, kind, allowance)
    return data


def _unzip(data: bytes, name: str, allowance: Allowance) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = [item for item in archive.infolist() if not item.is_dir() and PurePath(item.filename).name[:1] != "."]
        members = [item for item in members if item.filename.lower().endswith(".csv")] or members
        members = [item for item in members if is_data(item.filename)] or members
        if len(members) != 1:
            raise InputError(f"{name} holds {len(members)} data files; unpack it and name the folder, or one of them")
        allowance.check(members[0].file_size, name)
        with archive.open(members[0]) as file:
            return drain(file, name, allowance)


def _streams(data: bytes, name: str, kind: str, allowance: Allowance) -> bytes:
    """One by one, since the libraries' file readers stop without a word at padding, or at a damaged later stream."""
    whole, start = io.BytesIO(), 0
    while True:
        if kind == "Zstandard":
            zstandard = library("zstandard", name, "packed with Zstandard")
            stream, most = zstandard.ZstdDecompressor(max_window_size=WIDEST_WINDOW).decompressobj(), []
        else:
            stream = bz2.BZ2Decompressor() if kind == "bzip2" else lzma.LZMADecompressor()
            most = [allowance.limit + 1 - whole.tell()]
        while not stream.eof:
            if not (piece := data[start : start + PACKED_PIECE_BYTES]):
                raise EOFError("it ends too soon")
            whole.write(stream.decompress(piece, *most))
            allowance.check(whole.tell(), name)
            start += len(piece)
        start -= len(stream.unused_data)
        if _NO_STREAM.fullmatch(data, start):
            return whole.getvalue()
        start = next(re.compile(rb"[^\0]").finditer(data, start)).start()
