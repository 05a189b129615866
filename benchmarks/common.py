"""The case, the clock and the table that the benchmarks share."""

import subprocess
import sys
import time
from collections.abc import Callable

import numpy as np

import fem_price as fp

MARKET = fp.Market(domain=(-0.5, 0.5), cost=0.1, diffusivity=1.0)
MARKET_OPTIONS = ["--domain", "-0.5", "0.5", "--cost", "0.1", "--diffusivity", "1"]


def monotone(samples: int = 125, duration: float = 0.25) -> tuple[fp.Series, fp.Density]:
    """The paper's first experiment, from a much finer discretisation."""
    every = max(8000 // samples, 1)
    run = fp.simulate(MARKET, "(x+0.75)*(x-0.65)*(x-0.05)", duration, steps=samples * every, cells=400)
    return run.series[::every], run.density


def with_noise(series: fp.Series, seed: int = 0) -> fp.Series:
    """0.1% of the domain on the price, and 1% on the rate."""
    noise = np.random.default_rng(seed).standard_normal((2, len(series)))
    return fp.Series(series.time, series.price + 1e-3 * noise[0], series.rate + 1e-2 * series.rate.mean() * noise[1])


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
