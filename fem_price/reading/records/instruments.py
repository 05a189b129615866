"""Whether the rows are those of one instrument: by a column of symbols, and by the prices themselves."""

import numpy as np
import pandas as pd

from ...errors import InputError
from ...support.arrays import Array
from ...support.text import plain
from ..cells.sides import SIDES
from ..table.grid import Grid, examples

SAMPLE_ROWS = 20_000
APART = 10  # instruments lie this many of their own steps apart, or more
LEAST_GAP = 0.002  # and this share of the price, which is more than venues differ by
UNLABELLED_GAP = 0.05  # the same where no column tells them apart, so more than a wide spread
STRAY = 0.05  # a smaller share of the rows at another price are stray prints, not an instrument
LAG = 10  # one price strays further over this many rows than over one; a mixture does not
BREAK = 0.2  # a jump by this share of the price, just where a label changes for good, earns a warning
_NO_LABELS = ("open", "high", "low", "close", "adjusted", "price", "quote", "side", "volume", "turnover", "id")


def check_prices(grid: Grid, rows: Array, time: Array, price: Array, used: set[int], settled: set[int]) -> None:
    """`rows` are in time order. A mixture that `--where` asked for, in a `settled` column, gets a warning."""
    if len(rows) > SAMPLE_ROWS:  # at random, since every k-th row of two that alternate would be of one
        rows = rows[np.unique(np.random.default_rng(0).integers(len(rows), size=SAMPLE_ROWS))]
    rows = rows[~np.isnan(price[rows])]
    time, price = time[rows], price[rows]
    if len(rows) < 4 or not np.ptp(price):
        return
    for column, labels in _labels(grid, rows, used).items():
        if _alternate(labels, time, price, LEAST_GAP):
            if column not in settled:
                raise mixture(grid, column, rows)
            grid.notes.append(f"--where keeps rows at different prices, so {grid.label(column)} may mix instruments")
            return
        if _break_at(labels, price):
            grid.notes.append(
                f"the price jumps where {grid.label(column)} changes; if these are different instruments, "
                f"keep one with --where {grid.key(column)}=VALUE"
            )
            return
    if grid.files and _break_at(grid.file_numbers()[rows], price):
        grid.notes.append("the price jumps from one file to the next; they may hold different instruments")
    _check_one_level(grid, time, price)


def _check_one_level(grid: Grid, time: Array, price: Array) -> None:
    """Without a label, two instruments show as a wide range in which nothing trades, and which is often crossed."""
    strays = int(STRAY * len(price))
    levels = np.sort(price)[strays : len(price) - strays]
    split, gap = levels[np.diff(levels).argmax()], np.diff(levels).max()
    if len(price) <= 2 * LAG or gap <= UNLABELLED_GAP * abs(split) or np.diff(price > split).mean() < STRAY:
        return
    if _alternate(price > split, time, price, UNLABELLED_GAP):
        low, high = np.median(price[price <= split]), np.median(price[price > split])
        raise InputError(
            f"{grid.name} seems to mix instruments: the price goes back and forth between about {low:.6g} and "
            f"{high:.6g}, and no column tells them apart. Give the rows of one"
        )


def mixture(grid: Grid, column: int, rows: Array) -> InputError:
    words = grid.words(column, rows)[1]
    return InputError(
        f"{grid.name} mixes instruments: {grid.label(column)} has {examples(words)}. "
        f"Keep one, as with --where {grid.key(column)}={plain(words[0], 60)}"
    )


def label_of_simultaneous(grid: Grid, rows: Array, time: Array, used: set[int]) -> int | None:
    """The column, if any, that tells apart the bars which share a time."""
    rows = rows[:SAMPLE_ROWS]
    for column, labels in _labels(grid, rows, used).items():
        if not pd.DataFrame({"label": labels, "time": time[rows]}).duplicated().any():
            return column
    return None


def check_symbols(grid: Grid, rows: Array, exempt: set[int]) -> None:
    symbols = {}
    for column in grid.having("symbol", "asset"):
        if grid.roles[column] == "symbol" or grid.cells[column].dtype.kind != "f":  # else an amount of the asset
            codes, words = grid.words(column, rows)
            numbers = pd.factorize(np.array([word.upper() or None for word in words], dtype=object))[0][codes]
            symbols[column] = numbers[numbers >= 0]
    steady = [i for i, numbers in symbols.items() if numbers.size and not numbers.max() and grid.roles[i] == "symbol"]
    for column, numbers in symbols.items():
        if column in exempt or not numbers.any():
            continue
        # A stock's ticker may change while its number stays, and a feed's number while the symbol stays.
        if not steady or np.count_nonzero(np.diff(numbers)) > numbers.max():
            raise mixture(grid, column, rows)
        grid.notes.append(f"{grid.label(column)} changes while {grid.label(steady[0])} stays: taken as one instrument")


def _labels(grid: Grid, rows: Array, used: set[int]) -> dict[int, Array]:
    """The columns that sort these rows into a few groups, those with the fewest first."""
    found = {}
    for column in grid.cells:
        if column not in used and grid.roles[column] not in _NO_LABELS:
            codes, distinct = pd.factorize(grid.cells[column].iloc[rows], use_na_sentinel=False)
            if 1 < len(distinct) <= len(rows) / 2 and not {str(cell).lower() for cell in distinct[:3]} <= SIDES.keys():
                found[column] = codes
    return dict(sorted(found.items(), key=lambda item: item[1].max()))


def _own_steps(labels: Array, values: Array) -> Array:
    """From each row to the next with the same label."""
    order = np.argsort(labels, kind="stable")
    return abs(np.diff(values[order]))[labels[order][1:] == labels[order][:-1]]


def _usual_step(labels: Array, price: Array) -> float:
    """At least the tick, since the bounce between a bid and an ask that stand still is no mixture."""
    return float(max(_own_steps(labels, price).mean(), np.diff(np.unique(price)).min()))


def _alternate(labels: Array, time: Array, price: Array, least_gap: float) -> bool:
    """Whether the labels take turns at the same times, and the price leaps whenever they do."""
    turns = labels[1:] != labels[:-1]
    if turns.sum() <= len(np.unique(labels)) or turns.sum() < min(LAG, len(price) / 4):
        return False
    leap = np.median(abs(np.diff(price))[turns])
    lag, waits = min(LAG, len(price) // 2), np.diff(time)
    usual_wait = max(np.median(_own_steps(labels, time)), waits[~turns].sum() / max((~turns).sum(), 1))
    return bool(
        leap > max(APART * _usual_step(labels, price), least_gap * np.median(abs(price)))
        and leap > 0.7 * abs(price[lag:] - price[:-lag]).mean()
        and np.median(waits[turns]) <= APART * usual_wait  # and not only overnight
    )


def _break_at(labels: Array, price: Array) -> bool:
    turns = labels[1:] != labels[:-1]
    if not 0 < turns.sum() < min(len(np.unique(labels)), len(turns)):
        return False
    least = np.maximum(BREAK * abs(price[:-1]), APART * _usual_step(labels, price))
    return bool((abs(np.diff(price)) > least)[turns].any())
