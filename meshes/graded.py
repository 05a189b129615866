"""The mesh of Φ and G."""

import numpy as np
from numpy.typing import NDArray


def grading(layer: float) -> float:
    """The logarithm of the ratio of the widest cell to the narrowest."""
    return float(np.log1p(1 / layer))


def graded_unit_interval(cells: int, layer: float) -> NDArray[np.float64]:
    """Vertices on [0, 1], with cells in proportion to `layer` plus their distance from y = 1.

    The density falls to zero across the layer, and has a kink where it begins. So 1 − layer is a vertex.
    """
    kink, end = np.log(2), grading(layer)
    inside = int(np.clip(np.ceil(cells * kink / end), 1, cells - 1))
    stretched = np.r_[np.linspace(end, kink, cells - inside + 1), np.linspace(kink, 0, inside + 1)[1:]]
    vertices = 1 - layer * np.expm1(stretched)
    vertices[0] = 0.0
    return vertices
