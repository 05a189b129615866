"""How bars are spaced: by the clock, or unevenly, as when each holds the same volume."""

import numpy as np

from ...support.arrays import Array
from ...support.clock import DAY
from ..columns.stamps import stamp_of
from ..table.grid import Grid

FEWEST_STEPS = 6  # fewer show no pattern
SAME = 0.05  # steps within this share are equal; a change of the clocks alters a day by 1/24
RHYTHM = 0.6  # the share of steps that repeat an earlier one, in bars of the clock; weekdays give 0.8
STRICT_RHYTHM = 0.75  # the same where the volumes are all alike, which speaks for volume bars
ALIKE = 0.2  # volume bars overshoot their size by less than this
SESSION_BARS = 12  # a session with more bars than this has enough equal steps in a row
MONTH = 365.25 / 12 * DAY
MONTH_SLACK = 0.2  # of a month: February, and a weekend at either end


def spacing_of(time: Array, price: Array, volume: Array) -> str:
    """One of "even", "sparse" for even bars of which the empty ones were left out, and "uneven"."""
    steps = steps_of(time)
    if len(steps) < FEWEST_STEPS or is_monthly(steps):
        return "even"
    filled = _alike(volume) or _alike(volume * price)
    if _rhythm(steps) >= (STRICT_RHYTHM if filled else RHYTHM):
        return "even"
    multiples = steps / steps.min()
    counts = np.unique(np.rint(multiples), return_counts=True)[1]
    on_grid = (abs(multiples - np.rint(multiples)) < SAME).all() and counts[0] >= 0.8 * counts.max() > 1
    days = steps.min() >= DAY and np.median(multiples) < 1.5  # holidays break the rhythm of a few
    return "even" if on_grid and days else "sparse" if on_grid and not filled else "uneven"


def steps_of(time: Array) -> Array:
    """Between different times; in whole days, if only changes of the clocks keep them from being so."""
    steps = np.diff(time)
    steps = steps[steps > 0]
    days = np.maximum(np.rint(steps / DAY), 1) * DAY
    return days if np.isin(abs(steps - days), (0, 3600)).all() else steps


def _rhythm(steps: Array) -> float:
    """The share of steps that equal one of the two before, or the one a session before."""

    def repeats(lag: int) -> Array:
        return abs(steps[lag:] / steps[:-lag] - 1) < SAME

    sessions = range(3, min(SESSION_BARS, len(steps) // 2 + 1) + 1)
    return max((repeats(1)[1:] | repeats(2)).mean(), *(repeats(lag).mean() for lag in sessions))


def is_monthly(steps: Array) -> bool:
    """Or quarterly, or yearly. The first and the last bar may cover a part of their month."""
    inner = steps[1:-1] if len(steps) > 2 else steps
    months = inner / MONTH
    return bool((abs(months - np.maximum(np.rint(months), 1)) < MONTH_SLACK).all())


def _alike(amounts: Array) -> bool:
    amounts = amounts[amounts > 0]
    if not amounts.size:
        return False
    low, high = np.quantile(amounts, [0.25, 0.75])
    return bool(high - low < ALIKE * high)


def uneven_spans(
    grid: Grid, column: int, time: Array, spans: tuple[Array, Array] | None, stamped: str | None
) -> tuple[Array | None, Array]:
    """When each bar began, if the file says so, and when it ended. Otherwise it began when the one before ended."""
    if spans and (spans[0][1:] >= spans[1][:-1]).all():
        return spans
    taken = stamped or stamp_of(grid, column) or "end"
    if stamped is None:
        other = "end" if taken == "start" else "start"
        advice = f"if it is the {other}, give --stamped {other}"
        grid.note("bars-assumed", f"the bars are uneven, and each time was taken for its bar's {taken}; {advice}")
    return None, np.append(time[1:], np.nan) if taken == "start" else time
