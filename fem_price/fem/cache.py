"""The folder of compiled forms: safe to share between processes, and never a reason to fail."""

import atexit
import fcntl
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from ..errors import ComputationError
from .backend import dolfinx


def compiled(build: Callable[..., Any], *arguments: Any) -> Any:
    """`build(*arguments, folder)` with the lasting cache; failing that, with one that goes with this process."""
    with suppress(Exception), _locked(folder := _lasting_folder()):  # read-only, full, damaged: all mended below
        _forget_unfinished(folder)
        return build(*arguments, folder)
    try:
        return build(*arguments, _private_folder())
    except Exception as error:
        raise ComputationError(
            f"DOLFINx could not compile a form ({error}). It needs a C compiler, Python's headers and a writable "
            "temporary folder"
        ) from error


def _lasting_folder() -> Path:
    base = os.environ.get("FEM_PRICE_CACHE")
    if not base:
        base = f"{os.environ.get('XDG_CACHE_HOME') or Path.home() / '.cache'}/fem-price"
    return Path(base) / f"dolfinx-{dolfinx.__version__}"


@cache
def _private_folder() -> Path:
    folder = tempfile.mkdtemp(prefix="fem-price-forms-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """The kernel drops this lock when its holder dies, unlike FFCx's, which is the mere presence of a C file."""
    folder.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)


def _forget_unfinished(folder: Path) -> None:
    """Under the lock nobody is compiling, so a C file without its marker was left by a killed process."""
    for source in folder.glob("*.c"):
        if not source.with_suffix(".c.cached").exists():
            source.unlink()
