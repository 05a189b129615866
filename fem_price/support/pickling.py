"""How every value of the library is pickled: as a call of `fem_price._restore`, so that no inner module is named."""

from collections.abc import Callable
from typing import Any

PICKLE_VERSION = 2

restore: Callable[[str, int, dict[str, Any]], Any]  # the package's front door puts that function here


def pickled(kind: str, fields: dict[str, Any]) -> tuple[Any, ...]:
    """What a value's `__reduce__` returns."""
    return restore, (kind, PICKLE_VERSION, fields)  # noqa: F821
