"""A result folder that is opened for reading."""

import json
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError
from ..notices import Notices, from_records
from ..results import Table
from ..support.arrays import Array
from ..support.atomic import INCOMPLETE, SEAL
from ..support.checksums import checksum
from ..support.values import Json
from .archives import read_arrays
from .ownership import OF_THE_FOLDER
from .tables import Conversion, numbers, read_cells, read_table


@dataclass(frozen=True)
class Stored:
    """Only the files that the summary lists belong to it: others may be from an earlier run."""

    folder: Path
    summary: Json

    @property
    def warnings(self) -> Notices:
        """Of the result. What was said of other files in its folder stays behind."""
        notices = from_records(self.summary["warnings"], self.summary.get("notices", ()))
        return tuple(notice for notice in notices if notice.code not in OF_THE_FOLDER)

    def has(self, name: str) -> bool:
        return name in self.summary["files"]

    def path(self, name: str) -> Path:
        path = self.folder / name
        if checksum(path) != self.summary["sha256"][name]:
            raise InputError(f"{name} is not the file that was saved: it is damaged, edited or from another run")
        return path

    def cells(self, name: str) -> dict[str, list[str]]:
        return read_cells(self.path(name))

    def table(self, name: str, convert: Conversion = numbers, without: Collection[str] = ()) -> Table:
        return read_table(self.path(name), convert, without)

    def arrays(self, name: str) -> dict[str, Array]:
        return read_arrays(self.path(name))


def read_summary(folder: Path) -> Json:
    if not (folder / SEAL).is_file():
        if (folder / INCOMPLETE).exists():
            raise InputError("it is incomplete, since a run was stopped while it wrote there; run that again")
        raise InputError(f"it has no {SEAL}" if folder.is_dir() else "it is not a folder")
    return json.loads((folder / SEAL).read_bytes())
