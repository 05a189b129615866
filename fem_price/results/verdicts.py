"""What the tests of a market found. Each test gives a `Verdict`, and those of one estimate are joined into one."""

from dataclasses import dataclass, field
from typing import NamedTuple, Self

from ..notices import Notices
from ..support.text import percent
from ..support.values import Json, Value
from .answers import rounded

FAR_OFF = 1.3  # a test of the market has power if it tells each coefficient to this factor


def is_tight(given: float, low: float, high: float) -> bool:
    """Whether the values that the data allow are within that factor of the given one."""
    return given / FAR_OFF <= low and high <= given * FAR_OFF


class Loose(NamedTuple):
    """A coefficient that the data do not fix to that factor."""

    coefficient: str
    low: float  # the factors on it that they allow
    high: float
    density_change: float  # how far those would move the density: relative, in L², and to first order

    def __str__(self) -> str:
        low, high = (rounded(end, (self.high - self.low) / 2) for end in (self.low, self.high))
        change = "more than its size" if self.density_change > 1 else percent(self.density_change)
        name = self.coefficient.replace("reentry", "re-entry")
        return f"{low} to {high} times the {name} fits too, and would move the density by {change}"


@dataclass(frozen=True, eq=False)
class Verdict(Value):
    """What the data say of the market.

    statistics  what each test that was made has measured, by the test's name
    objections  the `Notice` of each test that rejects
    has_power   whether the data fix each coefficient that was given to 30%
    loose       if not, the coefficients that the data do not fix so well, the loosest first
    converged   whether the fit that was tested had converged
    """

    statistics: Json = field(default_factory=dict)
    objections: Notices = ()
    has_power: bool = False
    loose: tuple[Loose, ...] = ()
    converged: bool = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "loose", tuple(Loose(*it) for it in self.loose))

    def __or__(self, other: "Verdict") -> "Verdict":
        return Verdict(
            self.statistics | other.statistics,
            self.objections + other.objections,
            self.has_power or other.has_power,
            self.loose + other.loose,
            self.converged and other.converged,
        )

    def kept(self) -> Json:
        return super().kept() | {"loose": tuple(map(tuple, self.loose))}

    @property
    def record(self) -> Json:
        """For a summary, which holds the objections among its warnings."""
        return {name: value for name, value in vars(self).items() if name != "objections"}

    @classmethod
    def from_record(cls, record: Json, warnings: Notices) -> Self:
        loose, objections = (Loose(**it) for it in record["loose"]), (it for it in warnings if it.rejects)
        return cls(record["statistics"], tuple(objections), record["has_power"], tuple(loose), record["converged"])

    def row(self) -> list[str]:
        """Of the answer's table, unless the market is rejected."""
        if self.has_power:
            return ["test of the market", "passed", ""]
        return [
            "test of the market",
            "cannot tell" if "4dvar" in self.statistics else "none made",
            "every band assumes that it is right",
        ]

    def lines(self) -> list[str]:
        """Of the loosest coefficient; and of the one that matters most to the density, if that is another."""
        if self.has_power or not self.loose:
            return []
        named = dict.fromkeys((self.loose[0], max(self.loose, key=lambda it: it.density_change)))
        return [f"From {it}." for it in named]
