"""Make the files in examples/data. They are synthetic: the model's own output, with noise.

Usage: python examples/make_data.py FOLDER
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import fem_price as fp

folder = Path(sys.argv[1] if len(sys.argv) > 1 else "out/data")
folder.mkdir(parents=True, exist_ok=True)
rng = np.random.default_rng(0)

# A crowd of buyers waits far below the price, and drives it up as their valuations spread.
market = fp.Market(domain=(80, 120), cost=2, diffusivity=0.5)
initial = "-tanh((x - 96)/2) * (100 + 500*exp(-((x - 84)/3)^2))"
true = fp.simulate(market, initial, duration=240, steps=1200).series

series = fp.to_frame(true[::10])
series["price"] += 0.02 * rng.standard_normal(len(series))
series["rate"] += 0.2 * rng.standard_normal(len(series))
series.round(4).to_csv(folder / "series.csv", index=False)

# The same start, in a market whose valuations drift toward the price.
drifting = fp.Market(domain=(80, 120), cost=2, diffusivity=0.5, drift="0.004 * (p - x)")
noisy = fp.simulate(drifting, initial, duration=240, steps=120, add_price_noise=0.01, add_rate_noise=0.2, seed=1)
fp.to_frame(noisy.series).round(4).to_csv(folder / "drifting.csv", index=False)

# The first market's four hours as a tape, with one trade for every 10 units of volume.
minutes = np.repeat(true.time[1:], rng.poisson(true.rate[1:] * np.diff(true.time) / 10))
minutes = np.sort(minutes - rng.uniform(0, true.time[1], len(minutes)))
tape = {
    "time": (pd.Timestamp("2025-03-03 09:00") + pd.to_timedelta(minutes, unit="min")).round("s"),
    "price": (np.interp(minutes, true.time, true.price) + 0.05 * rng.standard_normal(len(minutes))).round(2),
    "volume": rng.integers(5, 16, len(minutes)),
}
pd.DataFrame(tape).to_csv(folder / "trades.csv", index=False)

# A tape with sides. Each minute, outsiders buy or sell a part of the volume, and the others' trades balance.
minutes = np.arange(241)
bought = 12 * rng.standard_normal(240)
orders = np.c_[minutes[:-1], minutes[1:], bought]
forced = fp.simulate(market, initial, duration=240, steps=240, frames=25, orders=orders)
run = forced.series
volume = np.maximum(run.rate[1:] + rng.standard_normal(240), abs(bought))
signed = {
    "time": (pd.Timestamp("2025-03-03 09:00") + pd.to_timedelta(np.repeat(minutes[1:], 2), unit="min")),
    "price": (np.repeat(run.price[1:], 2) + 0.01 * rng.standard_normal(480)).round(2),
    "volume": (np.c_[volume + bought, volume - bought] / 2).ravel().round(1),
    "side": ["buy", "sell"] * 240,
}
pd.DataFrame(signed).to_csv(folder / "signed.csv", index=False)


def book(frames: tuple, tick: float = 0.2) -> pd.DataFrame:
    """The true density on the ten ticks to either side of the price, with noise."""
    snapshots = []
    for frame in frames:
        snapshot = {"time": pd.Timestamp("2025-03-03 09:00") + pd.Timedelta(minutes=round(frame.time))}
        below = np.floor(frame.density.price / tick)
        for level in range(10):
            for side, price in (("bid", (below - level) * tick), ("ask", (below + 1 + level) * tick)):
                size = abs(frame.density(price)) * tick * rng.gamma(10, 0.1)
                snapshot[f"{side}_price_{level + 1}"] = round(price, 1)
                snapshot[f"{side}_size_{level + 1}"] = max(round(size, 1), 0.1)
        snapshots.append(snapshot)
    return pd.DataFrame(snapshots)


# The order books beside trades.csv, each minute, and beside signed.csv, every ten.
book(fp.simulate(market, initial, duration=240, steps=1200, frames=241).frames).to_csv(folder / "book.csv", index=False)
book(forced.frames).to_csv(folder / "signed-book.csv", index=False)
