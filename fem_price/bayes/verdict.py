"""Whether the model explains the data, judged from running sums of the standardised innovations."""

import math
from dataclasses import dataclass, field
from typing import Any

from ..market import Market
from ..noise import Noise
from .kalman import OUTLIER

FEWEST = 20
EXACT = 1e-5  # errors below this share of the domain, or ten times it of the rate, are numerical ones


@dataclass
class Tally:
    count: int = 0
    outliers: int = 0
    squares: float = 0.0
    products: float = 0.0  # of each with the one before
    last: float = 0.0

    def add(self, z: float) -> None:
        if abs(z) > OUTLIER:
            self.outliers += 1
        elif not math.isnan(z):
            self.count += 1
            self.squares += z * z
            self.products += z * self.last
            self.last = z

    @property
    def rms(self) -> float:
        return math.sqrt(self.squares / max(self.count, 1))

    @property
    def correlation(self) -> float:
        return self.products / self.squares if self.squares else 0.0

    def faults(self, name: str) -> list[str]:
        """Each test is at about 3.5 standard errors, and ignores what is too small to matter."""
        doubt, found = 3.5 / math.sqrt(max(self.count, 1)), []
        if self.rms > 1.1 + doubt / math.sqrt(2):
            found.append(f"the {name}'s errors are {self.rms:.1f} times as large as it expects")
        if abs(self.correlation) > max(doubt, 0.1):
            found.append(f"the {name}'s errors follow a pattern (correlation {self.correlation:.2f} with the last)")
        if self.outliers > 2 + 0.02 * self.count:
            found.append(f"{self.outliers:,} of {self.count + self.outliers:,} {name}s are outliers")
        return found


@dataclass
class Record:
    price: Tally = field(default_factory=Tally)
    rate: Tally = field(default_factory=Tally)

    def statistics(self) -> dict[str, Any]:
        return {
            name: {"count": t.count, "rms": t.rms, "correlation": t.correlation, "outliers": t.outliers}
            for name, t in (("price", self.price), ("rate", self.rate))
        }

    def verdict(self, market: Market, noise: Noise) -> tuple[bool | None, str]:
        """True if the model explains the data, None if it is too soon to say; and the same in words."""
        if self.price.count + self.price.outliers < FEWEST:
            return None, f"There are fewer than {FEWEST} prices, too few to say whether the model explains the data."
        faults = self.price.faults("price") + self.rate.faults("rate")
        flowing = noise.flow > 0 or noise.shift > 0
        tiny = noise.price < EXACT * market.width and noise.rate < 10 * EXACT * noise.typical_rate
        if (
            tiny
            and self.price.outliers + self.rate.outliers < 0.1 * self.price.count
            and not self._driven(market, noise)
        ):
            return True, "The model explains the data to numerical accuracy."
        if faults:
            return False, f"The model does not explain the data: {'; '.join(faults)}."
        if flowing:
            return True, (
                "The model explains the data only with random order flow, which it cannot predict. "
                "Its errors are then of the size it expects, and show no pattern."
            )
        return True, "The model explains the data: its errors are of the size it expects, and show no pattern."

    @staticmethod
    def _driven(market: Market, noise: Noise) -> bool:
        """Whether order flow moves the price by more than numerical error, over the market's time scale."""
        drive = math.hypot(noise.shift, noise.flow / math.sqrt(market.width))
        return drive * math.sqrt(market.time_scale) > 100 * EXACT * market.width
