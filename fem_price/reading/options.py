"""The options that settle what a file leaves open."""

from dataclasses import dataclass

from ..support.checks import one_of
from .cells_dates import ORDERS
from .cells_times import TIME_UNITS

KINDS = ("series", "trades", "bars")
MARKS = {"point": ".", "comma": ","}


@dataclass(frozen=True)
class ReadOptions:
    """A column is given by its name, or by its number from 1."""

    time_column: str | int | None = None
    price_column: str | int | None = None
    volume_column: str | int | None = None
    kind: str | None = None
    time_unit: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    signed_volume: bool = False
    skip_bad_rows: bool = False
    where: tuple[str, ...] = ()
    use_sides: bool = False
    side_column: str | int | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        choices = {"kind": KINDS, "time_unit": TIME_UNITS, "date_order": ORDERS, "decimal": tuple(MARKS)}
        for name, allowed in choices.items():
            if getattr(self, name) is not None:
                one_of(name, getattr(self, name), allowed)

    @property
    def mark(self) -> str | None:
        return MARKS[self.decimal] if self.decimal else None
