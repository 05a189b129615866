"""Checksums of files. Loading machine code that was cut short crashes the process, so the caches check theirs first."""

import hashlib
from collections.abc import Iterable
from pathlib import Path


def checksum(*paths: Path) -> str:
    digest = hashlib.sha256()
    for path in paths:
        with path.open("rb") as file:
            hashlib.file_digest(file, lambda: digest)
    return digest.hexdigest()


def is_intact(paths: Iterable[Path], record: Path) -> bool:
    try:
        return record.read_bytes() == checksum(*sorted(paths)).encode()
    except FileNotFoundError:
        return False


def record_checksum(paths: Iterable[Path], record: Path) -> None:
    record.write_text(checksum(*sorted(paths)))
