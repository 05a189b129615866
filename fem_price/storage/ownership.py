"""Which files of a result folder an earlier run wrote. Only those are ever overwritten."""

import json
from contextlib import suppress
from itertools import count
from pathlib import Path

from ..notices import Notice
from ..support.atomic import INCOMPLETE, LOCK, SEAL
from ..support.locks import locked
from .summary import checksum

SHOWN_FILES = 6


def make_room(folder: Path, names: list[str]) -> tuple[dict[str, str], list[Notice]]:
    """Renames the user's own files of these names. Returns our other files with their checksums, and what to say."""
    if not folder.is_dir():
        return {}, []
    with locked(folder / LOCK):
        ours, warnings = _ours(folder), []
        for name in names:
            if (folder / name).is_file() and name not in ours:
                text = f"your own {name} is now {_moved_aside(folder / name).name}, since a result has its name"
                warnings.append(Notice("own-file-moved", text))
    left = {name: found for name, found in ours.items() if name not in names}
    if left:
        shown = ", ".join(list(left)[:SHOWN_FILES])
        warnings.append(Notice("earlier-files", f"{folder} also holds files of an earlier run: {shown}"))
    return left, warnings


def _ours(folder: Path) -> dict[str, str]:
    """By name, with their checksums. A file that was edited since is the user's."""
    claimed: dict[str, str | None] = {}
    with suppress(OSError, ValueError):
        claimed |= dict.fromkeys((folder / INCOMPLETE).read_text().splitlines()[1:])
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        summary = json.loads((folder / SEAL).read_bytes())
        if "fem_price" in summary["versions"]:  # format 1 had no checksums
            claimed |= dict.fromkeys([*summary["files"], SEAL]) | summary.get("earlier", {}) | summary.get("sha256", {})
    found = {name: checksum(folder / name) for name in claimed if (folder / name).is_file()}
    return {name: found[name] for name in found if claimed[name] in (None, found[name])}


def _moved_aside(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem}.own-{number}") for number in count(1))
    return path.rename(next(name for name in names if not name.exists()))
