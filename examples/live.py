"""Live updating: fit on the first measurements, take the rest one at a time, and survive a restart."""

import tempfile
from pathlib import Path

import fem_price as fp

market = fp.Market(domain=(80, 120), cost=2, diffusivity=0.5)
series = fp.read_series(Path(__file__).parent / "data/series.csv")

live = fp.Filter.fit(market, series[:41])
for time, price, rate in zip(series.time[41:], series.price[41:], series.rate[41:], strict=True):
    live.update(time, price, rate)
    if time % 40 == 0:
        future = live.forecast(480 - time)
        print(f"at {time:3.0f}, the price at 480 is in {future.price_low[-1]:.2f} to {future.price_high[-1]:.2f}")

with tempfile.TemporaryDirectory() as folder:
    live.save(Path(folder) / "filter.npz")
    resumed = fp.Filter.load(Path(folder) / "filter.npz")
print(f"after a restart the price is {resumed.estimate().price:.4f}, and before it was {live.estimate().price:.4f}")
