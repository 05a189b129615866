"""Rows in time order, and each true repeat once. Trades that merely look alike are all real."""

from itertools import pairwise

import numpy as np
import pandas as pd

from ...errors import InputError
from ...support.arrays import Array
from ...support.clock import DAY
from ...support.text import counted
from ..cells.times import UNITS
from ..columns.unnamed import is_counter
from ..table.grid import Grid
from ..vocabulary import WORDS, squeezed
from .instruments import label_of_simultaneous, mixture

FEW = 0.05  # the share of rows that may clash by accident, as a revised bar does
STRETCH = 3  # trades in a row that must come again before they count as a second copy
RESENT_WITHIN = 3600  # seconds. Ids that start anew each day come again later than that
OVERLAP = 0.05  # of a file's span; a feed that is cut by the time of arrival overlaps a little


def in_time_order(grid: Grid, time: Array, rows: Array, used: set[int]) -> tuple[Array, Array | None]:
    """Also each row's run, if there are several: a stretch of the file in which the time never goes back.

    Trades that share a time keep their order, which in a newest-first file is the reverse of the file's.
    """
    if (time[1:] >= time[:-1]).all():
        return rows, None
    files = grid.file_numbers()[rows]
    parts = np.split(rows, np.flatnonzero(np.diff(files)) + 1)
    parts = [part[::-1] if np.sign(np.diff(time[part])).sum() < 0 else part for part in parts]
    rows = np.concatenate(parts)
    backward, joins = np.diff(time[rows]) < 0, np.diff(files) != 0
    if places := int((backward & ~joins).sum()):
        grid.note("values-changed", f"the times go backward in {counted(places, 'place')}; the rows were sorted")
        _doubt_restarts(grid, rows, time, backward & ~joins, used)
    if not backward.any():
        return rows, None
    order = np.argsort(time[rows], kind="stable")
    return rows[order], np.append(0, (backward | joins).cumsum(dtype=np.int32))[order]


def _doubt_restarts(grid: Grid, rows: Array, time: Array, backward: Array, used: set[int]) -> None:
    """A clock may start anew for each day, session or sample. Sorting then shuffles those together."""
    places = np.flatnonzero(backward)
    if np.median(time[rows[places]] - time[rows[places + 1]]) < np.ptp(time[rows]) / 2:
        return
    for column in grid.cells:
        if column in used or grid.roles[column] == "side" or squeezed(grid.names[column]) in WORDS["venues"]:
            continue
        changes = np.diff(grid.words(column, rows)[0]) != 0
        if changes[places].all() and changes.sum() <= 2 * len(places):
            advice = grid.where(column, "=", grid.commonest(column, rows)[0])
            text = f"the times start anew whenever {grid.label(column)} changes, and all were sorted into one series"
            grid.note("times-doubtful", f"{text}; keep one, as with {advice}")
            return


def without_resent(grid: Grid, rows: Array, values: list[Array], used: set[int]) -> Array:
    """After reconnecting, a feed sends its last trades again. Only their time of receipt is new."""
    ids = [i for i in grid.having("id") if not grid.cells[i].is_monotonic_increasing]
    if not ids or _id_column(grid, rows, values, used) != ids[0]:
        return rows
    frame = pd.DataFrame({"id": grid.cells[ids[0]].to_numpy()[rows]}).dropna()
    frame = frame[frame.duplicated(keep=False)]
    frame = frame.assign(price=values[1][rows[frame.index]], volume=values[2][rows[frame.index]])
    for clock in (i for i in grid.having("time") if i not in used):
        stamps = grid.cells[clock].to_numpy()[rows[frame.index]]
        if (again := frame.assign(stamp=stamps).dropna().duplicated()).any():
            grid.note("rows-left-out", f"{counted(int(again.sum()), 'trade')} that came again counted once")
            return np.delete(rows, again.index[again])
    waits = frame.assign(time=values[0][rows[frame.index]]).groupby([*frame])["time"].diff()
    if (count := int(((waits > 0) & (waits < RESENT_WITHIN)).sum())) >= STRETCH:
        text = f"{count:,} trades have the id, the price and the volume of one just before, and were kept"
        grid.note("not-all-trades", f"{text}; remove them if the feed sent them again")
    return rows


