"""The case, the clock and the table that the benchmarks share."""

import subprocess
import sys
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

import fem_price as fp
from fem_price.support.arrays import Array

if TYPE_CHECKING:  # else on use, or it would count in the peak memory of every `in_new_process`
    import pandas as pd

MARKET = fp.Market(domain=(-0.5, 0.5), cost=0.1, diffusivity=1.0)
MARKET_OPTIONS = ["--domain", "-0.5", "0.5", "--cost", "0.1", "--diffusivity", "1"]
SESSION = 6.5 * 3600  # seconds of trading in a day


def monotone(samples: int = 125, duration: float = 0.25) -> tuple[fp.Series, fp.Density]:
    """The paper's first experiment, from a much finer discretisation."""
    every = max(8000 // samples, 1)
    run = fp.simulate(MARKET, "(x+0.75)*(x-0.65)*(x-0.05)", duration, steps=samples * every, cells=400)
    return run.series[::every], run.density


def with_noise(series: fp.Series, seed: int = 0) -> fp.Series:
    """0.1% of the domain on the price, and 1% on the rate."""
    noise = np.random.default_rng(seed).standard_normal((2, len(series)))
    return fp.Series(series.time, series.price + 1e-3 * noise[0], series.rate + 1e-2 * series.rate.mean() * noise[1])


def synthetic_tape(trades: int = 11_000, seed: int = 0) -> "pd.DataFrame":
    """A day's trades in a share, with the columns time, price, volume and side.

    Activity comes in bursts, sides in runs, and sizes with a long tail. The middle price is a random walk that each
    trade pushes its own way, and trades are at the cent above or below it.
    """
    import pandas as pd

    rng = np.random.default_rng(seed)
    busy = np.exp(0.8 * _lasting(rng, trades, 200))
    waits = rng.exponential(1 / busy)
    clock = np.datetime64("2024-03-05T09:30", "us") + (waits.cumsum() / waits.sum() * SESSION * 1e6).astype("m8[us]")
    side = np.where(_lasting(rng, trades, 4) > 0, 1, -1)
    volume = np.ceil(rng.lognormal(4, 1.1, trades) * np.sqrt(busy)).astype(int)
    middle = 22_000 + np.cumsum(0.2 * side * np.sqrt(volume / volume.mean()) + rng.standard_normal(trades))
    price = (np.floor(middle) + (side > 0)) / 100
    return pd.DataFrame({"time": clock, "price": price, "volume": volume, "side": np.where(side > 0, "buy", "sell")})


def synthetic_bars(bars: int = 20_000, seed: int = 0) -> "pd.DataFrame":
    """Hourly bars of a market that never closes. Volume has a daily rhythm, and the price moves more with it."""
    import pandas as pd

    rng = np.random.default_rng(seed)
    busy = np.exp(0.4 * _lasting(rng, bars, 50) + 0.3 * np.sin(2 * np.pi * np.arange(bars) / 24))
    prices = 100 * np.exp(np.r_[0, np.cumsum(0.003 * np.sqrt(busy) * rng.standard_normal(bars))])
    first, last, wicks = prices[:-1], prices[1:], 1 + rng.exponential(0.001, (2, bars))
    columns = {"open": first, "high": np.maximum(first, last) * wicks[0], "low": np.minimum(first, last) / wicks[1]}
    columns |= {"close": last, "volume": np.ceil(busy * rng.lognormal(7, 0.4, bars))}
    return pd.DataFrame({"time": pd.date_range("2022-01-01", periods=bars, freq="60min"), **columns}).round(
        dict.fromkeys(columns, 2)
    )


def _lasting(rng: np.random.Generator, size: int, memory: float) -> Array:
    """Standard normal numbers whose correlation falls to 1/e over `memory` of them."""
    kept, values = np.exp(-1 / memory), rng.standard_normal(size)
    for k in range(1, size):
        values[k] = kept * values[k - 1] + np.sqrt(1 - kept**2) * values[k]
    return values


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The shortest of several runs, which other processes disturb least."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def python(*words: object) -> str:
    return subprocess.run([sys.executable, *map(str, words)], check=True, capture_output=True, text=True).stdout


def in_new_process(setup: str, work: str, repeats: int = 1) -> tuple[float, float]:
    """The seconds of `work`, and the peak megabytes of a process that does nothing else."""
    code = f"""
import re
from benchmarks.common import *
{setup}
took = seconds(lambda: {work}, {repeats})
print(took, int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1024)
"""
    took, peak = map(float, python("-c", code).splitlines()[-1].split())
    return took, peak


def show(label: str, value: str, target: str = "") -> None:
    print(f"  {label:<62} {value:<34} {target and 'target: '}{target}".rstrip(), flush=True)
