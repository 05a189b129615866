"""F at one point, and its zero."""

import math
from typing import NamedTuple

from ...market import HALF_WIDTH
from ...models.lasry_lions import price
from ...support.arrays import Array
from .compiled import kernel
from .modes import Operator
from .vectors import add, clear, inner

FLATTEST = 0.05  # the least slope, of the typical one, that is used to turn an error in F into one in the price
FOUND, AT_EDGE, LOST = 0, 1, 2
STRIDE = 1 / 400  # of the search for a zero: a tenth of the shortest wave among 48 modes
BISECTIONS = 12  # before a last step of Newton's method


class Local(NamedTuple):
    """F, −∂ₓF and −∂ₓₓF at one point, or the weights of a sum of them."""

    value: float
    slope: float
    bend: float


VALUE, SLOPE = Local(1.0, 0.0, 0.0), Local(0.0, 1.0, 0.0)


@kernel
def at(pieces: Array, vector: Array, x: float) -> Local:
    cell, within = _cell(len(pieces), x)
    value = first = half_second = 0.0
    for power in range(pieces.shape[1] - 1, -1, -1):  # Horner's rule, with two derivatives
        half_second = half_second * within + first
        first = first * within + value
        value = value * within + inner(pieces[cell, power], vector)
    return Local(value, -len(pieces) * first, -2 * len(pieces) ** 2 * half_second)


@kernel
def read(pieces: Array, x: float, weights: Local, row: Array) -> None:
    """Fill the row that takes the state to this sum of F and its derivatives at x."""
    cell, within = _cell(len(pieces), x)
    monomial = Local(1.0, 0.0, 0.0)
    clear(row)
    for power in range(pieces.shape[1]):
        weight = weights.value * monomial.value + weights.slope * monomial.slope + weights.bend * monomial.bend
        add(row, weight, pieces[cell, power])
        factor = len(pieces) * (power + 1)
        monomial = Local(monomial.value * within, -factor * monomial.value, factor * monomial.slope)


@kernel
def _cell(cells: int, x: float) -> tuple[int, float]:
    """The cell of x, and x in that cell's own coordinate."""
    position = (x + HALF_WIDTH) * cells
    cell = int(min(position, cells - 1.0)) if position > 0 else 0
    return cell, position - cell


@kernel
def steepness(local: Local) -> float:
    return max(local.slope, FLATTEST)


@kernel
def inside(operator: Operator, x: float) -> float:
    return min(max(x, -operator.limit), operator.limit)


@kernel
def zero_from(operator: Operator, vector: Array, x: float) -> tuple[float, int]:
    """The downward zero of F that x leads to, and how the search ended.

    It is LOST if F turned away from zero on the way: the zero near x has then merged with an upward one.
    """
    value, slope, _ = at(operator.pieces, vector, x)
    stride, outcome = math.copysign(STRIDE, value), FOUND
    if math.isnan(value):
        return x, LOST
    while not (slope > 0 and abs(value) < slope * STRIDE / 2**BISECTIONS):
        further = inside(operator, x + stride)
        if further == x:
            return x, AT_EDGE
        ahead, slope_ahead, _ = at(operator.pieces, vector, further)
        if ahead * stride <= 0:
            return _between(operator, vector, min(x, further), max(x, further)), outcome
        if slope_ahead < 0:
            outcome = LOST
        x, value, slope = further, ahead, slope_ahead
    return x + value / slope, outcome


@kernel
def _between(operator: Operator, vector: Array, low: float, high: float) -> float:
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        value, slope, _ = at(operator.pieces, vector, middle)
        low, high = (middle, high) if value > 0 else (low, middle)
    return min(max(middle + value / slope, low), high) if slope > 0 else middle


def stop_reason(outcome: int) -> str | None:
    return {AT_EDGE: price.EDGE, LOST: price.LOST}.get(outcome)
