"""How every value of the library is pickled: as a call of `fem_price._restore`, so that no inner module is named."""

from importlib import import_module
from typing import Any

PICKLE_VERSION = 2


def pickled(kind: str, fields: dict[str, Any]) -> tuple[Any, ...]:
    """What a value's `__reduce__` returns."""
    return _restore, (kind, PICKLE_VERSION, fields)


def _restore(kind: str, version: int, fields: dict[str, Any]) -> Any:
    return import_module("fem_price.storage.pickles").restored(kind, version, fields)


_restore.__module__ = "fem_price"  # stored pickles call it by that name
