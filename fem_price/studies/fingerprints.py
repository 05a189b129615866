"""A short text that stands for data and parameters. Journals are found by it, so it must not change."""

import hashlib
import json
from dataclasses import is_dataclass
from typing import Any

import numpy as np

from ..series import Series


def digest(value: object) -> str:
    """Of numbers, text, arrays, and lists, dictionaries and dataclasses of them."""
    return hashlib.sha256(json.dumps(value, default=_simpler, sort_keys=True).encode()).hexdigest()


def _simpler(item: Any) -> Any:
    if isinstance(item, Series):  # its warnings tell how a file was written, not what is in it
        extras = {name: values for name in ("net_buying", "spread") if (values := getattr(item, name)) is not None}
        return [item.time, item.price, item.rate] + [extras] * bool(extras)
    if isinstance(item, np.ndarray):
        return hashlib.sha256(item.tobytes()).hexdigest()
    if is_dataclass(item):
        return {name: getattr(item, name) for name in item.__dataclass_fields__}
    return float(item)
