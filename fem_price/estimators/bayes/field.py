"""F at one point, and its zero."""

import math
from typing import NamedTuple

import numpy as np

from ...market import HALF_WIDTH
from ...support.arrays import Array
from .belief import inner
from .compiled import kernel
from .modes import Operator

FLATTEST = 0.05  # the least slope, of the typical one, that is used to turn an error in F into one in the price
FOUND, AT_EDGE, LOST = 0, 1, 2
STRIDE = 1 / 400  # of the search for a zero: a tenth of the shortest wave among 48 modes
BISECTIONS = 12  # before a last step of Newton's method


class Rows(NamedTuple):
    """They take the state to F, to −∂ₓF and to −∂ₓₓF at one point."""

    value: Array
    slope: Array
    bend: Array


@kernel
def rows_at(operator: Operator, x: float) -> Rows:
    cells, powers, _ = operator.pieces.shape
    position = (x + HALF_WIDTH) * cells
    cell = min(max(int(position), 0), cells - 1)
    monomials = np.zeros((3, powers))  # in the cell's own coordinate, with their two derivatives
    monomials[0, 0] = 1.0
    for power in range(1, powers):
        monomials[0, power] = monomials[0, power - 1] * (position - cell)
        monomials[1, power] = -cells * power * monomials[0, power - 1]
        monomials[2, power] = cells * power * monomials[1, power - 1]
    rows = monomials @ operator.pieces[cell]
    return Rows(rows[0], rows[1], rows[2])


@kernel
def inside(operator: Operator, x: float) -> float:
    return min(max(x, -operator.limit), operator.limit)


@kernel
def zero_from(operator: Operator, state: Array, x: float) -> tuple[float, int]:
    """The downward zero of F that x leads to, and how the search ended.

    It is LOST if F turned away from zero on the way: the zero near x has then merged with an upward one.
    """
    value, slope = _value_and_slope(operator, state, x)
    stride, outcome = math.copysign(STRIDE, value), FOUND
    if math.isnan(value):
        return x, LOST
    while not (slope > 0 and abs(value) < slope * STRIDE / 2**BISECTIONS):
        further = inside(operator, x + stride)
        if further == x:
            return x, AT_EDGE
        ahead, slope_ahead = _value_and_slope(operator, state, further)
        if ahead * stride <= 0:
            return _between(operator, state, min(x, further), max(x, further)), outcome
        if slope_ahead < 0:
            outcome = LOST
        x, value, slope = further, ahead, slope_ahead
    return x + value / slope, outcome


@kernel
def _between(operator: Operator, state: Array, low: float, high: float) -> float:
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        value, slope = _value_and_slope(operator, state, middle)
        low, high = (middle, high) if value > 0 else (low, middle)
    return min(max(middle + value / slope, low), high) if slope > 0 else middle


@kernel
def _value_and_slope(operator: Operator, state: Array, x: float) -> tuple[float, float]:
    rows = rows_at(operator, x)
    return inner(rows.value, state), inner(rows.slope, state)
