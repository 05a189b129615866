"""What trades, bars and samples have in common once they are binned."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...support.arrays import Array

EDGE = 1e-9  # of a bin: a time this near its edge is on it, whatever the rounding


@dataclass(frozen=True, eq=False)
class Bins:
    time: Array
    price: Array
    rate: Array
    length: Array  # the time over which the rate was measured
    net: Array | None = None  # the quantity bought less that sold
    spread: Array | None = None

    def merged(self, width: float, mean_price: bool = False) -> "Bins":
        """Into longer ones, each with the time, the price and the spread of its last.

        With `mean_price`, bins that have a spread are pooled by their volumes, as the trades in them would be.
        """
        weight = np.where(np.isnan(self.rate), 0.0, self.length)
        frame = pd.DataFrame({"time": self.time, "price": self.price, "spread": self.spread, "net": self.net})
        frame = frame.astype(float).assign(volume=self.rate * weight, weight=weight, length=self.length)
        number = np.floor(self.time / width + EDGE)
        groups = frame.groupby(number)
        last, total = groups.last(), groups.sum()
        if mean_price and self.spread is not None:
            volume = frame["volume"].where(frame["price"].notna())
            share = volume / volume.groupby(number).transform("sum")
            last["price"] = (share * frame["price"]).groupby(number).sum(min_count=1)
            squares = frame["spread"] ** 2 + (frame["price"] - last["price"].reindex(number).to_numpy()) ** 2
            last["spread"] = np.sqrt((share * squares).groupby(number).sum(min_count=1))
        return Bins(
            last["time"].to_numpy(),
            last["price"].to_numpy(),
            (total["volume"] / total["weight"]).to_numpy(),
            total["length"].to_numpy(),
            None if self.net is None else total["net"].to_numpy(),
            None if self.spread is None else last["spread"].to_numpy(),
        )

    def net_buying(self) -> Array | None:
        """Per unit of time since the bin before, so that no quantity is lost or made over a closure."""
        return None if self.net is None else self.net / np.append(self.length[0], np.diff(self.time))
