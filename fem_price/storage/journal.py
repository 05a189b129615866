"""The finished cases of a sweep, on disk, so that a killed sweep can go on."""

import json
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..errors import InputError

FORMAT_VERSION = 1


class FolderJournal:
    """A folder for each fingerprint, and in it a file of JSON lines for each process, so that none share a file."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._name = folder, f"{uuid.uuid4().hex}.jsonl"

    def read(self, fingerprint: str) -> tuple[dict[int, dict[str, Any]], list[str]]:
        done = {}
        for path in sorted((self._folder / fingerprint).glob("*.jsonl")):
            for line in path.read_bytes().splitlines():
                with suppress(ValueError, KeyError, TypeError):  # a line that a kill cut short: its case runs again
                    entry = json.loads(line)
                    if entry["format_version"] == FORMAT_VERSION:
                        done[int(entry["case"])] = dict(entry["outcome"])
        if not done and any(path.parent.name != fingerprint for path in self._folder.glob("*/*.jsonl")):
            return done, [f"the cases in {self._folder} are from other data or parameters; they are kept, and not used"]
        return done, []

    def write(self, fingerprint: str, case: int, outcome: dict[str, Any]) -> None:
        path = self._folder / fingerprint / self._name
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("a", encoding="utf-8") as file:
                file.write(json.dumps({"format_version": FORMAT_VERSION, "case": case, "outcome": outcome}) + "\n")
        except OSError as error:
            raise InputError(f"cannot write to {self._folder}: {error.strerror or error}") from None
