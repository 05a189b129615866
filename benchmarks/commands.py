"""Whole commands: start-up, reading a large tape, and sweeps on one and two ranks."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import fem_price as fp

from .common import MARKET_OPTIONS, in_new_process, monotone, python, seconds, show


def run() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        data = Path(scratch) / "series.csv"
        fp.to_frame(monotone()[0]).to_csv(data, index=False)
        _start_up(data)
        _sweeps(data)


def _start_up(data: Path) -> None:
    """The wheel's DOLFINx can be imported only after mpi4py, which it would import in any case."""
    forecast = ["forecast", data, *MARKET_OPTIONS, "--horizon", 0.25, "--no-plot", "--out", data.parent / "out"]
    runs = [
        ["-c", "import mpi4py.MPI, dolfinx.fem.petsc"],
        ["-m", "fem_price", *forecast],
        ["-m", "fem_price", "--help"],
    ]
    bare, whole, helped = np.min(
        [[seconds(lambda w=words: python(*w), 1) for words in runs] for _ in range(10)], axis=0
    )
    show("forecast --no-plot over a bare import of DOLFINx", f"{whole / bare:.2f}× ({whole:.2f} s)", "3×")
    show("--help over that import", f"{helped / bare:.2f}×", "under 1×")


def _sweeps(data: Path) -> None:
    def words(cases: int, out: str) -> list[str]:
        sweep = ["sweep", str(data), *MARKET_OPTIONS, "--levels", "1e-3", "--repeats", str(cases)]
        return [*sweep, "--no-plot", "--quiet", "--out", str(data.parent / out)]

    def on_ranks(ranks: int, attempt: int) -> float:
        mpirun = shutil.which("mpirun", path=Path(sys.executable).parent) or "mpirun"
        command = [mpirun, "-n", str(ranks), sys.executable, "-m", "fem_price", *words(800, f"{ranks}-{attempt}")]
        return seconds(lambda: subprocess.run(command, check=True), 1)

    one, two = np.min([[on_ranks(ranks, attempt) for ranks in (1, 2)] for attempt in range(3)], axis=0)
    show("a sweep of 800 cases on two ranks", f"{one / two:.2f}× faster (one: {one:.0f} s)", "1.85×")
    few, many = (
        in_new_process(
            "from fem_price.cli import cli", f"cli({words(cases, f'cases-{cases}')}, standalone_mode=False)"
        )[1]
        for cases in (30, 3000)
    )
    show("memory of 3,000 cases over that of 30", f"{many / few:.3f} ({many:.0f} MB)", "1")
