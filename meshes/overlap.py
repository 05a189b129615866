"""The mesh of the Boltzmann-type model."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

CLOSEST = 0.1  # of an even cell: a kink so near a vertex does little harm, and a sliver would spoil the conditioning


def overlap_interval(cells: int, cost: float, kinks: Iterable[float] = ()) -> NDArray[np.float64]:
    """Nearly even cells on the scaled domain, since the layer of trades may move anywhere.

    Trading stops one cost from each end, so the densities' curvature jumps there and one cost further in. Those places
    are vertices, and so are the `kinks` of the start, as far as there are cells for them.
    """
    fixed = [-0.5, 0.5]
    for place in (cost - 0.5, 0.5 - cost, 2 * cost - 0.5, 0.5 - 2 * cost, *kinks):
        if len(fixed) <= cells // 2 and min(abs(place - other) for other in fixed) > CLOSEST / cells:
            fixed.append(place)
    ends = np.sort(fixed)
    lengths = np.diff(ends)
    counts = np.maximum(np.floor(lengths * (cells - len(lengths))), 1).astype(int)
    for _ in range(cells - counts.sum()):
        counts[(lengths / counts).argmax()] += 1
    return np.interp(np.arange(cells + 1), np.r_[0, np.cumsum(counts)], ends)
