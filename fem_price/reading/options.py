"""The options that settle what a file leaves open."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Integral
from typing import Any

from ..errors import InputError
from ..support.checks import flag, instance, one_of
from ..support.text import quoted
from .cells.dates import ORDERS
from .cells.times import TIME_UNITS

MARKS = {"point": ".", "comma": ","}
_CHOICES = {"kind": ("series", "trades", "bars"), "time_unit": TIME_UNITS, "date_order": ORDERS}
_CHOICES |= {"decimal": tuple(MARKS), "stamped": ("start", "end")}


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
        for option in fields(self):
            name, value = option.name, getattr(self, option.name)
            if name == "where" or value is None:
                continue
            if option.type is bool:
                flag(name, value)
            elif name in _CHOICES:
                one_of(name, value, _CHOICES[name])
            elif not name.endswith("_column"):
                instance(name, value, str)
            elif not isinstance(value, str | Integral):
                raise InputError(f"{name} must be a column's name, or its number from 1, not {quoted(value)}")
        object.__setattr__(self, "where", _conditions(self.where))

    def of_any_file(self) -> "ReadOptions":
        """Those that say how things are written, which a book beside the data shares. The rest are about DATA."""
        return ReadOptions(date_order=self.date_order, decimal=self.decimal, encoding=self.encoding)

    @property
    def wants_sides(self) -> bool:
        return bool(self.use_sides) or self.side_column is not None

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
            raise InputError(f"--where {quoted(condition)} is not of the form COLUMN=VALUE[,VALUE] or COLUMN!=VALUE")
    return conditions
