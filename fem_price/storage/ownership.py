"""Which files of a result folder an earlier run wrote. Only those are ever overwritten."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import NamedTuple

from ..notices import Notice
from ..support.atomic import INCOMPLETE, LOCK, SEAL
from ..support.checksums import checksum
from ..support.locks import locked
from .summary import is_as_written

SHOWN_FILES = 6
OF_THE_FOLDER = ("earlier-files", "own-file-moved")  # the codes of what is said here, which is no part of a result


class Room(NamedTuple):
    earlier: dict[str, str]  # our files that stay, with their checksums
    warnings: list[Notice]


@contextmanager
def room_for(folder: Path, names: list[str]) -> Iterator[Room]:
    """Renames the user's own files of these names, and renames them back if the block fails."""
    ours: dict[str, str] = {}
    moved: dict[str, Path] = {}
    try:
        if folder.is_dir():
            with locked(folder / LOCK):
                ours = _ours(folder)
                for name in names:
                    if (folder / name).is_file() and name not in ours:
                        moved[name] = _moved_aside(folder / name)
        earlier = {name: found for name, found in ours.items() if name not in names}
        yield Room(earlier, list(_warnings(folder, moved, list(earlier))))
    except BaseException:
        for name, aside in moved.items():
            if not (folder / name).exists():
                aside.rename(folder / name)
        raise


def _warnings(folder: Path, moved: dict[str, Path], earlier: list[str]) -> Iterator[Notice]:
    for name, aside in moved.items():
        yield Notice("own-file-moved", f"your own {name} is now {aside.name}, since a result has its name")
    if earlier:
        yield Notice(
            "earlier-files", f"{folder} also holds files of an earlier run: {', '.join(earlier[:SHOWN_FILES])}"
        )


def _ours(folder: Path) -> dict[str, str]:
    """By name, with their checksums. A file that was edited since is the user's."""
    claimed: dict[str, str | None] = {}
    with suppress(OSError, ValueError):
        claimed |= dict.fromkeys((folder / INCOMPLETE).read_text().splitlines()[1:])
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        summary = json.loads((folder / SEAL).read_bytes())
        if "fem_price" in summary["versions"]:
            claimed |= dict.fromkeys(summary["files"])  # format 1 had no checksums
            claimed |= summary.get("earlier", {}) | summary.get("sha256", {})
            if is_as_written(summary):
                claimed[SEAL] = None
    found = {name: checksum(folder / name) for name in claimed if (folder / name).is_file()}
    return {name: found[name] for name in found if claimed[name] in (None, found[name])}


def _moved_aside(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem}.own-{number}") for number in count(1))
    return path.rename(next(name for name in names if not name.exists()))
