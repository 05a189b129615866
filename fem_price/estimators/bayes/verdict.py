"""Whether the model explains the data, judged from running sums of the standardised innovations."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...market import Market
from ...noise import Noise
from ...support.arrays import Array
from .outliers import OUTLIER, RUN

FEWEST = 20
EXACT = {"price": 1e-5, "rate": 1e-4}  # errors below this share of the domain, or of the rate, are numerical ones
DOUBT = 3.5  # each test is at this many standard errors
SLIGHT = 0.1  # an excess of size, or a correlation, that is below this does not matter
MOST_OUTLIERS = 0.1  # a larger share of them is no longer the odd bad value
SURE = 4.0  # the log-odds from which order flow is said to be needed


@dataclass
class Tally:
    """Of the innovations of the price, or of the rate."""

    count: int = 0
    outliers: int = 0
    squares: float = 0.0
    products: float = 0.0  # of each with the one before
    last: float = 0.0
    product_squares: float = 0.0
    run: int = 0  # how many of the last were all outliers

    def add(self, innovations: Array) -> None:
        wild = abs(innovations[~np.isnan(innovations)]) > OUTLIER
        self.outliers += int(wild.sum())
        self.run = self.run + len(wild) if wild.all() else int(wild[::-1].argmin())
        z = np.concatenate([[self.last], innovations[abs(innovations) <= OUTLIER]])
        products = z[1:] * z[:-1]
        self.count += len(products)
        self.squares += float(z[1:] @ z[1:])
        self.products += float(products.sum())
        self.product_squares += float(products @ products)
        self.last = float(z[-1])

    @property
    def rms(self) -> float:
        return math.sqrt(self.squares / max(self.count, 1))

    @property
    def correlation(self) -> float:
        return self.products / self.squares if self.squares else 0.0

    def faults(self, name: str, exact: bool) -> list[str]:
        """Numerical errors have a pattern, and it says nothing against the model."""
        found = []
        if self.rms > 1 + SLIGHT + DOUBT / math.sqrt(2 * max(self.count, 1)):
            found.append(f"the {name}'s errors are {self.rms:.1f} times as large as it expects")
        if not exact and abs(self.products) > max(DOUBT * math.sqrt(self.product_squares), SLIGHT * self.squares):
            found.append(f"the {name}'s errors follow a pattern (correlation {self.correlation:.2f} with the last)")
        if self.outliers > 2 + MOST_OUTLIERS * self.count:
            found.append(f"{self.outliers:,} of {self.count + self.outliers:,} {name}s are outliers")
        elif self.run >= RUN:
            found.append(f"the last {self.run:,} {name}s are all outliers, so the market may have changed")
        return found


@dataclass
class Evidence:
    """All that a verdict rests on."""

    price: Tally = field(default_factory=Tally)
    rate: Tally = field(default_factory=Tally)
    flow_odds: float | None = None  # the log-odds of random order flow against none, if a fit tried both
    objection: str | None = None  # what a fit found against the market

    def statistics(self) -> dict[str, Any]:
        return {
            name: {"count": t.count, "rms": t.rms, "correlation": t.correlation, "outliers": t.outliers}
            for name, t in (("price", self.price), ("rate", self.rate))
        }

    def verdict(self, market: Market, noise: Noise) -> tuple[bool | None, str]:
        """True if the model explains the data, None if it is too soon to say; and the same in words."""
        if self.price.count + self.price.outliers < FEWEST and not self.objection:
            return None, f"There are fewer than {FEWEST} prices, too few to say whether the model explains the data."
        drift = math.hypot(noise.shift, noise.flow / math.sqrt(market.width)) * math.sqrt(market.time_scale)
        driven = drift > 100 * EXACT["price"] * market.width
        sizes = {"price": max(noise.price, noise.tick) / market.width, "rate": noise.rate / noise.typical_rate}
        exact = {name: size < EXACT[name] and not driven for name, size in sizes.items()}
        faults = [fault for name in exact for fault in getattr(self, name).faults(name, exact[name])]
        if faults := [self.objection, *faults] if self.objection else faults:
            return False, f"The model does not explain the data: {'; '.join(faults)}."
        if all(exact.values()):
            return True, "The model explains the data to numerical accuracy."
        fits = "errors are of the size it expects, and show no pattern."
        if not (noise.flow or noise.shift):
            return True, f"The model explains the data: its {fits}"
        if self.flow_odds is None:
            return True, f"The model explains the data with the random order flow that it was given: its {fits}"
        if self.flow_odds < SURE:
            return True, f"The model explains the data, best with a little random order flow: its {fits}"
        return True, f"The model explains the data only with random order flow, which it cannot predict. Its {fits}"
