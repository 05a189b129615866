"""Linear algebra in place, since the compiled filter allocates nothing."""

from ...support.arrays import Array
from .compiled import kernel


@kernel
def inner(left: Array, right: Array) -> float:
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total


@kernel
def add(target: Array, factor: float, source: Array) -> None:
    """target += factor · source."""
    for i in range(len(target)):
        target[i] += factor * source[i]


@kernel
def clear(target: Array) -> None:
    for i in range(len(target)):
        target[i] = 0.0


@kernel
def times(symmetric: Array, row: Array, result: Array) -> None:
    """result = symmetric · row, as a sum of the matrix's rows, which vectorises where dot products would not."""
    clear(result)
    for i in range(len(symmetric)):
        add(result, row[i], symmetric[i])
