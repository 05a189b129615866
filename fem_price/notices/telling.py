"""Which notices are shown beside an answer: the assumptions in one line, and the gravest doubts."""

from collections.abc import Iterable
from dataclasses import dataclass

from ..support.text import counted, plain
from . import ASSUMPTION, Notice, catalogue, gathered

MOST_WARNINGS = 2  # nobody reads the sixth
LONGEST_LINE = 240


@dataclass(frozen=True)
class Telling:
    assumed: str  # one line, or nothing
    warnings: list[str]
    others: int  # notices that are in neither

    def rest(self, where: str) -> str:
        return f"{counted(self.others, 'more notice')}: {where}" if self.others else ""


def told(warnings: Iterable[str]) -> Telling:
    """Of the doubts that share a cause, the gravest stands for all."""
    notices, entries = gathered(warnings), catalogue()
    ranks = {code: rank for rank, code in enumerate(entries)}
    assumed = [_brief(notice) for notice in notices if notice.level == "assumption"]
    by_cause: dict[str, Notice] = {}
    for doubt in sorted(notices, key=lambda notice: ranks.get(notice.code, 0)):
        if doubt.level == "doubt":
            cause = entries[doubt.code].cause if doubt.code in entries else None
            by_cause.setdefault(cause or doubt, doubt)
    shown = [line_of(doubt, LONGEST_LINE) for doubt in by_cause.values()][:MOST_WARNINGS]
    line = f"Assumed: {', '.join(assumed)}." if assumed else ""
    return Telling(line, shown, len(notices) - len(assumed) - len(shown))


def described(headline: str, *details: str, warnings: Iterable[str] = ()) -> str:
    """The shape of every `repr`. Empty details are left out."""
    telling = told(warnings)
    lines = [headline, *details, telling.assumed, *telling.warnings, telling.rest("see .warnings")]
    return "<" + "\n  ".join(line for line in lines if line) + ">"


def line_of(notice: Notice, longest: int = 2000) -> str:
    return f"{'warning' if notice.level == 'doubt' else notice.level}: {plain(notice, longest)} [{notice.code}]"


def _brief(assumption: Notice) -> str:
    before, after = ASSUMPTION.split("{}")
    return plain(assumption.removeprefix(before).removesuffix(after) if assumption.endswith(after) else assumption)
