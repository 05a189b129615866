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
    level_columns: str | None = None
    book_options: tuple[str, ...] = ()  # NAME=VALUE, which only a book gets

    def __post_init__(self) -> None:
        for option in fields(self):
            name, value = option.name, getattr(self, option.name)
            if name in ("where", "book_options") or value is None:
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
        object.__setattr__(self, "book_options", _assignments(self.book_options))

    def for_book(self, beside_data: bool) -> "ReadOptions":
        """Beside DATA a book shares only how things are written. The other options are about DATA."""
        shared = ("date_order", "decimal", "encoding", "level_columns")
        own = {name: value for name, value in vars(self).items() if name in shared or not beside_data}
        for assignment in own.pop("book_options", self.book_options):
            name, _, value = assignment.partition("=")
            name = name.strip().removeprefix("--").replace("-", "_")
            if name == "where":
                own[name] = (*own.get(name, ()), value)
            elif name in ("signed_volume", "skip_bad_rows"):
                own[name] = one_of(name, value.lower() or "true", ("true", "false")) == "true"
            else:
                own[one_of("the name of a book's option", name, BOOK_OPTIONS)] = value
        return ReadOptions(**own)

    @property
    def wants_sides(self) -> bool:
        return bool(self.use_sides) or self.side_column is not None

    @property
    def mark(self) -> str | None:
        return MARKS[self.decimal] if self.decimal else None


OF_TRADES = ("kind", "use_sides", "stamped")  # these mean nothing for a book
BOOK_OPTIONS = tuple(it.name for it in fields(ReadOptions) if it.name not in (*OF_TRADES, "book_options"))


def _assignments(given: Any) -> tuple[str, ...]:
    if isinstance(given, Mapping):
        others = [f"{name}={value}" for name, value in given.items() if name != "where"]
        return (*others, *(f"where={condition}" for condition in _conditions(given.get("where"))))
    texts = given if isinstance(given, list | tuple) else () if given is None else (given,)
    return tuple(instance("book_options", text, str) for text in texts)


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
