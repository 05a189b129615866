"""The whole command `backtest --book` on a million snapshots, beside the reading of them. Both are in CPU time."""

import tempfile
from pathlib import Path

from .common import python, show
from .reading import _MEASURE, SNAPSHOTS, _books

_COMMAND = """
from contextlib import suppress
from fem_price.cli import main
with suppress(SystemExit):
    main(["backtest", "--book", {path!r}, "--train", "1000", "--refit", "100", "--quiet", "--out", {out!r}])
assert open({out!r} + "/summary.json")
"""


def run() -> None:
    label, table = next(_books())
    with tempfile.TemporaryDirectory() as scratch:
        table.to_csv(path := str(Path(scratch, "book.csv")), index=False)
        works = f"fp.read_book({path!r})", _COMMAND.format(path=path, out=str(Path(scratch, "out")))
        (read, _), (took, peak) = (map(float, python("-c", _MEASURE.format(work=it)).split()[-2:]) for it in works)
    show(f"backtest of {SNAPSHOTS:,}, {label}", f"{took / read:.2f}× ({took:.1f} s, {peak:.0f} MB)", "3×, 2 GB")
