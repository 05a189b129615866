"""`control` in CPU time, against earlier releases. They are taken from the git history, and run in this environment."""

import io
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np

import fem_price as fp

from .common import MARKET, monotone, show
from .general import EVERY_TERM, exact_series

CHECKOUT = Path(__file__).parents[1]
RELEASES = {3: "612f7ed", 4: "0ffbc9f"}
ROUNDS, CALLS = 4, 25
_CALL = """
import time, fem_price as fp
from fem_price import Market
market, series, times = {market!r}, fp.read_series({data!r}), []
for _ in range({calls}):
    start = time.process_time()
    fp.reconstruct(market, series, **{options!r})
    times.append(time.process_time() - start)
print(min(times))
"""
_COMMAND = """
import atexit, time
from fem_price.cli import main
atexit.register(lambda: print(time.process_time()))
main({words!r})
"""


def run() -> None:
    _compare("the paper's first case, without the test", MARKET, monotone()[0], 3, test=False, target="1×")
    _compare("the same, with the test", MARKET, monotone()[0], 3, test=True, target="1×")
    _compare(
        "an exact general market, without the test", EVERY_TERM, exact_series(EVERY_TERM), 4, test=False, target="0.5×"
    )


def _compare(label: str, market: fp.Market, series: fp.Series, release: int, test: bool, target: str) -> None:
    """Release 3's `reconstruct` made no test, and its command made another. Release 4 could not skip its own."""
    with tempfile.TemporaryDirectory() as scratch:
        old, data = _unpacked(release, Path(scratch, "release")), str(Path(scratch, "series.csv"))
        fp.to_frame(series).to_csv(data, index=False)
        calls = [
            _CALL.format(market=market, data=data, calls=CALLS, options=options)
            for options in ({}, {} if test else {"test": False})
        ]
        _show(f"{label}, over release {release}", old, *calls, target)

        words = ["reconstruct", data, "--domain", *map(str, market.domain), "--no-plot", "--quiet"]
        words += [f"--{name}={value}" for name, value in market.kept().items() if name != "domain"]
        before = [*words, "--out", f"{scratch}/before"]
        now = [*words, "--out", f"{scratch}/now", *([] if test else ["--no-test"])]
        _show("  the whole command", old, _COMMAND.format(words=before), _COMMAND.format(words=now), target)


def _unpacked(release: int, folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", RELEASES[release]], cwd=CHECKOUT, check=True, capture_output=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder)
    return folder


def _show(label: str, old: Path, before: str, now: str, target: str) -> None:
    """The two take turns, so that both meet the same load."""
    then, took = np.min([[_seconds(old, before), _seconds(CHECKOUT, now)] for _ in range(ROUNDS)], axis=0)
    show(label, f"{took / then:.2f}× ({took:.3g} s)", target)


def _seconds(folder: Path, code: str) -> float:
    """Python looks for the package in the working folder first."""
    done = subprocess.run([sys.executable, "-c", code], cwd=folder, check=True, capture_output=True, text=True)
    return float(done.stdout.split()[-1])
