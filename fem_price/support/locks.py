"""Locks between processes. The kernel drops them when their holder dies, so none is ever stale.

They are not `filelock`'s, which leaves its lock file behind: here that would be in the user's own folders.
"""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Waits for the lock file `path`, which exists only while it is held. A file system without locks gives none."""
    while True:
        with path.open("ab") as file:
            with suppress(OSError):
                fcntl.flock(file, fcntl.LOCK_EX)
            if not _is_named(file.fileno(), path):  # the holder before us removed it
                continue
            try:
                yield
            finally:
                path.unlink(missing_ok=True)
                with suppress(OSError):  # closing is not enough if a fork shares the file
                    fcntl.flock(file, fcntl.LOCK_UN)
            return


def _is_named(descriptor: int, path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(descriptor), path.stat())
    except FileNotFoundError:
        return False


def is_free(path: Path) -> bool:
    """Whether it is certain that no living process holds the lock file."""
    try:
        with path.open("r+b") as file:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, FileNotFoundError)
    return True
