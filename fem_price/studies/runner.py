"""Running the cases of a sweep or a twin: on all ranks, through a journal, and with a failed case as a row."""

from collections.abc import Callable, Sequence
from typing import Protocol

from ..errors import FemPriceError, InputError
from ..notices import Notice
from ..support.values import Json
from .ranks import Ranks

MOST_CASES = 1_000_000


class Journal(Protocol):
    """Where finished cases are kept. A fingerprint stands for the data and all parameters."""

    def read(self, fingerprint: str) -> tuple[dict[int, Json], list[Notice]]:
        """The outcomes of the cases that succeeded, and warnings."""

    def write(self, fingerprint: str, case: int, outcome: Json) -> None: ...


def check_journal(journal: object) -> None:
    if journal is not None and not hasattr(journal, "read"):
        raise InputError(f"journal must have the methods read and write, and {journal!r} has not")


class Runner:
    """Cases are known by their numbers. All ranks must make the same calls, and each gets all `outcomes`."""

    def __init__(self, ranks: Ranks, journal: Journal | None, fingerprint: str) -> None:
        self._ranks, self._journal, self._fingerprint = ranks, journal, fingerprint
        self.outcomes, self.warnings = ranks.first(lambda: journal.read(fingerprint) if journal else ({}, []))
        self.resumed = len(self.outcomes)

    def pending(self, numbers: Sequence[int]) -> list[int]:
        return [number for number in numbers if number not in self.outcomes]

    def run(self, work: Callable[[int], Json], numbers: Sequence[int], label: str) -> None:
        """Those of these cases that are not yet done."""

        def attempt(number: int) -> Json:
            try:
                outcome = {"status": "ok", "reason": ""} | work(number)
            except Exception as error:  # whatever went wrong, the other cases go on
                outcome = {"status": "failed", "reason": reason_of(error)}
            if self._journal:
                self._journal.write(self._fingerprint, number, outcome)
            return outcome

        pending = self.pending(numbers)
        self.outcomes |= dict(zip(pending, self._ranks.share(attempt, pending, label), strict=True))


def reason_of(error: Exception) -> str:
    return str(error) if isinstance(error, FemPriceError) else f"{type(error).__name__}: {error}"
