"""The options that settle what a file leaves open."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from ..support.checks import one_of
from ..support.text import quoted
from .cells.dates import ORDERS
from .cells.times import TIME_UNITS

KINDS = ("series", "trades", "bars")
MARKS = {"point": ".", "comma": ","}


@dataclass(frozen=True)
class ReadOptions:
    """See `read_series`. The commands' options have the same names."""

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
    stamped: str | None = None

    def __post_init__(self) -> None:
        choices = {"kind": KINDS, "time_unit": TIME_UNITS, "date_order": ORDERS, "decimal": tuple(MARKS)}
        choices["stamped"] = ("start", "end")
        for name, allowed in choices.items():
            if getattr(self, name) is not None:
                one_of(name, getattr(self, name), allowed)
        object.__setattr__(self, "where", _conditions(self.where))

    @property
    def wants_sides(self) -> bool:
        return bool(self.use_sides) or self.side_column is not None

    def of_any_file(self) -> "ReadOptions":
        """Those that say how things are written, which a book beside the data shares. The rest name DATA's columns."""
        return ReadOptions(date_order=self.date_order, decimal=self.decimal, encoding=self.encoding)

    @property
    def mark(self) -> str | None:
        return MARKS[self.decimal] if self.decimal else None


def _conditions(where: Any) -> tuple[str, ...]:
    """From one text, several, or a mapping of columns to a value or a list of values."""
    if isinstance(where, Mapping):
        lists = {name: kept if isinstance(kept, list | tuple | set) else [kept] for name, kept in where.items()}
        where = [f"{name}={','.join(map(str, kept))}" for name, kept in lists.items()]
    conditions = tuple(where) if isinstance(where, list | tuple) else () if where is None else (where,)
    for condition in conditions:
        if not isinstance(condition, str) or "=" not in condition:
            raise InputError(f"--where {quoted(condition)} is not of the form COLUMN=VALUE[,VALUE]")
    return conditions
