"""Columns whose names say nothing. A guess from position stands only if the numbers bear it out."""

from collections.abc import Iterator
from itertools import permutations

import numpy as np

from ...support.arrays import Array
from ..table.grid import Grid

BOUNDED = 0.95  # the share of bars that must lie between their high and low; vendors' files have a few faults
FOLLOWS = 0.7  # the gap from a close to the next open, over the gap with the two exchanged, is below this
TURNOVER_MISS, CLOSE_MISS = 0.1, 0.03  # of turnover from price times volume, as a bar trades at several prices
QUOTE_GAP = 0.05  # a column that keeps this near the price, relatively, is another price
CHECKED_BARS = 2000
_BOTH = "--price-column and --volume-column"


def by_position(
    grid: Grid, numeric: dict[int, Array], times: Array, volume: int | None, is_series: bool
) -> tuple[str | None, int, int]:
    """The kind if it shows, the price and the volume. Unless they are bars, those two must be all there is."""
    columns = [i for i in numeric if i != volume and grid.roles[i] in (None, "open", "high", "low")]
    if bars := list(_bars(numeric, columns)):
        close, four = _close(grid, times, bars)
        rest = [i for i in columns if i not in four]
        return "bars", close, _volume_of_bars(grid, numeric, close, rest, four[-1]) if volume is None else volume
    columns = [i for i in columns if grid.roles[i] is None]
    if len(columns) > 1 + (volume is None):
        columns = [i for i in columns if not is_counter(numeric[i])]
        columns = [i for i in columns if turnover_source(numeric, columns[0], i, columns[1:]) is None]
    if not is_series and any(_are_quotes(numeric[a], numeric[b]) for a, b in permutations(columns[:3], 2)):
        raise grid.no_trades("two prices side by side, like a bid and an ask", f"If one is a volume, give {_BOTH}")
    if len(columns) == 1 and volume is None:
        raise grid.ask("beside the times there is one column of numbers, so there is no volume", _BOTH)
    columns += [] if volume is None else [volume]
    if len(columns) != 2 or (volume is None and _seem_exchanged(*(numeric[i] for i in columns))):
        raise grid.ask("it is not clear which columns hold the price and the volume", _BOTH)
    return None, columns[0], columns[1]


def turnover_source(
    numeric: dict[int, Array], price: int, column: int, others: list[int], strictly: bool = False
) -> int | None:
    """The column that, times the price, gives this one. `strictly`, their ratio must also follow the price's moves."""

    def fit(turnover: int, volume: int, power: int = 1) -> tuple[float, float]:
        """How far their ratio is from 1, and how much it varies."""
        with np.errstate(all="ignore"):
            logs = np.log(numeric[turnover] / (numeric[price] ** power * numeric[volume]))
        logs = logs[np.isfinite(logs)]
        return (np.median(abs(logs)), np.median(abs(logs - np.median(logs)))) if logs.size else (np.inf, np.inf)

    for other in others:
        (miss, scatter), (reverse_miss, reverse_scatter) = fit(column, other), fit(other, column)
        # With volume in lots and turnover in thousands, a price near √10 fits the wrong way round, but unsteadily.
        steady = scatter <= 2 * reverse_scatter + 1e-3
        proven = not strictly or (miss < CLOSE_MISS and scatter < fit(column, other, 0)[1])
        if other not in (column, price) and miss < min(TURNOVER_MISS, reverse_miss) and steady and proven:
            return other
    return None


def is_counter(values: Array) -> bool:
    """Whole numbers that only rise or only fall, apart from rows that were written twice."""
    values = values[np.isfinite(values)]
    steps = np.diff(values[np.sort(np.unique(values, return_index=True)[1])])
    if len(steps) < max(2, len(values) / 3) or (steps % 1).any():
        return False
    return bool((steps > 0).all() or (steps < 0).all())


def could_be_volume(values: Array, prices: Array | None) -> bool:
    if is_counter(values) or (values < 0).mean() > 0.25:
        return False
    return prices is None or not is_near(values, prices)


