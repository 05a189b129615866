"""`summary.json`, which names the format of a result folder and vouches for its files."""

import hashlib
import json
import math
import platform
import sys
from pathlib import Path
from typing import Any

import numpy as np

from ..support.values import Json

FORMAT_VERSION = 3
OWN_CHECKSUM = "summary_sha256"  # of all its other entries
_EARLIER_KEYS = {"format_version", "versions", "command", "kind", "parameters", "results", "warnings", "notices"}
_EARLIER_KEYS |= {"files", "sha256", "earlier"}
_PACKAGES = ("fem_price", "dolfinx", "ufl", "petsc4py", "mpi4py", "numpy", "scipy", "pandas", "matplotlib")


def write_summary(path: Path, summary: Json) -> None:
    versions = {name: sys.modules[name].__version__ for name in _PACKAGES if name in sys.modules}
    whole = {"format_version": FORMAT_VERSION, "versions": {"python": platform.python_version(), **versions}, **summary}
    path.write_text(as_json(whole | {OWN_CHECKSUM: _digest(whole)}) + "\n", encoding="utf-8")


def is_as_written(summary: Json) -> bool:
    """Before release 0.4 it had no checksum of its own, and only an added key shows that it was edited."""
    if OWN_CHECKSUM not in summary:
        return summary.keys() <= _EARLIER_KEYS
    return summary[OWN_CHECKSUM] == _digest({key: value for key, value in summary.items() if key != OWN_CHECKSUM})


def _digest(summary: Json) -> str:
    return hashlib.sha256(as_json(summary).encode()).hexdigest()


def as_json(value: Any) -> str:
    return json.dumps(_simple(value), indent=2, allow_nan=False)


def _simple(value: Any) -> Any:
    """Strict JSON has no NaN, so that becomes null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, dict):
        return {str(key): _simple(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_simple(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path) else value
