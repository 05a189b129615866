"""The finished cases of a sweep, on disk, so that a killed sweep can go on."""

import hashlib
import json
import uuid
from contextlib import suppress
from pathlib import Path

from ..errors import InputError
from ..notices import Notice
from ..support.text import counted
from ..support.values import Json
from ..version import __version__

FORMAT_VERSION = 2
_FORMAT_1_NUMBERS = {"alpha_used", "control_l2", "density_l2", "forecast_error"}


class FolderJournal:
    """A folder for each fingerprint, and in it a file of JSON lines for each process, so that none share a file."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._name = folder, f"{uuid.uuid4().hex}.jsonl"

    def read(self, fingerprint: str) -> tuple[dict[int, Json], list[Notice]]:
        """The cases that succeeded. One that failed is left out, since the cause may have passed."""
        try:
            paths = sorted((self._folder / fingerprint).glob("*.jsonl"))
            entries = [_entry(line, fingerprint) for path in paths for line in path.read_bytes().splitlines()]
        except OSError as error:
            raise InputError(f"cannot read {error.filename}: {error.strerror}; remove it to compute again") from None
        good = [entry for entry in entries if entry and entry["outcome"]["status"] == "ok"]
        latest = {entry["case"]: entry for entry in sorted(good, key=lambda entry: entry["format_version"])}
        warnings = []
        if damaged := entries.count(None):
            text = f"left out {counted(damaged, 'damaged or unfinished line')} in {self._folder}"
            warnings.append(Notice("journal-damaged", text))
        if old := sum(entry.get("release") != __version__ for entry in latest.values()):
            text = f"took {counted(old, 'case')} from an earlier release; remove {self._folder} to compute all alike"
            warnings.append(Notice("journal-older", text))
        if not paths and any(self._folder.glob("*/*.jsonl")):
            text = f"the cases in {self._folder} are from other data or parameters; they are kept, and not used"
            warnings.append(Notice("earlier-files", text))
        return {case: entry["outcome"] for case, entry in latest.items()}, warnings

    def write(self, fingerprint: str, case: int, outcome: Json) -> None:
        path = self._folder / fingerprint / self._name
        entry = {"format_version": FORMAT_VERSION, "release": __version__, "case": case, "outcome": outcome}
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("a", encoding="utf-8") as file:
                file.write(json.dumps(entry | {"checksum": _checksum(entry, fingerprint)}) + "\n")
        except OSError as error:
            raise InputError(f"cannot write to {self._folder}: {error.strerror or error}") from None


def _checksum(entry: Json, fingerprint: str) -> str:
    return hashlib.sha256(json.dumps([fingerprint, entry], sort_keys=True).encode()).hexdigest()[:16]


def _entry(line: bytes, fingerprint: str) -> Json | None:
    """None if the line is damaged."""
    with suppress(ValueError, KeyError, TypeError, AttributeError):
        entry = json.loads(line)
        if "checksum" in entry:
            recorded = entry.pop("checksum")
            return entry if recorded == _checksum(entry, fingerprint) else None
        if _is_format_1(entry):
            return entry
    return None


def _is_format_1(entry: Json) -> bool:
    """It had no checksum, so only the shape of a line can be checked."""
    outcome = entry["outcome"]
    numbers = {"ok": _FORMAT_1_NUMBERS, "failed": set()}[outcome["status"]]
    return (
        entry["format_version"] == 1
        and isinstance(entry["case"], int)
        and outcome.keys() == {"status", "reason", *numbers}
        and all(isinstance(outcome[name], int | float | None) for name in numbers)
    )
