"""The files of a result folder. Numbers have enough digits to read back unchanged."""

import csv
import json
import math
import platform
import sys
from pathlib import Path
from typing import Any

import numpy as np

from ..results import Controls, Table
from ..support.text import plain

FORMAT_VERSION = 1
_PACKAGES = ("fem_price", "dolfinx", "ufl", "petsc4py", "mpi4py", "numpy", "scipy", "pandas", "matplotlib")


def write_table(path: Path, table: Table) -> None:
    columns = [[_cell(value) for value in np.asarray(values).tolist()] for values in table.values()]
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([table.keys(), *zip(*columns, strict=True)])


def _cell(value: object) -> object:
    if isinstance(value, float):
        return "" if math.isnan(value) else float(value)
    if isinstance(value, str):  # a spreadsheet would run text that begins like a formula
        return "'" * value.startswith(("=", "+", "-", "@")) + plain(value)
    return value


def write_controls(path: Path, controls: Controls) -> None:
    arrays: dict[str, Any] = {"format_version": FORMAT_VERSION, "time": controls.time, "weights": controls.weights}
    for name, side in (("buyers", controls.buyers), ("vendors", controls.vendors)):
        arrays |= {name: side.values} | {
            f"{name}_{part}": getattr(side, part) for part in ("centres", "leftover", "iterations")
        }
    np.savez(path, alpha=controls.alpha, **arrays)


def write_summary(path: Path, summary: dict[str, Any]) -> None:
    versions = {name: sys.modules[name].__version__ for name in _PACKAGES if name in sys.modules}
    whole = {"format_version": FORMAT_VERSION, "versions": {"python": platform.python_version(), **versions}, **summary}
    path.write_text(as_json(whole) + "\n", encoding="utf-8")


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