def trades_once(
    grid: Grid, rows: Array, runs: Array | None, values: list[Array], used: set[int], wants_sides: bool
) -> Array:
    """`values` are the time, the price and the volume of all the grid's rows. A repeat agrees in all three."""
    shared = _shares_time(values[0][rows])
    if not shared.any():
        return rows
    frame = pd.DataFrame({i: column[rows[shared]] for i, column in enumerate(values)})
    alike = frame.duplicated(keep=False).to_numpy()
    if not alike.any():
        return rows
    places, frame = np.flatnonzero(shared)[alike], frame[alike]
    column = _id_column(grid, rows, values, used)
    for i, name in enumerate(grid.names):
        if i == column or grid.roles[i] == "side" or name.lower() in WORDS["venues"]:
            frame[f"column {i}"] = grid.cells[i].iloc[rows[places]].to_numpy()
    if column is not None:  # the buyer's row and the seller's differ in their side alone
        sideless = frame.drop(columns=[f"column {i}" for i in grid.having("side")])
        again = (sideless.duplicated() & frame[f"column {column}"].notna()).to_numpy()
        has_parties = bool((again & ~frame.duplicated().to_numpy()).any())
        repeats, noun = places[again], "repeated trade id"
        if has_parties and wants_sides:
            advice = "keep the takers' rows with --where"
            grid.note("sides-doubtful", f"trades have a row for each party, and the first gave the side; {advice}")
    elif runs is not None:
        frame["occurrence"] = frame.assign(run=runs[places]).groupby([*frame, "run"], dropna=False).cumcount()
        repeats, noun = _in_stretches(places[frame.duplicated().to_numpy()], rows, values[0]), "repeated trade"
    else:
        return rows
    if repeats.size:
        grid.note("rows-left-out", f"{counted(len(repeats), noun)} counted once")
    return np.delete(rows, repeats)


def _shares_time(time: Array) -> Array:
    same = time[1:] == time[:-1]
    return np.append(same, False) | np.append(False, same)


def _id_column(grid: Grid, rows: Array, values: list[Array], used: set[int]) -> int | None:
    """A column that is named as an id, or counts as one does; unless different trades of one time share it."""
    numeric, time = grid.sample()[1], values[0][rows[len(rows) // 2]]
    counters = [
        i
        for i, found in numeric.items()
        if i not in used and grid.roles[i] is None and is_counter(found)
        if all(abs(np.nanmedian(found) / per_second - time) > 365 * DAY for per_second in UNITS.values()) or time < DAY
    ]
    some = rows[:20_000]
    for column in grid.having("id") + counters:
        frame = pd.DataFrame({i: each[some] for i, each in enumerate(values)})
        frame = frame.assign(id=grid.cells[column].iloc[some].to_numpy()).dropna(subset="id").drop_duplicates()
        clashes = frame.duplicated([0, "id"]).sum()
        is_placeholder = frame["id"].nunique() <= min(1, len(frame) - 1)
        if column in counters:
            if not frame["id"].duplicated().any() and frame["id"].nunique() > STRETCH:
                return column
        elif len(frame) and not is_placeholder and clashes <= max(2, FEW * len(frame)):
            return column
    return None


def _in_stretches(places: Array, rows: Array, time: Array) -> Array:
    """Those that are part of a copied stretch of the file, as when two downloads overlap."""
    places = places[np.argsort(rows[places])]
    stretches = np.split(places, np.flatnonzero(np.diff(rows[places]) != 1) + 1)
    copied = [each for each in stretches if len(each) >= STRETCH and np.ptp(time[rows[each]])]
    return np.concatenate([places[:0], *copied])


def samples_once(grid: Grid, kind: str, rows: Array, values: list[Array], used: set[int], uneven: bool) -> Array:
    """A bar or a sample is known by its time. But a burst of trading may fill several `uneven` bars at one time."""
    if np.diff(values[0][rows]).all():
        return rows
    frame = pd.DataFrame({i: column[rows] for i, column in enumerate(values)})
    repeated, copies = frame.duplicated(0, keep="last").to_numpy(), frame.duplicated(keep="last").to_numpy()
    differing = repeated & ~copies
    if differing.sum() > (0 if kind == "series" else max(2, FEW * len(rows))):
        if (column := label_of_simultaneous(grid, rows[~copies], values[0], used)) is not None:
            raise mixture(grid, column, rows)
        raise grid.error_at(
            int(rows[differing.argmax()]),
            "another row has the same time and other values. Remove one; or if these are trades, give --kind trades; "
            "or if they are of several instruments, keep one with --where",
        )
    if uneven:
        repeated, differing = copies, differing[:0]
    if repeated.any():
        once = f"{counted(int(repeated.sum()), 'repeated bar' if kind == 'bars' else 'repeated sample')} counted once"
        if differing.any():
            grid.note("rows-skipped", f"{once}; {differing.sum()} had other values, and the later one was kept")
        else:
            grid.note("rows-left-out", once)
    return rows[~repeated]


def check_files_follow(grid: Grid, rows: Array, time: Array) -> None:
    """Once repeats are gone, the files of one series cover different times."""
    if not grid.files or grid.is_partitioned:
        return
    spans = pd.Series(time[rows]).groupby(grid.file_numbers()[rows]).agg(["min", "max"]).sort_values("min")
    for (one, start, end), (other, later, last) in pairwise(spans.itertuples()):
        if min(end, last) - later > OVERLAP * min(end - start, last - later):
            raise InputError(
                f"{grid.files[one][1]} and {grid.files[other][1]} have different rows for the same times. They may be "
                "different instruments, or days whose times have no date; give the files of one series"
            )
