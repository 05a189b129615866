"""Compiling the filter's inner loop with Numba, and keeping the result between runs.

A fit takes some 100,000 filter steps, and one step in NumPy costs thirty times what it does compiled.
Compiled code allocates nothing, and works in arrays that it is given. Numba then counts no references, which takes a
third off both the wait for the compiler and the time of a step. It cannot type `:=`.
Set NUMBA_DISABLE_JIT=1 to step through the same code in a debugger.
"""

import hashlib
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

from ...fem.cache import compiled
from ...residuals import OUTLIER, RUN
from ...support.checksums import is_intact, record_checksum
from ...support.progress import waiting

Function = TypeVar("Function", bound=Callable[..., Any])

UNCOMPILED = bool(numba.config.DISABLE_JIT)
# No fast maths: code that has just been compiled would round otherwise than the same code from the cache.
_OPTIONS = {"error_model": "numpy"}
_UNDOCUMENTED = {"_nrt": False, "no_cfunc_wrapper": True}  # these only save time, and a Numba that lacks them will do
_LEVEL = 1  # of LLVM's optimisation. The loops are so plain that higher ones only take longer
# The files whose functions or constants end up in machine code.
COMPILED_FROM = (
    "compiled scalars dynamics field filtering innovations kalman observation outliers outsiders rounding vectors"
)


def kernel(function: Function) -> Function:
    """For a function that an `entry` calls. Called from Python, it stays plain Python."""
    assert Path(function.__code__.co_filename).stem in COMPILED_FROM.split(), "a change to this file would go unnoticed"
    return register_jitable(**_OPTIONS)(function)


def entry(function: Function) -> Function:
    """For a function that Python calls, always with the same types. Its machine code is kept on disk."""
    ready: list[Callable[..., Any]] = []

    @wraps(function)
    def call(*arguments: Any) -> Any:
        if not ready:
            ready.append(function if UNCOMPILED else compiled(_build, function, arguments))
        return ready[0](*arguments)

    return cast(Function, call)


def _build(function: Callable[..., Any], arguments: tuple[Any, ...], folder: Path) -> Callable[..., Any]:
    own = folder / f"filter-{function.__name__}-{_fingerprint(function)}"
    signature, record = tuple(map(numba.typeof, arguments)), own / "checksum"
    if is_intact(own.glob("*/*"), record):
        if os.access(own, os.W_OK):
            return _compile(function, signature, own)
        with tempfile.TemporaryDirectory() as scratch:  # Numba will not read from where it cannot write
            copy = Path(shutil.copytree(own, Path(scratch) / own.name))
            return _compile(function, signature, copy)
    shutil.rmtree(own, ignore_errors=True)  # damaged machine code would crash the process
    own.mkdir()
    return _compile(function, signature, own)


class _Announcer(event.Listener):
    """Only Numba knows whether it will compile: what it has kept may be for another processor."""

    told = False

    def on_start(self, started: event.Event) -> None:
        if not self.told:
            with waiting("compiling the filter, which is kept for later runs if its cache can be written"):
                self.told = True

    def on_end(self, ended: event.Event) -> None:
        pass


def _compile(function: Callable[..., Any], signature: tuple[Any, ...], folder: Path) -> Callable[..., Any]:
    with _configured(CACHE_DIR=str(folder), OPT=_LEVEL), event.install_listener("numba:compile", _Announcer()):
        try:
            dispatcher = numba.njit(signature, cache=True, **_OPTIONS, **_UNDOCUMENTED)(function)
        except KeyError:  # Numba's answer to an option that it does not know
            dispatcher = numba.njit(signature, cache=True, **_OPTIONS)(function)
    if not is_intact(folder.glob("*/*"), folder / "checksum"):
        record_checksum(folder.glob("*/*"), folder / "checksum")
    return dispatcher


@contextmanager
def _configured(**settings: Any) -> Iterator[None]:
    """Numba has these as environment variables, for the whole process. The user's own values come back afterwards."""
    users = {name: getattr(numba.config, name) for name in settings if hasattr(numba.config, name)}
    try:
        for name, value in users.items():
            setattr(numba.config, name, type(value)(settings[name]))
        yield
    finally:
        for name, value in users.items():
            setattr(numba.config, name, value)


def _fingerprint(function: Callable[..., Any]) -> str:
    """Numba would notice a change in an entry's own file, but not in what that imports."""
    source = Path(function.__code__.co_filename)
    digest = hashlib.sha256(
        f"{sys.version} {numba.__version__} {source} {source.stat().st_mtime:.0f} {OUTLIER} {RUN}".encode()
    )
    for name in COMPILED_FROM.split():
        digest.update(source.with_name(f"{name}.py").read_bytes())
    return digest.hexdigest()[:12]
