"""`history`: the density at every time, given all the data."""

from dataclasses import replace

import numpy as np

from ..density import Density
from ..diagnostics.doubts import informed_range
from ..errors import InputError
from ..estimators.protocol import state_of
from ..results import Estimate, History
from ..support.arrays import Array
from ..support.checks import instance, whole_number
from ..support.sampling import even_while_open
from ..support.threads import exclusive
from .table import METHODS, estimator_named

FRAMES, MOST_FRAMES = 101, 1001


@exclusive
def history(estimate: Estimate, frames: int = FRAMES) -> History:
    """The density at `frames` equally spaced times from the first sample to the last, where it is the estimate."""
    series, frames = instance("estimate", estimate, Estimate).series, check_frames("frames", frames)
    if series is None:
        raise InputError("this estimate keeps no series, so it has no history; reconstruct from the whole series")
    time = even_while_open(series.time, series.closed, frames)
    if estimate.state is None and estimate.method in METHODS:  # as in a pickle of release 0.2
        state = estimator_named(estimate.method).State.without_archive()
        estimate = replace(estimate, state=state and state.with_record(estimate.parameters))
    snapshots = state_of(estimate).history(estimate, time)
    densities = [*(snapshot.density for snapshot in snapshots[:-1]), estimate.density]
    size = max(len(density.x) for density in densities)
    x = np.array([_padded(density.x, size) for density in densities])

    def rows(name: str) -> Array:
        return np.array([np.interp(at, it.x, getattr(it, name)) for at, it in zip(x, densities, strict=True)])

    banded = all(density.low is not None for density in densities)
    return History(
        time,
        np.array([density.price for density in densities]),
        np.array([snapshot.rate for snapshot in snapshots]),
        x,
        rows("values"),
        np.array([_informed(estimate, density) for density in densities]),
        rows("low") if banded else None,
        rows("high") if banded else None,
        estimate.clock,
        estimate.warnings,
        estimate,
    )


def check_frames(name: str, frames: object) -> int:
    return whole_number(name, frames, 2, MOST_FRAMES)


def _padded(x: Array, size: int) -> Array:
    """With the midpoints of the first cells added, which changes no straight line."""
    if not (lacking := size - len(x)):
        return x
    return np.insert(x, np.arange(1, lacking + 1), (x[:lacking] + x[1 : lacking + 1]) / 2)


def _informed(estimate: Estimate, density: Density) -> tuple[float, float]:
    """A frame with no band of its own is taken to be known as far from its price as the estimate is."""
    first, last = density.x[[0, -1]]
    if estimate.informed is None:
        return first, last
    if density.sd is not None and density is not estimate.density and not estimate.rejected:
        return informed_range(density, density.sd, estimate.market.cost)
    (low, high), moved = estimate.informed, density.price - estimate.price
    return low if low == first else max(low + moved, first), high if high == last else min(high + moved, last)
