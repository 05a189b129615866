"""Twin experiments: their cost beside the estimates', on two ranks, and in memory. And the intervals of moments."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import fem_price as fp

from .common import MARKET, in_new_process, monotone, seconds, show, with_noise
from .population import clean_paper, measured

GRID = {
    "initial": "(x+0.75)*(x-0.65)*(x-0.05)",
    **MARKET.record,
    "duration": 0.25,
    "price_noise": 1e-3,
    "rate_noise": 2e-4,
}


def run() -> None:
    _moments()
    series = monotone()[0]
    noise = np.random.default_rng(0).standard_normal((40, 2, len(series)))
    draws = [fp.Series(series.time, series.price + 1e-3 * z[0], series.rate + 2e-4 * z[1]) for z in noise]
    alone = seconds(lambda: [fp.forecast(fp.reconstruct(MARKET, draw)) for draw in draws], 2)
    together = seconds(lambda: fp.twin(**GRID, repeats=len(draws)), 2)
    show("a twin's case over one reconstruct and forecast", f"{together / alone:.2f}×", "1.5×")

    exact = GRID | {"price_noise": 0, "rate_noise": 0}
    few, many = (in_new_process("", f"fp.twin(**{exact}, repeats={n})")[1] for n in (50, 500))
    show("memory of 500 cases over that of 50", f"{many / few:.3f} ({many:.0f} MB)", "1")

    mpirun = shutil.which("mpirun", path=Path(sys.executable).parent) or "mpirun"
    with tempfile.TemporaryDirectory() as scratch:
        grid, times = Path(scratch) / "grid.toml", []
        settings = GRID | {"domain": [-0.5, 0.5], "cost": [0.05, 0.1], "repeats": 400}
        grid.write_text("".join(f"{name} = {value!r}\n" for name, value in settings.items()))
        for ranks in (1, 2):
            twin = [
                "-m",
                "fem_price",
                "twin",
                "--config",
                str(grid),
                "--no-plot",
                "--quiet",
                "--out",
                f"{scratch}/{ranks}",
            ]
            command = [mpirun, "-n", str(ranks), sys.executable, *twin]
            times.append(seconds(lambda command=command: subprocess.run(command, check=True), 1))
    show("a twin of 800 cases on two ranks", f"{times[0] / times[1]:.2f}× faster (one: {times[0]:.0f} s)", "1.8×")


def _moments() -> None:
    series, truth = monotone(duration=0.1)
    one_market = [(MARKET, with_noise(series, seed), truth) for seed in range(100)]
    population = []
    for rng in map(np.random.default_rng, range(100)):
        run = clean_paper(rng)
        population.append((run.market, measured(rng, run.series, "white"), run.density))
    for method in ("control", "bayes"):
        for label, draws in (("100 draws of one market", one_market), ("100 markets", population)):
            held = np.sum([_held(fp.reconstruct(market, data, method), true) for market, data, true in draws], axis=0)
            show(f"{method}, {label}: three moments' intervals hold in", ", ".join(map(str, held)), "80 to 98")


def _held(estimate: fp.Estimate, truth: fp.Density) -> list[bool]:
    x, widths = truth.quadrature(-0.5, 0.5, 4)
    functions = (lambda x: np.exp(-((x + 0.2) ** 2) / 0.02), lambda x: 1.0 * (x > 0.3), lambda x: x)
    intervals = [fp.moment(estimate, psi) for psi in functions]
    return [it.low <= truth(x) * widths @ psi(x) <= it.high for it, psi in zip(intervals, functions, strict=True)]
