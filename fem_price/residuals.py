"""What an estimator leaves over of the measurements, as running sums, and the faults that those show."""

import math
from dataclasses import dataclass, field

import numpy as np

from .support.arrays import Array

OUTLIER = 4.0  # standard deviations. Beyond them a measurement counts for less, the further out it is
RUN = 3  # this many outliers in a row are no odd bad values
FEWEST = 20  # prices, for a verdict
SURE = 3.5  # each test is at this many standard errors, so that all together seldom give a false alarm
# However sure a test is, these do not matter: an excess of size, and a correlation that changes a band by a quarter.
SLIGHT, WEAK = 0.1, 0.22
MOST_OUTLIERS = 0.1  # of the samples
CHANCE = 2.0  # standard errors: a smaller correlation counts as none


@dataclass
class Tally:
    """Of one quantity's residuals, each over the standard deviation that the estimator expects of it."""

    count: int = 0  # without the outliers, as are the sums
    outliers: int = 0
    squares: float = 0.0
    products: float = 0.0  # of each with the one before
    last: float = 0.0
    product_squares: float = 0.0
    run: int = 0  # how many of the last were all outliers

    @classmethod
    def of(cls, residuals: Array) -> "Tally":
        tally = cls()
        tally.add(residuals)
        return tally

    def add(self, residuals: Array) -> None:
        """NaN is a value that was not measured."""
        wild = abs(residuals[~np.isnan(residuals)]) > OUTLIER
        self.outliers += int(wild.sum())
        self.run = self.run + len(wild) if wild.all() else int(wild[::-1].argmin())
        z = np.concatenate([[self.last], residuals[abs(residuals) <= OUTLIER]])
        products = z[1:] * z[:-1]
        self.count += len(products)
        self.squares += float(z[1:] @ z[1:])
        self.products += float(products.sum())
        self.product_squares += float(products @ products)
        self.last = float(z[-1])

    @property
    def samples(self) -> int:
        return self.count + self.outliers

    @property
    def rms(self) -> float:
        return math.sqrt(self.squares / max(self.count, 1))

    @property
    def variance_of_outliers(self) -> float:
        """What they add to a residual's. Each counts as the least it can be, so that one wild value does not decide."""
        return self.outliers * OUTLIER**2 / max(self.samples, 1)

    @property
    def correlation(self) -> float:
        return self.products / self.squares if self.squares else 0.0

    @property
    def redundancy(self) -> float:
        """How many samples tell as much as one independent one would, if each error echoes the one before."""
        if self.correlation * math.sqrt(self.samples) < CHANCE:
            return 1.0
        return min((1 + self.correlation) / (1 - self.correlation), self.samples)

    def faults(self, name: str, exact: bool, allows_correlation: bool = False) -> list[str]:
        """Numerical errors have a size and a pattern of their own, which say nothing against the model."""
        found = []
        if not exact and self.rms > 1 + SLIGHT + SURE / math.sqrt(2 * max(self.count, 1)):
            found.append(f"the {name}'s errors are {self.rms:.1f} times as large as it expects")
        is_correlated = abs(self.products) > max(SURE * math.sqrt(self.product_squares), WEAK * self.squares)
        if is_correlated and not (exact or allows_correlation):
            found.append(f"the {name}'s errors follow a pattern (correlation {self.correlation:.2f} with the last)")
        if self.outliers > 2 + MOST_OUTLIERS * self.count:
            found.append(f"{self.outliers:,} of {self.samples:,} {name}s are outliers")
        elif self.run >= RUN:
            found.append(f"the last {self.run:,} {name}s are all outliers, so the market may have changed")
        return found


@dataclass
class ResidualStatistics:
    """All that a verdict rests on."""

    tallies: dict[str, Tally]  # by the name of what was observed
    exact: set[str] = field(default_factory=set)  # those whose errors are no larger than numerical ones
    has_process_noise: bool = False  # whether the estimate has random order flow
    flow_odds: float | None = None  # the log-odds of such flow against none, if a fit tried both
    objection: str | None = None  # what a fit found against the market
    allows_correlation: bool = False  # whether the estimator expects errors that echo one another

    @property
    def faults(self) -> list[str]:
        found = [self.objection] if self.objection else []
        for name, tally in self.tallies.items():
            found += tally.faults(name, name in self.exact, self.allows_correlation)
        return found

    @property
    def explains(self) -> bool | None:
        """Whether the model explains the data; None if there are too few to say."""
        if self.tallies["price"].samples < FEWEST and not self.objection:
            return None
        return not self.faults
