"""Warnings about rows that can be used, but may not be what they seem."""

from collections.abc import Iterator

import numpy as np

from ...support.arrays import Array
from ...support.text import counted
from ..cells.dates import DAY
from ..columns.names import words_of
from ..table.grid import Grid

LEAP = 3  # a price that changes by this factor from one row to the next
RESTLESS = 0.05  # the usual step between trades of one instrument is a smaller share of the price
ENOUGH_ROWS = 20  # for a pattern to be no accident


def doubts(grid: Grid, kind: str, rows: Array, time: Array, price: Array, volume: Array) -> Iterator[str]:
    for word, values in (("price", price), ("rate" if kind == "series" else "volume", volume)):
        if absent := int(np.isnan(values).sum()):
            yield f"the {word} is missing in {counted(absent, 'row')}"
    if kind == "series":
        return
    if (price > 0).mean() > 0.6:
        if leaps := int(((price[1:] > LEAP * price[:-1]) | (price[:-1] > LEAP * price[1:])).sum()):
            yield (
                f"the price changes more than threefold from one row to the next in {counted(leaps, 'place')}; "
                "look for placeholders such as 0, for splits, or for a second instrument"
            )
        elif kind == "trades" and len(price) >= ENOUGH_ROWS and _is_restless(price[:10_000]):
            yield f"the price often moves by over {RESTLESS:.0%} from trade to trade; the file may mix instruments"
    sized = ~np.isnan(volume)
    yield from _cumulative(*((time, volume) if sized.all() else (time[sized], volume[sized])))
    if len(volume) >= ENOUGH_ROWS and (volume == 1).all():
        yield "the volume is 1 throughout; if that is a placeholder, there is no volume and the rate counts rows"
    if kind == "trades":
        yield from _not_all_trades(grid, rows, price, volume)


def _is_restless(price: Array) -> bool:
    steps = abs(np.diff(price))
    tick = steps[steps > 0].min(initial=np.inf)
    return bool((steps > np.maximum(RESTLESS * abs(price[1:]), 10 * tick)).mean() > 0.25)


def _cumulative(time: Array, volume: Array) -> Iterator[str]:
    """True volumes fall from row to row as often as they rise. A running total falls only when it starts again."""
    steps = np.diff(volume)
    rises, falls = int((steps > 0).sum()), int((steps < 0).sum())
    if len(steps) >= 4 and (rises > len(steps) / 2 or rises >= ENOUGH_ROWS) and falls < 0.02 * rises:
        yield "the volume only rises, so it looks cumulative; if it is, take its differences first"
    elif rises >= max(ENOUGH_ROWS / 2, 2.5 * falls):
        days = np.count_nonzero(np.diff(time // DAY)) + 1
        if falls <= 2 * days <= rises:  # a day may have two sessions
            yield (
                "the volume rises through each day and then starts again, so it looks cumulative; "
                "if it is, take its differences within each day first"
            )


def _not_all_trades(grid: Grid, rows: Array, price: Array, volume: Array) -> Iterator[str]:
    if grid.having("quote") and len(price) >= ENOUGH_ROWS:
        again = ((price[1:] == price[:-1]) & (volume[1:] == volume[:-1])).mean()
        if again > 0.5:
            yield (
                f"{again:.0%} of the rows repeat the last price and size beside a quote; "
                "if they are updates of the quote and no trades, the volume is too large"
            )
    for column, name in enumerate(grid.names):
        if {"correction", "corr", "canceled", "cancelled"}.intersection(words_of(name)):
            codes, words = grid.words(column, rows)
            marked = np.array([word.lower().strip("0") not in ("", "false", "n") for word in words])[codes]
            if marked.any():
                yield (
                    f"{grid.label(column)} marks {counted(int(marked.sum()), 'trade')} as corrected or cancelled, "
                    f"and all were kept; choose with --where {grid.key(column)}=VALUE"
                )
