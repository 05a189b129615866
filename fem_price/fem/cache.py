"""The folder of compiled forms: safe to share between processes, and never a reason to fail."""

import atexit
import os
import shutil
import sysconfig
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import cache
from pathlib import Path
from typing import Any

from ..errors import ComputationError
from ..support.checksums import is_intact, record_checksum
from ..support.locks import locked
from ..support.progress import waiting
from .backend import dolfinx, ufl

_LIBRARY = sysconfig.get_config_var("EXT_SUFFIX")
_OPTION_FILES = {"dolfinx": "dolfinx_jit_options.json", "ffcx": "ffcx_options.json"}
_FIRST_RUN = "compiling the finite element forms; later runs will not wait for this"
_EVERY_RUN = "compiling the finite element forms, since their cache cannot be used; set FEM_PRICE_CACHE to keep them"


def compiled(build: Callable[..., Any], *arguments: Any) -> Any:
    """`build(*arguments, folder)` with the lasting cache; failing that, with one that goes with this process."""
    with suppress(Exception):  # a folder that is full or read-only: both are mended below
        folder = _lasting_folder()
        folder.mkdir(parents=True, exist_ok=True)
        # FFCx's own lock is the mere presence of a C file, which outlives a killed process.
        lock = locked(folder / "lock") if os.access(folder, os.W_OK) else nullcontext()
        with _announced(folder, arguments[0], _FIRST_RUN), lock:
            _forget_damaged(folder)
            built = build(*arguments, folder)
            _record_checksums(folder)
        return built
    try:
        with _announced(_private_folder(), arguments[0], _EVERY_RUN):
            return build(*arguments, _private_folder())
    except Exception as error:
        raise ComputationError(f"DOLFINx could not compile a form ({error}). {_advice(error)}") from error


def _advice(error: Exception) -> str:
    """DOLFINx and FFCx read option files, and do not name them when they fail on one."""
    home = Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config")
    places = [folder / name for program, name in _OPTION_FILES.items() for folder in (Path.cwd(), home / program)]
    found = [str(path) for path in places if os.access(path, os.F_OK)]
    if found and isinstance(error, ValueError | TypeError | AttributeError):
        return f"Its options must be one JSON object of known names: correct or remove {' and '.join(found)}"
    return "It needs a C compiler, Python's headers and a writable temporary folder"


def _lasting_folder() -> Path:
    """Not that of releases before 0.5, which lock theirs in another way."""
    base = os.environ.get("FEM_PRICE_CACHE")
    if not base:
        base = f"{os.environ.get('XDG_CACHE_HOME') or Path.home() / '.cache'}/fem-price"
    return Path(base) / f"forms-{dolfinx.__version__}-{sysconfig.get_config_var('SOABI')}"


@cache
def _private_folder() -> Path:
    folder = tempfile.mkdtemp(prefix="fem-price-forms-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


@contextmanager
def _announced(folder: Path, subject: Any, reason: str) -> Iterator[None]:
    """FFCx does not tell beforehand whether it will compile, so each form that it has seen leaves a mark."""
    mark = folder / f"{subject.signature()[:32]}.seen" if isinstance(subject, ufl.Form) else None
    if mark is None or mark.exists():
        yield
        return
    with waiting(reason):
        yield
    with suppress(OSError):
        mark.touch()


def _forget_damaged(folder: Path) -> None:
    """Loading a library that was cut short crashes the process, so each must match its checksum.

    Under the lock nobody is compiling, so a module that lacks a part was left by a killed process.
    """
    for module in {path.name.partition(".")[0] for path in folder.glob("libffcx_*")}:
        if not _is_whole(folder, module):
            for path in [*folder.glob(f"{module}.*"), *folder.glob("*.seen")]:
                path.unlink()


def _is_whole(folder: Path, module: str) -> bool:
    library = folder / f"{module}{_LIBRARY}"
    has_parts = all((folder / f"{module}{ending}").exists() for ending in (".c", ".c.cached"))
    return has_parts and is_intact([library], library.with_suffix(".sha256"))


def _record_checksums(folder: Path) -> None:
    for library in folder.glob(f"libffcx_*{_LIBRARY}"):
        if not library.with_suffix(".sha256").exists():
            record_checksum([library], library.with_suffix(".sha256"))
