"""Reading and binning a large tape, beside `pandas.read_csv` on the same file, which parses its times too."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from .common import in_new_process, show

TRADES = 5_000_000


def run() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "tape.csv"
        for label, tape, options in _tapes():
            tape.to_csv(path, index=False)
            dates = [] if tape["time"].dtype.kind == "i" else ["time"]
            bare, _ = in_new_process("import pandas", f"pandas.read_csv('{path}', parse_dates={dates})", 2)
            took, peak = in_new_process("fp.read_series", f"fp.read_series('{path}', bin='60s', {options})", 2)
            show(f"{TRADES:,} trades, {label}", f"{took / bare:.2f}× ({took:.1f} s, {peak:.0f} MB)", "3×, 1.5 GB")


def _tapes() -> Iterator[tuple[str, pd.DataFrame, str]]:
    rng = np.random.default_rng(0)
    time = np.datetime64("2024-03-05", "us") + rng.exponential(2e5, TRADES).cumsum().astype("timedelta64[us]")
    price = (1000 + 0.01 * rng.standard_normal(TRADES).cumsum()).round(2)
    tape = pd.DataFrame({"time": time, "price": price, "volume": rng.integers(1, 500, TRADES)})
    yield "ISO times", tape, ""
    yield "in UTC", tape.assign(time=np.datetime_as_string(time, timezone="UTC")), ""
    summer = time > np.datetime64("2024-03-10T07:00")
    local = np.datetime_as_string(time - np.where(summer, 4, 5).astype("timedelta64[h]"))
    yield "with an offset that changes", tape.assign(time=np.char.add(local, np.where(summer, "-04:00", "-05:00"))), ""
    signed = tape.assign(time=time.astype(np.int64) // 1000, id=range(TRADES), side=rng.choice(["buy", "sell"], TRADES))
    yield "epoch times, ids and sides", signed, "use_sides=True"
