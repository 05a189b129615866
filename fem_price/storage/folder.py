"""A result folder: what is to go into it, and the writing of it all at once."""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..results import Table
from ..support.atomic import SEAL, staged
from .summary import checksum, write_summary
from .tables import write_table

SHOWN_FILES = 6


@dataclass
class Contents:
    command: str = ""
    kind: str = ""  # of result, by which `load` knows what to make of the folder
    parameters: dict[str, Any] = field(default_factory=dict)
    results: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    writers: dict[str, Callable[[Path], object]] = field(default_factory=dict)  # by the name of their file
    drawings: list[Callable[[], dict[str, Any]]] = field(default_factory=list)  # each gives figures by name
    inputs: list[Path] = field(default_factory=list)  # files and folders that were read, and must stay as they are

    def warn(self, *warnings: str) -> None:
        self.warnings = list(dict.fromkeys([*self.warnings, *warnings]))

    def table(self, name: str, table: Table) -> None:
        self.writers[f"{name}.csv"] = partial(write_table, table=table)


def write_folder(contents: Contents, folder: Path, plot: bool) -> list[str]:
    """Returns the names of the files. What the user should know of the writing is added to the warnings."""
    writers = contents.writers | (_figure_writers(contents) if plot else {})
    _spare_inputs(contents.inputs, [folder / name for name in writers])
    with staged(folder) as scratch:
        for name, write in writers.items():
            (scratch / name).parent.mkdir(exist_ok=True)
            write(scratch / name)
        files = sorted(str(path.relative_to(scratch)) for path in scratch.rglob("*") if path.is_file())
        if stale := [name for name in _earlier_files(folder) if name not in files and (folder / name).exists()]:
            contents.warn(f"{folder} also holds files of an earlier run: {', '.join(stale[:SHOWN_FILES])}")
        summary = {name: getattr(contents, name) for name in ("command", "kind", "parameters", "results", "warnings")}
        summary |= {"files": files, "sha256": {name: checksum(scratch / name) for name in files}}
        write_summary(scratch / SEAL, summary)
    return [*files, SEAL]


def _figure_writers(contents: Contents) -> dict[str, Callable[[Path], object]]:
    images: dict[str, bytes] = {}
    for draw in contents.drawings:
        try:
            # Matplotlib takes as long to import as a forecast takes to compute, so it waits until a figure is wanted.
            from ..plots.style import as_png, without_latex

            with without_latex():
                images |= {name: as_png(figure) for name, figure in draw().items()}
        except Exception as error:  # whatever it is, it must not cost the results
            reason = str(error).strip().partition("\n")[0]
            contents.warn(f"a figure could not be drawn ({type(error).__name__}: {reason}); the results are whole")
    return {f"{name}.png": partial(Path.write_bytes, data=image) for name, image in images.items()}


def _spare_inputs(inputs: list[Path], targets: list[Path]) -> None:
    sources = {path.resolve() for path in inputs}
    for target in targets:
        if target.exists() and {target.resolve(), target.parent.resolve()} & sources:
            raise InputError(f"{target} is an input of this run and would be overwritten; give another --out")


def _earlier_files(folder: Path) -> list[str]:
    with suppress(OSError, ValueError, KeyError, TypeError):
        return [str(name) for name in json.loads((folder / SEAL).read_bytes())["files"]]
    return []
