"""From an experiment's rows to its tables."""

from collections.abc import Sequence

import numpy as np

from ...results import Table
from ...support.values import Json


def columns(rows: Sequence[Json]) -> Table:
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}
