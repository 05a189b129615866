"""What the library says beside an answer, and the catalogue of all that it can say.

The catalogue is the TOML files of this folder, in the order of `PARTS`. A table is named by a notice's code,
and has the fields of `Entry`.
"""

import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Literal, Self

from ..support.pickling import pickled

Level = Literal["note", "assumption", "doubt"]

PARTS = ("verdict", "use", "reading", "estimate")
ASSUMPTION = "the {} is an assumption"
_REJECTIONS_WITHOUT_CODES = (  # as release 0.2 began them
    "the model does not explain the data",
    "the data speak against the diffusivity",
    "the data call for a",
    "the price responds to net buying",
)


@dataclass(frozen=True)
class Entry:
    """A `note` is a reading that is certain. A `doubt` is whatever may make the answer wrong."""

    level: Level
    meaning: str
    why: str  # it matters
    advice: str
    cause: str | None = None  # doubts that share one are printed as one


@cache
def catalogue() -> dict[str, Entry]:
    """By code, with the gravest first."""
    entries = {}
    for path in (Path(__file__).with_name(f"{part}.toml") for part in PARTS):
        for code, fields in tomllib.loads(path.read_text(encoding="utf-8")).items():
            entries[code] = Entry(**fields)
    return entries


class Notice(str):
    """A text with a stable `code`, and a `level`: "note", "assumption" or "doubt"."""

    code: str
    level: Level

    def __new__(cls, code: str, text: str, level: Level | None = None) -> Self:
        notice = super().__new__(cls, text)
        notice.code = code
        notice.level = level or catalogue()[code].level
        return notice

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("Notice", self.record)

    @property
    def entry(self) -> Entry:
        """A program may use a code of its own, of which nothing is known."""
        return catalogue().get(self.code) or catalogue()["legacy"]

    @property
    def rejects(self) -> bool:
        """Whether it says that the data speak against the model or the market."""
        return self.entry.cause == "misfit" or (self.code == "legacy" and self.startswith(_REJECTIONS_WITHOUT_CODES))

    @property
    def record(self) -> dict[str, str]:
        """As it is stored."""
        return {"code": self.code, "level": self.level, "text": str(self)}


Notices = tuple[Notice, ...]


def gathered(*groups: Iterable[str]) -> Notices:
    """Each text once, in order. A bare text, as from an older release, gets the code `legacy`."""
    texts = dict.fromkeys(text for group in groups for text in group)
    return tuple(text if isinstance(text, Notice) else Notice("legacy", text) for text in texts)


def assumed(code: str, what: str) -> Notice:
    return Notice(code, ASSUMPTION.format(what))


def from_records(texts: Iterable[str], records: Iterable[dict[str, Any]]) -> Notices:
    """Stored warnings. Older formats have their texts alone."""
    known = {record["text"]: Notice(**record) for record in records}
    return gathered(known.get(text, str(text)) for text in texts)
