"""A result folder: what is to go into it, and the writing of it all at once."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..notices import Notice, Notices, gathered
from ..reading.source.unpacking import is_data
from ..results import Table
from ..support.atomic import SEAL, staged
from ..support.checksums import checksum
from ..support.values import Json
from .ownership import room_for
from .summary import write_summary
from .tables import write_table

FORMATS = ("png", "pdf", "svg")  # of figures


@dataclass
class Contents:
    command: str = ""
    kind: str = ""  # of result, by which `load` knows what to make of the folder
    parameters: Json = field(default_factory=dict)
    results: Json = field(default_factory=dict)
    warnings: Notices = ()
    writers: dict[str, Callable[[Path], object]] = field(default_factory=dict)  # by the name of their file
    drawings: list[Callable[[], dict[str, Any]]] = field(default_factory=list)  # each gives figures by name
    inputs: list[Path] = field(default_factory=list)  # files and folders that were read, and must stay as they are

    def warn(self, *warnings: Notice) -> None:
        self.warnings = gathered(self.warnings, warnings)

    def table(self, name: str, table: Table) -> None:
        self.writers[f"{name}.csv"] = partial(write_table, table=table)


def check_folder(folder: Path, inputs: list[Path]) -> None:
    """Before the work, so that none is wasted."""
    if any(_is_read_with(folder.resolve(), path.resolve()) for path in inputs if path.is_dir()):
        raise InputError(
            f"--out {folder} is read as DATA, so the results would be too; give a subfolder with no = in its name"
        )
    with staged(folder):
        pass


def _is_read_with(folder: Path, data: Path) -> bool:
    """A folder of DATA that has no data files of its own is read through its subfolders key=value."""
    if folder == data:
        return True
    if "=" not in folder.name or not _is_read_with(folder.parent, data):
        return False
    return not any(path.is_file() and is_data(path.name) for path in folder.parent.glob("[!._~]*"))


def write_folder(contents: Contents, folder: Path, figures: str | None) -> list[str]:
    """`figures` is their format, or None for none.

    Returns the names of the files. What the user should know of the writing is added to the warnings.
    """
    writers = contents.writers | (_figure_writers(contents, figures) if figures else {})
    with ExitStack() as undo, staged(folder) as scratch:
        for name, write in writers.items():
            (scratch / name).parent.mkdir(exist_ok=True)
            write(scratch / name)
        files = sorted(str(path.relative_to(scratch)) for path in scratch.rglob("*") if path.is_file())
        _spare_inputs(contents.inputs, [folder / name for name in files])
        room = undo.enter_context(room_for(folder, [*files, SEAL]))  # it ends after the files have moved in
        contents.warn(*room.warnings)
        summary = {name: getattr(contents, name) for name in ("command", "kind", "parameters", "results", "warnings")}
        summary["notices"] = [notice.record for notice in contents.warnings]
        summary |= {
            "files": files,
            "sha256": {name: checksum(scratch / name) for name in files},
            "earlier": room.earlier,
        }
        write_summary(scratch / SEAL, summary)
    return [*files, SEAL]


def _figure_writers(contents: Contents, format: str) -> dict[str, Callable[[Path], object]]:
    images: dict[str, bytes] = {}
    for draw in contents.drawings:
        try:
            # Matplotlib takes as long to import as a forecast takes to compute, so it waits until a figure is wanted.
            from ..plots.style import rendered, without_latex

            with without_latex():
                images |= {name: rendered(figure, format) for name, figure in draw().items()}
        except Exception as error:  # whatever it is, it must not cost the results
            reason = str(error).strip().partition("\n")[0]
            contents.warn(Notice("figure-failed", f"a figure could not be drawn ({type(error).__name__}: {reason})"))
    return {f"{name}.{format}": partial(Path.write_bytes, data=image) for name, image in images.items()}


def _spare_inputs(inputs: list[Path], targets: list[Path]) -> None:
    sources = {path.resolve() for path in inputs}
    for target in targets:
        if target.exists() and {target.resolve(), target.parent.resolve()} & sources:
            raise InputError(f"{target} is an input of this run and would be overwritten; give another --out")
