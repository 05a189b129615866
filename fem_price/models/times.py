"""The time steps of the heat solve."""

import numpy as np

from ..support.arrays import Array

GROWTH = 15  # an early step is this/steps of t, so more steps refine the start as they do the rest
FASTEST_GROWTH = 0.25  # but never a larger fraction of t than this
EARLY = 1e-2  # scaled: the time in which diffusion crosses a tenth of the domain
FIRST = 1e-2  # of that time or of the first even step: where grading begins, since it cannot begin at zero


def graded_times(duration: float, steps: int) -> tuple[Array, Array]:
    """The solver's times, and which of them are the `steps` even ones that are reported.

    F₀ has kinks, so the solution changes on the scale of t itself. Early steps are a fixed fraction of t.
    """
    even = np.linspace(0, duration, steps + 1)
    growth = min(FASTEST_GROWTH, GROWTH / steps)
    first = min(even[1], EARLY) * FIRST
    times = [np.linspace(0, first, int(np.ceil(1 / growth)), endpoint=False)]
    graded = min(steps, int(1 / growth))
    for begin, end in zip(np.r_[first, even[1:graded]], even[1 : graded + 1], strict=True):
        parts = int(np.ceil(np.log(end / begin) / growth))
        times.append(begin * (end / begin) ** (np.arange(parts) / parts))
    starts = np.cumsum([len(part) for part in times])
    reported = np.r_[0, starts[1:-1], starts[-1] + np.arange(steps - graded + 1)]
    return np.concatenate([*times, even[graded:]]), reported
