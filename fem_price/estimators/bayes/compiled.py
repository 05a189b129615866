"""Compiling the filter's inner loop with Numba, whose own cache keeps the result between runs.

A fit takes some 100,000 filter steps, and one step in NumPy costs thirty times what it does compiled.
Compiled code allocates nothing, and works in arrays that it is given, so Numba need count no references.
It cannot type `:=`. Set NUMBA_DISABLE_JIT=1 to step through the same code in a debugger.
"""

import os
import pickle
import shutil
import tempfile
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

from ...fem.cache import compiled
from ...support.checksums import checksum
from ...support.progress import waiting

Function = TypeVar("Function", bound=Callable[..., Any])

UNCOMPILED = bool(numba.config.DISABLE_JIT)
# No fast maths: code that has just been compiled would round otherwise than the same code from the cache.
_OPTIONS = {"error_model": "numpy"}
# Without these, a backtest takes nearly twice as long. A Numba that lacks them will do.
_UNDOCUMENTED = {"_nrt": False, "no_cfunc_wrapper": True}
# Numba notices a change in an entry's own file, but not in the functions and constants that it imports.
_SOURCES = [*sorted(Path(__file__).parent.glob("*.py")), Path(__file__).parents[2] / "residuals.py"]


def kernel(function: Function) -> Function:
    """For a function that an `entry` calls. Called from Python, it stays plain Python."""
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
    own, signature = folder / f"filter-{checksum(*_SOURCES)[:12]}", tuple(map(numba.typeof, arguments))
    own.mkdir(exist_ok=True)
    if not os.access(own, os.W_OK):  # as in the image. Numba will not read from where it cannot write
        with tempfile.TemporaryDirectory() as scratch:
            return _compile(function, signature, shutil.copytree(own, Path(scratch) / own.name))
    try:
        return _compile(function, signature, own)
    except (EOFError, pickle.UnpicklingError):  # a file of the cache was cut short
        shutil.rmtree(own)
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
    """Numba has one setting of its cache's folder for the whole process, so the user's own comes back afterwards."""
    config: Any = numba.config
    users, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        with event.install_listener("numba:compile", _Announcer()):
            try:
                return numba.njit(signature, cache=True, **_OPTIONS, **_UNDOCUMENTED)(function)
            except KeyError:  # Numba's answer to an option that it does not know
                return numba.njit(signature, cache=True, **_OPTIONS)(function)
    finally:
        config.CACHE_DIR = users
