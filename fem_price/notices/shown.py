"""Which notices are shown beside an answer: the assumptions in one line, and the gravest doubts."""

from collections.abc import Iterable
from dataclasses import dataclass

from ..support.text import counted, plain
from . import ASSUMPTION, Notice, catalogue, gathered

MOST_WARNINGS = 2  # nobody reads the sixth
LONGEST_LINE = 240


@dataclass(frozen=True)
class ShownNotices:
    assumed: str  # one line, or nothing
    warnings: list[str]
    others: int  # notices that are in neither

    def rest(self, where: str) -> str:
        return f"{counted(self.others, 'more notice')}: {where}" if self.others else ""


def shown_notices(warnings: Iterable[str]) -> ShownNotices:
    """Of the doubts that share a cause, the gravest stands for all."""
    notices = gathered(warnings)
    assumptions = [notice for notice in notices if notice.level == "assumption"]
    doubts = [notice for notice in notices if notice.level == "doubt"]
    ranks = {code: rank for rank, code in enumerate(catalogue())}
    by_cause: dict[str, Notice] = {}
    for doubt in sorted(doubts, key=lambda notice: ranks.get(notice.code, 0)):
        by_cause.setdefault(doubt.entry.cause or doubt, doubt)
    lines = [line_of(doubt, LONGEST_LINE) for doubt in by_cause.values()][:MOST_WARNINGS]
    return ShownNotices(_in_one_line(assumptions), lines, len(notices) - len(assumptions) - len(lines))


def described(headline: str, *details: str, warnings: Iterable[str] = ()) -> str:
    """The shape of every `repr`. Empty details are left out."""
    shown = shown_notices(warnings)
    lines = [headline, *details, shown.assumed, *shown.warnings, shown.rest("see .warnings")]
    return "<" + "\n  ".join(line for line in lines if line) + ">"


def line_of(notice: Notice, longest: int = 2000) -> str:
    return f"{'warning' if notice.level == 'doubt' else notice.level}: {plain(notice, longest)} [{notice.code}]"


def _in_one_line(assumptions: list[Notice]) -> str:
    """The assumed values as a list, and then each other assumption as a sentence of its own."""
    if not assumptions:
        return ""
    before, after = ASSUMPTION.split("{}")
    values = [text.removeprefix(before).removesuffix(after) for text in assumptions if text.endswith(after)]
    sentences = [str(text) for text in assumptions if not text.endswith(after)]
    first = ", ".join(values) if values else sentences.pop(0)
    others = [sentence[0].upper() + sentence[1:] for sentence in sentences]
    return f"Assumed: {plain('. '.join([first, *others]))}."
