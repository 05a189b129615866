"""The mesh of one side, for the solver that tracks the price."""

import numpy as np
from numpy.typing import NDArray

CELLS_PER_FOLD = 1.3  # for each factor of e in the distance from the price or from the kink. Enough for degree 4
AT_THE_END = 0.02  # of the side: the finest scale at the end of the domain, where a drift may pile traders up
TABLE_POINTS = 400


def needed_cells(width: float, cost: float, finest: float, even: float) -> int:
    return int(np.ceil(_cells_up_to(np.array(width), width, cost, finest, even)))


def tracking_distances(cells: int, width: float, cost: float, finest: float, even: float) -> NDArray[np.float64]:
    """The vertices' distances from the price, falling from `width` to 0. One of them is `cost`, where f has a kink.

    After a sudden change f has layers at the price and at the kink, so cells shrink toward both, down to the scale
    `finest`. `even` more cells are spread evenly. If `cells` is not `needed_cells`, all shrink or grow alike.
    """
    pieces = []
    total, within = (_cells_up_to(np.array(end), width, cost, finest, even) for end in (width, cost))
    inner = int(np.clip(np.rint(cells * within / total), 2, cells - 2))
    for low, high, count in ((0.0, cost, inner), (cost, width, cells - inner)):
        half = finest * np.expm1(np.linspace(0, np.log1p((high - low) / 2 / finest), TABLE_POINTS))
        table = np.r_[low + half, high - half[-2::-1]]
        so_far = _cells_up_to(table, width, cost, finest, even)
        pieces.append(np.interp(np.linspace(so_far[0], so_far[-1], count + 1)[1:], so_far, table))
    return np.concatenate([[0.0], *pieces])[::-1]


def _cells_up_to(
    distance: NDArray[np.float64], width: float, cost: float, finest: float, even: float
) -> NDArray[np.float64]:
    def folds_around(centre: float, scale: float) -> NDArray[np.float64]:
        return np.sign(distance - centre) * np.log1p(abs(distance - centre) / scale) + np.log1p(centre / scale)

    folds = folds_around(0.0, finest) + folds_around(cost, finest) + folds_around(width, AT_THE_END * width)
    return CELLS_PER_FOLD * folds + even * distance / width
