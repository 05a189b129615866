"""Numbers that stand for something else: a price of 0, a volume of −1, a minus sign that is a flag."""

import numpy as np

from ...errors import InputError
from ...support.arrays import Array
from ...support.text import counted
from ..columns.names import words_of
from ..table.grid import Grid

NO_VOLUME = (-1.0, -99.0, -999.0, -9999.0)
NO_PRICE = (0.0, *NO_VOLUME, -99999.0, float(2**63), float(2**31 - 1))
FAR = 5  # a placeholder lies this many of the nearby steps from the prices around it
NEARBY = 5  # rows on either side


def without_placeholder_prices(grid: Grid, column: int, price: Array, is_series: bool) -> Array:
    """A price may truly be zero or negative, but then the prices around it come near."""
    price = price if is_series else _without_flags(grid, column, price)
    suspect = np.isin(price, NO_PRICE)
    if not suspect.any():
        return price
    real = np.flatnonzero(~suspect & ~np.isnan(price))
    if not real.size:
        if not is_series and np.nanmax(price) <= 0 and np.nanmax(price) == np.nanmin(price):
            raise InputError(
                f"{grid.name} has no trades: {grid.label(column)} is {np.nanmax(price):g} throughout. "
                "Give --price-column if another column has their prices"
            )
        return price
    if is_series and real.size < NEARBY:  # too few to say what is far
        return price
    values = price[real]
    steps = abs(np.diff(values))
    tick = steps[steps > 0].min() if steps.any() else 0.0
    for value in np.unique(price[suspect]):
        rows = np.flatnonzero(price == value)
        around = np.searchsorted(real, rows[:: len(rows) // 1000 + 1])[:, None] + np.arange(-NEARBY, NEARBY)
        nearby = values[around.clip(0, len(values) - 1)]
        distance = abs(nearby - value).min(axis=1)
        step = np.maximum(np.median(abs(np.diff(nearby)), axis=1), tick)
        # A computed series may leave zero as fast as it likes, so there the value must lie outside its whole range.
        if (distance > (np.ptp(values) * FAR if is_series else FAR * step)).mean() > 0.5:
            price = np.where(price == value, np.nan, price)
            grid.notes.append(
                f"the price {value:g} is far from those around it in {counted(len(rows), 'row')}, from "
                f"{grid.line(rows[0])}; such placeholders count as missing"
            )
    return price


def _without_flags(grid: Grid, column: int, price: Array) -> Array:
    """CRSP puts a minus before the midpoint of bid and ask, on a day without trades."""
    if not (price < 0).any():
        return price
    negative = (price < 0) & ~np.isin(price, NO_PRICE)
    if words_of(grid.names[column]) == ["prc"]:
        count = counted(int((price < 0).sum()), "negative price")
        grid.notes.append(f"{count} taken without the sign, which in CRSP's PRC marks a midpoint of bid and ask")
        return abs(price)
    values = price[negative | (price > 0)]
    flips = np.diff(np.sign(values)) != 0
    steps, leaps = abs(np.diff(abs(values))), abs(np.diff(values))[flips]
    usual = max(steps.mean(), steps[steps > 0].min()) if steps.any() else np.inf
    if flips.any() and np.median(leaps) > 4 * FAR * max(np.median(steps[flips]), usual):
        raise grid.error_at(
            int(negative.argmax()),
            f"the price {price[negative][0]:g} is negative but as large as those around it, so its sign is a flag of "
            "some kind. Take the signs off, or remove such rows",
        )
    return price


def without_placeholder_volumes(grid: Grid, column: int, volume: Array, kind: str) -> Array:
    """In bars, one negative value such as −1 means that the volume is not known."""
    if not (volume > 0).any() and np.isin(values := np.unique(volume[~np.isnan(volume)]), (0, *NO_VOLUME)).all():
        held = " or ".join(f"{value:g}" for value in values) or "empty or not a number"
        raise grid.ask(
            f"there is no volume, since {grid.label(column)} is {held} throughout, and the method needs one. "
            "Quotes, midpoints and indices have none",
            "a file of trades, or --volume-column",
        )
    negative = np.unique(volume[volume < 0])
    if kind == "bars" and len(negative) == 1 and negative[0] in NO_VOLUME:
        return np.where(volume < 0, np.nan, volume)
    return volume
