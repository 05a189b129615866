"""Prices that stand for something else, and leaps that no market made."""

import numpy as np

from ...support.arrays import Array
from ...support.text import counted
from ..table.grid import Grid
from ..vocabulary import MISLEADING, PLACEHOLDERS

FAR = 5  # a placeholder or a leap is this many times the steps around it
NEARBY = 5  # rows on either side
LEAP, GREAT_LEAP = 0.35, 2  # of the smaller price, so 0.5 for a split of 3:2. A great one counts however wild the rest
RESTLESS, RESTLESS_ROWS = 0.05, 10_000  # one instrument seldom moves by this share from trade to trade


def without_placeholder_prices(grid: Grid, column: int, price: Array, is_series: bool) -> Array:
    """A price may truly be zero or negative, but then the prices around it come near."""
    if not is_series and MISLEADING["minus_is_a_flag"].search(grid.names[column]) and (price < 0).any():
        count = counted(int((price < 0).sum()), "negative price")
        grid.note("values-changed", f"{count} taken without the sign, which in CRSP's PRC marks a midpoint")
        price = abs(price)
    suspect = np.isin(price, PLACEHOLDERS["price"])
    if not suspect.any():
        return price
    real = np.flatnonzero(~suspect & ~np.isnan(price))
    if not real.size and not is_series and np.nanmin(price) == np.nanmax(price) <= 0:
        what = f"only {np.nanmax(price):g} in {grid.label(column)}"
        raise grid.no_trades(what, "Give --price-column if another column has their prices")
    if real.size < (NEARBY if is_series else 1):  # too few to say what is far
        return price
    values = price[real]
    for value in np.unique(price[suspect]):
        rows = np.flatnonzero(price == value)
        around = np.searchsorted(real, rows[:: len(rows) // 1000 + 1])[:, None] + np.arange(-NEARBY, NEARBY)
        nearby = values[around.clip(0, len(values) - 1)]
        # A computed series may leave zero as fast as it likes, so there the value must lie outside its whole range.
        step = np.ptp(values) if is_series else np.maximum(np.median(abs(np.diff(nearby)), axis=1), tick_of(values))
        if (abs(nearby - value).min(axis=1) > FAR * step).mean() > 0.5:
            price = np.where(price == value, np.nan, price)
            places = f"{counted(len(rows), 'row')}, from {grid.line(rows[0])}"
            grid.note("rows-skipped", f"the price is {value:g} in {places}; such placeholders count as missing")
    return price


def tick_of(price: Array) -> float:
    steps = abs(np.diff(price))
    return float(steps[steps > 0].min()) if steps.any() else 0.0


def doubt_prices(grid: Grid, rows: Array, price: Array, is_tape: bool) -> None:
    """`price` is that of `rows`, which are in time order."""
    if len(price) < 2 or (price > 0).mean() < 0.6:
        return
    if not grid.having("split") and abs(np.diff(price)).max() < RESTLESS * price.min():
        return
    with np.errstate(all="ignore"):
        moves = np.nan_to_num(abs(np.diff(price)) / np.minimum(abs(price[1:]), abs(price[:-1])), posinf=GREAT_LEAP + 1)
    first = price[:RESTLESS_ROWS]
    restless = (moves[: len(first) - 1] > RESTLESS) & (abs(np.diff(first)) > 10 * tick_of(np.sort(first)))
    if is_tape and restless.sum() > max(NEARBY, 0.1 * len(first)):
        often = f"the price often moves by over {RESTLESS:.0%} from row to row"
        grid.note("instruments-mixed", f"{often}; the file may mix instruments")
        return
    leaps = moves > LEAP
    if leaps.any():
        usual = np.maximum(np.quantile(moves, 0.9, method="lower"), tick_of(price) / np.maximum(abs(price[1:]), 1e-300))
        leaps &= moves > np.minimum(GREAT_LEAP, FAR * usual)
    causes = "an unadjusted split, placeholders or two instruments"
    for column in grid.having("split")[:1]:
        factor = np.nan_to_num(grid.numbers(column)[0][rows[1:]])
        adjusts = (factor > 0) & (factor != 1)
        leaps &= ~adjusts
        causes = "placeholders or two instruments"
        fall = price[:-1] / np.where(price[1:] > 0, price[1:], np.nan)
        if (unadjusted := adjusts & (abs(fall - factor) < abs(fall - 1))).any():
            leaps, causes = unadjusted, f"the split in {grid.label(column)}, and adjust for it"
    if leaps.any():
        at = int(leaps.argmax())
        leap = f"from {price[at]:.6g} to {price[at + 1]:.6g} at {grid.line(rows[at + 1])}"
        grid.note("price-leaps", f"the price leaps {leap}; look for {causes}")
