"""What is left in the residuals of a fit: their size, their echo and their outliers."""

import math
from typing import NamedTuple

import numpy as np

from ...support.arrays import Array
from .errors import OUTLIER

CHANCE = 2.0  # standard errors: a smaller correlation counts as none


class Pattern(NamedTuple):
    """Of one channel's residuals, each over its standard deviation."""

    samples: int
    rms: float
    correlation: float  # of each with the one before
    outliers: int

    @classmethod
    def of(cls, standardised: Array) -> "Pattern":
        z = standardised[~np.isnan(standardised)]
        kept = z[abs(z) <= OUTLIER]
        squares = float(kept @ kept)
        correlation = float(kept[1:] @ kept[:-1]) / squares if squares else 0.0
        return cls(len(z), math.sqrt(squares / max(len(kept), 1)), correlation, len(z) - len(kept))

    @property
    def redundancy(self) -> float:
        """How many samples tell as much as one independent one would, if each error echoes the one before."""
        if self.correlation * math.sqrt(self.samples) < CHANCE:
            return 1.0
        return min((1 + self.correlation) / (1 - self.correlation), self.samples)
