"""What all values that users hold share: how they are copied, and the shape of their `repr`."""

import copy
from collections.abc import Iterable
from typing import Any, Self

import numpy as np

from .arrays import Array
from .text import plain

SHOWN_WARNINGS, LONGEST_LINE = 3, 200


class Value:
    """Even `copy.copy` shares nothing with the original, since arrays and dictionaries can be changed."""

    def __copy__(self) -> Self:
        return copy.deepcopy(self)


class ReadOnlyValue(Value):
    """Its arrays were checked when it was made, so those of a copy are read-only too."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        for value in state.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False


def described(headline: str, *details: str, warnings: Iterable[str] = ()) -> str:
    """Empty details are left out."""
    doubts = [f"warning: {plain(warning, LONGEST_LINE)}" for warning in warnings]
    if len(doubts) > SHOWN_WARNINGS:
        doubts[SHOWN_WARNINGS:] = [f"and {len(doubts) - SHOWN_WARNINGS} more in .warnings"]
    return "<" + "\n  ".join([headline, *filter(None, details), *doubts]) + ">"


def extent(values: Array) -> str:
    known = values[~np.isnan(values)]
    return f"{known.min():.6g} to {known.max():.6g}" if known.size else "not measured"
