"""From an experiment's rows to its tables, and to the power laws that they follow."""

from collections.abc import Sequence

import numpy as np

from ...results import Table
from ...support.arrays import Array
from ...support.values import Json


def columns(rows: Sequence[Json]) -> Table:
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def fitted_power(x: Array, y: Array) -> float:
    """The q of the nearest y = c·x^q, by least squares on the logarithms."""
    return float(np.polyfit(np.log(x), np.log(y), 1)[0])