def is_near(values: Array, prices: Array, gap: float = QUOTE_GAP) -> bool:
    both = np.isfinite(values) & np.isfinite(prices)
    if not both.any() or (np.ptp(prices[both]) and not np.ptp(values[both])):  # such as lots of 100 at a price near 100
        return False
    return bool(np.quantile(abs(values - prices)[both], 0.8) <= gap * np.median(abs(prices[both])))


def _are_quotes(bid: Array, ask: Array) -> bool:
    return is_near(ask, bid) and float((ask < bid).mean()) <= 1 - BOUNDED


def _seem_exchanged(price: Array, volume: Array) -> bool:
    """Prices move little from row to row, and volumes a lot."""

    def jumpiness(values: Array) -> float:
        values = values[np.isfinite(values)]
        return float(abs(np.diff(values)).mean() / (abs(values).mean() or 1)) if len(values) > 1 else 0.0

    return 0 < 3 * jumpiness(volume) < jumpiness(price) > 0.2


def _bars(numeric: dict[int, Array], columns: list[int]) -> Iterator[tuple[list[int], list[int]]]:
    """Each four neighbours of which two bound the rest, and the two that are bounded."""
    for start in range(len(columns) - 3):
        four = columns[start : start + 4]
        block = np.array([numeric[i] for i in four])
        block = block[:, np.isfinite(block).all(axis=0)]
        if not block.size or np.median(np.ptp(block, axis=0)) > 0.5 * np.median(abs(block)):
            continue
        highs, lows = ((block == bound).mean(axis=1) for bound in (block.max(axis=0), block.min(axis=0)))
        pairs = [(1, 2), *permutations(range(4), 2)]  # the usual order wins a tie
        high, low = max(pairs, key=lambda pair: min(highs[pair[0]], lows[pair[1]]))
        if min(highs[high], lows[low]) > BOUNDED:
            yield four, [four[i] for i in range(4) if i not in (high, low)]


def _close(grid: Grid, times: Array, bars: list[tuple[list[int], list[int]]]) -> tuple[int, list[int]]:
    """The close is the one that the next bar opens at. Where that does not show, the later, as is usual."""
    rows = np.flatnonzero(~np.isnan(times))[-CHECKED_BARS:]
    rows = rows[np.argsort(times[rows], kind="stable")]
    values = {i: grid.numbers(i)[0][rows] for _, inner in bars for i in inner}

    def gap(opening: int, close: int) -> float:
        gaps = abs(values[opening][1:] - values[close][:-1])
        return float(np.nansum(gaps))

    choices = [(opening, close, four) for four, inner in bars for opening, close in permutations(inner)]
    opening, close, four = min(choices, key=lambda choice: gap(*choice[:2]))
    if gap(opening, close) < FOLLOWS * gap(close, opening):
        return close, four
    return bars[0][1][1], bars[0][0]


def _volume_of_bars(grid: Grid, numeric: dict[int, Array], close: int, rest: list[int], last_price: int) -> int:
    """The one that a column of turnover confirms, or else the first after the prices."""
    rest = [i for i in rest if could_be_volume(numeric[i], None) and not is_near(numeric[i], numeric[close], 0.2)]
    rest = sorted((i for i in rest if np.nansum(numeric[i]) > 0), key=lambda i: i < last_price)
    if not rest:
        raise grid.ask("the rows are bars with no volume, and the method needs one", "--volume-column if one has it")
    sources = [turnover_source(numeric, close, i, rest) for i in rest]
    confirmed = [i for i in sources if i is not None]
    # The largest is not the takers' part. Nor is it the share of the stock that was traded, which is in proportion.
    with np.errstate(all="ignore"):
        ratios = {i: np.ma.masked_invalid(numeric[i] / numeric[rest[0]]) for i in rest[1:]}
    alike = [i for i, ratio in ratios.items() if ratio.std() < 0.01 * ratio.mean() and not np.nansum(numeric[i] % 1)]
    if not confirmed and np.nansum(numeric[rest[0]] % 1) and alike:
        return alike[0]
    return max(confirmed or rest[:1], key=lambda i: np.nansum(numeric[i]))
