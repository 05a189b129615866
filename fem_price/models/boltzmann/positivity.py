"""Keeping both densities non-negative, which no linear scheme above first order does by itself.

Negative values are set to zero, and that side is scaled back to its mass. The exact solution is non-negative, so the
change is no larger than the error that was there already, and the order of the scheme is kept.
"""

import numpy as np

from ...support.arrays import Array


def limited(state: Array, weights: Array) -> Array:
    """`weights` take one side's values to its mass."""
    if state.min() >= 0:
        return state
    sides = state.reshape(2, -1)
    kept = np.maximum(sides, 0)
    kept *= (sides @ weights / (kept @ weights))[:, None]
    return kept.reshape(state.shape)


def limited_changes(state: Array, changes: Array, weights: Array) -> Array:
    """The derivative of `limited` at `state`, along each row of `changes`."""
    if state.min() >= 0:
        return changes
    sides, moves = state.reshape(2, -1), changes.reshape(len(changes), 2, -1)
    kept, kept_moves = np.maximum(sides, 0), moves * (sides > 0)
    scale = sides @ weights / (kept @ weights)
    scale_moves = (moves @ weights - scale * (kept_moves @ weights)) / (kept @ weights)
    return (scale[:, None] * kept_moves + scale_moves[..., None] * kept).reshape(changes.shape)
