"""The mesh of F."""

import numpy as np
from numpy.typing import NDArray


def price_interval(cells: int) -> NDArray[np.float64]:
    """Even cells on the scaled domain. F is smooth at the price, and the cost need not fit the mesh."""
    return np.linspace(-0.5, 0.5, cells + 1)
