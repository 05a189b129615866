"""The parts of a result that are kept as NumPy archives. Nothing is pickled."""

import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..book import Book
from ..density import Density
from ..notices import Notices, from_records
from ..observed import OBSERVED
from ..results import Controls, Frame, History, SideControls, Table
from ..series import Series
from ..support.arrays import Array
from ..support.clock import Clock
from ..support.values import Options
from .summary import FORMAT_VERSION

SIDES = ("buyers", "vendors")
_PER_FUNCTION = ("centres", "leftover", "iterations")
_OF_FRAMES = ("time", "price", "rate", "informed")


def read_arrays(path: Path) -> dict[str, Array]:
    with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
        return dict(archive)


def write_arrays(path: Path, arrays: Options) -> None:
    present: Options = {name: value for name, value in arrays.items() if value is not None}
    np.savez(path, format_version=FORMAT_VERSION, **present)


def write_controls(path: Path, controls: Controls) -> None:
    arrays = {"alpha": controls.alpha, "time": controls.time, "weights": controls.weights}
    for name in SIDES:
        side = getattr(controls, name)
        arrays[name] = side.values
        arrays |= {f"{name}_{part}": getattr(side, part) for part in (*_PER_FUNCTION, "stop_reason", "misfit")}
    write_arrays(path, arrays)


def controls_from(arrays: dict[str, Array]) -> Controls:
    buyers, vendors = (
        SideControls(
            values=arrays[name],
            stop_reason=str(arrays[f"{name}_stop_reason"]),
            misfit=float(arrays[f"{name}_misfit"]),
            **{part: arrays[f"{name}_{part}"] for part in _PER_FUNCTION},
        )
        for name in SIDES
    )
    return Controls(arrays["time"], arrays["weights"], float(arrays["alpha"]), buyers, vendors)


def write_history(path: Path, history: History) -> None:
    """What history.csv does not hold."""
    write_arrays(path, {name: getattr(history, name) for name in _OF_FRAMES})


def history_from(arrays: dict[str, Array], table: Table, clock: Clock, warnings: Notices) -> History:
    parts: Options = {name: arrays[name] for name in _OF_FRAMES}
    parts |= {name: column.reshape(len(arrays["time"]), -1) for name, column in table.items()}
    return History(**parts, clock=clock, warnings=warnings)


def write_series(path: Path, series: Series) -> None:
    arrays = {name: getattr(series, name) for name in ("time", "missing", "clock", "bin")} | series.observed
    write_arrays(path, arrays | notice_arrays(series.warnings))


def series_from(arrays: dict[str, Array]) -> Series:
    given: Options = {it.name: arrays[it.name] for it in OBSERVED if it.name in arrays}
    given |= {name: arrays[name].item() for name in ("missing", "clock", "bin") if name in arrays}
    return Series(arrays["time"], **given, warnings=notices_from(arrays))


def write_book(path: Path, book: Book) -> None:
    write_arrays(path, book.kept() | notice_arrays(book.warnings))


def book_from(arrays: dict[str, Array]) -> Book:
    columns = (arrays[name] for name in ("time", "bid_price", "bid_size", "ask_price", "ask_size"))
    return Book(*columns, clock=arrays["clock"].item(), warnings=notices_from(arrays))


def notice_arrays(warnings: Notices) -> dict[str, Array]:
    return {"warnings": np.array(warnings, dtype=str), "notices": np.array(json.dumps([it.record for it in warnings]))}


def notices_from(arrays: dict[str, Array]) -> Notices:
    return from_records(arrays["warnings"].tolist(), json.loads(str(arrays.get("notices", "[]"))))


def write_frames(path: Path, frames: Sequence[Frame]) -> None:
    """Each frame has points of its own, so the frames are laid end to end."""
    arrays: Options = {"time": [it.time for it in frames], "price": [it.density.price for it in frames]}
    arrays["points"] = [len(frame.density.x) for frame in frames]
    arrays["x"] = np.concatenate([frame.density.x for frame in frames])
    arrays["density"] = np.concatenate([frame.density.values for frame in frames])
    if transformed := [frame.transformed for frame in frames if frame.transformed is not None]:
        arrays["transformed"] = np.concatenate(transformed)
    write_arrays(path, arrays)


def frames_from(arrays: dict[str, Array]) -> tuple[Frame, ...]:
    frames, ends = [], np.cumsum(arrays["points"])
    for time, price, start, end in zip(arrays["time"], arrays["price"], ends - arrays["points"], ends, strict=True):
        density = Density(arrays["x"][start:end], arrays["density"][start:end], split=float(price))
        frames.append(
            Frame(float(time), density, arrays["transformed"][start:end] if "transformed" in arrays else None)
        )
    return tuple(frames)
