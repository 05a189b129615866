"""A result's answer as a small table, each number with the digits that its band supports."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

from ..notices import Notices, gathered
from ..notices.shown import described
from ..support.arrays import Array
from ..support.pickling import pickled
from ..support.values import Value

Table = dict[str, Array]  # columns by name

MOST_DIGITS = 9
PLAIN_DIGITS = 3  # of a number with no band


class Interval(NamedTuple):
    """An estimate, `value`, with its 90% band from `low` to `high`."""

    value: float
    low: float
    high: float

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled(type(self).__name__, self._asdict())


class StoredInterval(Interval):
    """One of a loaded result's findings. Earlier releases loaded it as a dictionary, so it serves as that too."""

    def __getitem__(self, key: Any) -> Any:
        return self._asdict()[key] if isinstance(key, str) else super().__getitem__(key)

    def __contains__(self, item: object) -> bool:
        return item in self._fields or super().__contains__(item)

    def __eq__(self, other: object) -> bool:
        return other == (self._asdict() if isinstance(other, dict) else tuple(self))

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = Interval.__hash__

    def __getattr__(self, name: str) -> Any:
        if name not in ("get", "items", "keys", "values", "copy"):
            raise AttributeError(name)
        return getattr(self._asdict(), name)


class Result(Value):
    """A command prints the same `table`, assumptions and warnings as a notebook shows."""

    warnings: Notices

    def __post_init__(self) -> None:
        object.__setattr__(self, "warnings", gathered(self.warnings))

    def __repr__(self) -> str:
        return described(f"{type(self).__name__} {self.headline()}", *self.answer(), warnings=self.warnings)

    def shown(self) -> Self:
        """As it is printed and drawn. It shows no bands if its model is rejected, or its fit did not converge."""
        return self if self.shows_bands else self.without_bands()

    @property
    def shows_bands(self) -> bool:
        return not self.rejected

    @property
    def rejected(self) -> bool:
        """Whether the data speak against the model."""
        return any(warning.rejects for warning in self.warnings)

    def without_bands(self) -> Self:
        return self

    def answer(self) -> list[str]:
        """The lines of its table."""
        return self.shown().table_lines()

    def headline(self) -> str:
        raise NotImplementedError

    def table_lines(self) -> list[str]:
        raise NotImplementedError


def row(label: str, value: float, band: Sequence[float] | None = None, uncertainty: float | None = None) -> list[str]:
    """`uncertainty` is about how far off a value with no band may be."""
    if band is None or not all(map(math.isfinite, band)):
        return [
            label,
            rounded(value, abs(value) * 10 ** (2 - PLAIN_DIGITS) if uncertainty is None else uncertainty),
            "",
        ]
    low, high = band
    nearer = min(value - low, high - value) if low < value < high else high - low
    return [
        label,
        rounded(value, nearer),
        f"{rounded(low, nearer)} to {rounded(high, max(nearer, (high - value) / 3))}",
    ]


def rounded(value: float, uncertainty: float) -> str:
    """To the second digit of the uncertainty."""
    if not math.isfinite(value) or value == 0:
        return f"{value:g}"
    first = math.floor(math.log10(abs(value)))
    last = first + 1 - MOST_DIGITS
    if uncertainty > 0:
        last = min(max(math.floor(math.log10(uncertainty)) - 1, last), first)
    if not -4 <= first < MOST_DIGITS:
        return f"{value:.{first - last}e}"
    return f"{round(value, -last):,.{max(-last, 0)}f}"


def tabled(rows: list[list[str]], heads: Sequence[str] = ("estimate", "90% band")) -> list[str]:
    """The first and the last column are set left, the others right. A column that is empty is left out."""
    columns = [column for column in zip(["", *heads], *rows, strict=True) if any(column[1:])]
    padded = []
    for number, column in enumerate(columns):
        align = "<" if number in (0, len(heads)) else ">"
        padded.append([f"{cell:{align}{max(map(len, column))}}" for cell in column])
    return ["   ".join(line).rstrip() for line in zip(*padded, strict=True)]
