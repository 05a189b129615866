"""A short text that stands for data and parameters. Journals are found by it, so it must not change."""

import hashlib
import json
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from ..density import Density
from ..market import Market
from ..series import Series

ONLY_IF_GIVEN = {"only_if_given": True}  # the metadata of a field that is newer than some journals


def digest(value: object) -> str:
    """Of numbers, text, arrays, and lists, dictionaries and dataclasses of them."""
    return hashlib.sha256(json.dumps(value, default=_simpler, sort_keys=True).encode()).hexdigest()


def _simpler(item: Any) -> Any:
    if isinstance(item, Series):  # its warnings tell how a file was written, not what is in it
        extras = {name: values for name, values in item.observed.items() if name not in ("price", "rate")}
        return [item.time, item.price, item.rate, extras] if extras else [item.time, item.price, item.rate]
    if isinstance(item, Density):  # its quantiles came later, and no case depends on them
        return {name: value for name, value in item.kept().items() if name not in ("low", "high")}
    if isinstance(item, Market):
        return item.record
    if isinstance(item, np.ndarray):
        return hashlib.sha256(item.tobytes()).hexdigest()
    if is_dataclass(item):
        counting = (it for it in fields(item) if it.metadata != ONLY_IF_GIVEN or getattr(item, it.name) is not None)
        return {it.name: getattr(item, it.name) for it in counting}
    return getattr(item, "__qualname__", type(item).__name__) if callable(item) else float(item)
