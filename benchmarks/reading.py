"""Reading a large tape and a large book, beside `pandas.read_csv` on the same file, which parses its times too."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from .common import python, show

TRADES, SNAPSHOTS, LEVELS = 5_000_000, 1_000_000, 10
_MEASURE = """
import re, time, pandas, fem_price as fp
fp.read_series
start = time.process_time()
{work}
print(time.process_time() - start, int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1024)
"""


def run() -> None:
    for label, tape, options in _tapes():
        _compare(f"{TRADES:,} trades, {label}", tape, f"fp.read_series(path, bin='60s', {options})", "2.5×, 1 GB")
    for label, book in _books():
        _compare(f"{SNAPSHOTS:,} snapshots, {label}", book, "fp.read_book(path)", "3×, 2 GB")
    _lists()


def _lists() -> None:
    """A line of JSON for each snapshot, beside `json.loads` on each line."""
    rng, away = np.random.default_rng(0), np.arange(1, LEVELS + 1)
    with tempfile.TemporaryDirectory() as scratch:
        with (path := Path(scratch) / "book.jsonl").open("w") as file:
            for second, mid in enumerate(5000 + rng.integers(-1, 2, SNAPSHOTS).cumsum()):
                bids, asks = (
                    np.c_[(mid + sign * away) / 100, rng.integers(1, 500, LEVELS)].tolist() for sign in (-1, 1)
                )
                print(json.dumps({"time": 1_700_000_000 + second, "bids": bids, "asks": asks}), file=file)
        bare = "import json\nfor line in open(path): json.loads(line)"
        _show(f"{SNAPSHOTS:,} snapshots, lists of {LEVELS} levels", path, bare, "fp.read_book(path)", "3×, 2 GB")


def _compare(label: str, table: pd.DataFrame, call: str, target: str) -> None:
    dates = [] if table["time"].dtype.kind == "i" else ["time"]
    with tempfile.TemporaryDirectory() as scratch:
        table.to_csv(path := Path(scratch) / "data.csv", index=False)
        _show(label, path, f"pandas.read_csv(path, parse_dates={dates})", call, target)


def _show(label: str, path: Path, bare_call: str, call: str, target: str) -> None:
    """In CPU time, each in a process of its own."""
    (bare, _), (took, peak) = (
        map(float, python("-c", _MEASURE.format(work=f"path = {str(path)!r}; {work}")).split()[-2:])
        for work in (bare_call, call)
    )
    show(label, f"{took / bare:.2f}× ({took:.1f} s, {peak:.0f} MB)", target)


def _books(snapshots: int = SNAPSHOTS) -> Iterator[tuple[str, pd.DataFrame]]:
    rng = np.random.default_rng(0)
    time = np.datetime64("2024-03-05", "s") + np.arange(snapshots).astype("timedelta64[s]")
    away = np.r_[-1 : -LEVELS - 1 : -1, 1 : LEVELS + 1]
    price = (5000 + rng.integers(-1, 2, (snapshots, 1)).cumsum(axis=0) + away) / 100
    size, sides = rng.integers(1, 500, price.shape), np.where(away < 0, "bid", "ask")
    columns = {"time": time}
    for i, side in enumerate(sides):
        columns |= {f"{side}_price_{abs(away[i])}": price[:, i], f"{side}_size_{abs(away[i])}": size[:, i]}
    yield f"a column for each of {LEVELS} levels", pd.DataFrame(columns)
    rows = {
        "time": time.repeat(len(away)),
        "side": pd.Categorical.from_codes(np.tile(np.int8(away > 0), snapshots), ["bid", "ask"]),
    }
    yield f"a row for each of {LEVELS} levels", pd.DataFrame(rows | {"price": price.ravel(), "size": size.ravel()})


def _tapes(trades: int = TRADES) -> Iterator[tuple[str, pd.DataFrame, str]]:
    rng = np.random.default_rng(0)
    time = np.datetime64("2024-03-05", "us") + rng.exponential(2e5, trades).cumsum().astype("timedelta64[us]")
    price = (1000 + 0.01 * rng.standard_normal(trades).cumsum()).round(2)
    tape = pd.DataFrame({"time": time, "price": price, "volume": rng.integers(1, 500, trades)})
    yield "ISO times", tape, ""
    yield "in UTC", tape.assign(time=np.datetime_as_string(time, timezone="UTC")), ""
    summer = time > np.datetime64("2024-03-10T07:00")
    local = np.datetime_as_string(time - np.where(summer, 4, 5).astype("timedelta64[h]"))
    yield "with an offset that changes", tape.assign(time=np.char.add(local, np.where(summer, "-04:00", "-05:00"))), ""
    signed = tape.assign(time=time.astype(np.int64) // 1000, id=range(trades), side=rng.choice(["buy", "sell"], trades))
    yield "epoch times, ids and sides", signed, "use_sides=True"
