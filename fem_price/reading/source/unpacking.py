"""What format some bytes are in, and what is inside an archive, within a limit on size."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from dataclasses import dataclass
from importlib import import_module
from pathlib import PurePath
from typing import Any

from ...errors import InputError
from ...support.text import plain

PARQUET, FEATHER, XLSX = "Parquet", "Feather", "an xlsx workbook"
MOST_LAYERS = 3  # of packing within packing
PIECE_BYTES = 2**22
ZSTD_PIECE_BYTES = 2**11  # Zstandard can swell 32,000-fold, so this much unpacks to at most 64 MiB

_SIGNATURES = {
    "gzip": rb"\x1f\x8b",
    "zip": rb"PK(\x03\x04|\x05\x06)",
    "bzip2": rb"BZh[1-9](1AY&SY|\x17rE8)",
    "xz": rb"\xfd7zXZ",
    "Zstandard": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
    PARQUET: rb"PAR1[\x00-\x1f]",
    FEATHER: rb"ARROW1\0\0",
    "Feather of version 1": rb"FEA1\0",
    "an Arrow stream": rb"\xff\xff\xff\xff",
    "an old or protected Excel workbook (xls)": rb"\xd0\xcf\x11\xe0",
    "a 7z archive": rb"7z\xbc\xaf",
    "a RAR archive": rb"Rar!\x1a",
    "an LZ4 archive": rb"\x04\x22\x4d\x18",
    "a raw LZMA archive, such as Dukascopy's bi5": rb"\x5d\0\0[\0\x40\x80]",
    "a tar archive": rb".{257}ustar[\0 ]",
    "HDF5": rb"\x89HDF",
    "an SQLite database": rb"SQLite format 3",
    "a DuckDB database": rb".{8}DUCK[\x40-\x50]\0",
    "a Python pickle": rb"\x80[\x02-\x05]",
    "a NumPy array": rb"\x93NUMPY",
    "a MATLAB file": rb"MATLAB \d\.\d MAT",
    "an R data file": rb"RD[XA][23]\n|X\n\0\0\0[\x02\x03]",
    "a Stata file": rb"<stata_dta>",
    "a SAS file": rb"\0{12}\xc2\xea\x81\x60",
    "an SPSS file": rb"\$FL[23]@",
    "Avro": rb"Obj\x01",
    "ORC": rb"ORC[\x00-\x1f]",
    "Databento's binary DBN": rb"DBN[\x01-\x08]",
    "a Sierra Chart file (scid)": rb"SCID8\0",
    "a PDF document": rb"%PDF-",
    "a picture": rb"\x89PNG|\xff\xd8\xff|GIF8[79]a",
    "a Git LFS pointer, whose data was not fetched": rb"version https://git-lfs",
}
_ZIPPED = {  # formats that are zip archives, by a member's name
    "xl/workbook.xml": XLSX,
    "xl/workbook.bin": "a binary Excel workbook (xlsb)",
    "[Content_Types].xml": "an Office document",
    "mimetype": "an OpenDocument file",
}
_OPENERS: dict[str, Any] = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open}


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


def library(module: str, name: str, kind: str) -> Any:
    """One of the libraries that only some formats need."""
    try:
        return import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        if not isinstance(error, ModuleNotFoundError):
            raise InputError(f"{name} is {kind}, which needs {package}, and that does not import: {error}") from None
        raise InputError(
            f'{name} is {kind}, which needs {package}: pip install {package}, or the extra "fem-price[formats]"'
        ) from None


def format_of(data: bytes) -> str | None:
    """None for what may be text."""
    kind = next((kind for kind, start in _SIGNATURES.items() if re.match(start, data, re.DOTALL)), None)
    if kind == "zip":
        try:
            members = zipfile.ZipFile(io.BytesIO(data)).namelist()
        except (zipfile.BadZipFile, ValueError, NotImplementedError):
            return kind
        return next((inner for member, inner in _ZIPPED.items() if member in members), kind)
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
        try:
            if kind in _OPENERS:
                data = drain(_OPENERS[kind](io.BytesIO(data)), name, allowance)
            elif kind == "zip":
                data = _unzip(data, name, allowance)
            elif kind == "Zstandard":
                data = _unzstd(data, name, allowance)
            else:
                break
        except InputError:
            raise
        except (OSError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, ValueError) as error:
            raise InputError(f"{name} is a damaged or protected {kind} archive ({plain(error)})") from None
    return data


def _unzip(data: bytes, name: str, allowance: Allowance) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = [item for item in archive.infolist() if not item.is_dir() and PurePath(item.filename).name[:1] != "."]
        members = [item for item in members if item.filename.lower().endswith(".csv")] or members
        if len(members) != 1:
            raise InputError(f"{name} holds {len(members)} data files; unpack it and name the folder, or one of them")
        allowance.check(members[0].file_size, name)
        with archive.open(members[0]) as file:
            return drain(file, name, allowance)


def _unzstd(data: bytes, name: str, allowance: Allowance) -> bytes:
    """Frame by frame, since the library's stream reader ends a file that was cut short without a word."""
    zstandard = library("zstandard", name, "packed with Zstandard")
    whole, frame = io.BytesIO(), None
    try:
        for start in range(0, len(data), ZSTD_PIECE_BYTES):
            piece = data[start : start + ZSTD_PIECE_BYTES]
            while piece:
                frame = frame or zstandard.ZstdDecompressor().decompressobj()
                whole.write(frame.decompress(piece))
                allowance.check(whole.tell(), name)
                piece, frame = (frame.unused_data, None) if frame.eof else (b"", frame)
    except zstandard.ZstdError as error:
        raise OSError(error) from None
    if frame is not None:
        raise EOFError("it is cut short")
    return whole.getvalue()
