"""Whether the rows are those of one instrument: by a column of symbols, and by the prices themselves."""

import numpy as np
import pandas as pd

from ...errors import InputError
from ...support.arrays import Array
from ..table.grid import Grid, examples
from ..vocabulary import SIDES

SAMPLE_ROWS = 20_000
APART = 10  # instruments lie this many of their own steps apart, or more
LEAST_GAP = 0.002  # and this share of the price, which is more than venues differ by
SURE_GAP = 0.1  # no bid and ask that stand so still are this far apart
LAG = 10  # one price strays further over this many rows than over one; a mixture does not
_NO_LABELS = ("open", "high", "low", "close", "adjusted", "price", "quote", "side", "volume", "turnover", "id")


def check_prices(grid: Grid, rows: Array, time: Array, price: Array, used: set[int], settled: set[int]) -> None:
    """`rows` are in time order. A mixture that `--where` asked for, in a `settled` column, is never refused."""
    if len(rows) > SAMPLE_ROWS:  # at random, since every k-th row of two that alternate would be of one
        rows = rows[np.unique(np.random.default_rng(0).integers(len(rows), size=SAMPLE_ROWS))]
    time, price = time[rows], price[rows]
    if len(rows) < 4 or not np.ptp(price):
        return
    for column, labels in _labels(grid, rows, used).items():
        gap = _gap(labels, time, price)
        if gap > SURE_GAP and column not in settled:
            raise mixture(grid, column, rows)
        if gap > LEAST_GAP:
            advice = grid.where(column, "=", grid.commonest(column, rows)[0])
            leaps = f"the price leaps whenever {grid.label(column)} changes"
            grid.note("instruments-mixed", f"{leaps}, so the file may mix instruments; see {advice}")
            return


def mixture(grid: Grid, column: int, rows: Array) -> InputError:
    words = grid.commonest(column, rows)
    return InputError(
        f"{grid.name} mixes instruments: {grid.label(column)} has {examples(words)}. "
        f"Keep one, as with {grid.where(column, '=', words[0])}"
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
        stays = f"{grid.label(column)} changes while {grid.label(steady[0])} stays"
        grid.note("instruments-mixed", f"{stays}, so the rows were taken as one instrument; if not, give --where")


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


def _gap(labels: Array, time: Array, price: Array) -> float:
    """The share by which the price leaps whenever the label changes, if the labels take turns; or else 0."""
    turns = labels[1:] != labels[:-1]
    if turns.sum() <= len(np.unique(labels)) or turns.sum() < min(LAG, len(price) / 4):
        return 0.0
    leap = np.median(abs(np.diff(price))[turns])
    # At least the tick, since the bounce between a bid and an ask that stand still is no mixture.
    step = max(_own_steps(labels, price).mean(), np.diff(np.unique(price)).min())
    lag, waits = min(LAG, len(price) // 2), np.diff(time)
    usual_wait = max(np.median(_own_steps(labels, time)), waits[~turns].sum() / max((~turns).sum(), 1))
    is_overnight = np.median(waits[turns]) > APART * usual_wait
    if is_overnight or leap <= max(APART * step, 0.7 * abs(price[lag:] - price[:-lag]).mean()):
        return 0.0
    return float(leap / abs(price).mean())
