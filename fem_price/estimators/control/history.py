"""The density at every time. By duality the method is a Tikhonov fit of f(ε), and that fit is marched forward."""

from typing import NamedTuple

import numpy as np

from ...density import Density
from ...support.arrays import Array
from .operators import PricePath
from .problem import two_sides
from .side import Side, joined
from .splines import cubic_weights, interpolate


class FittedStart(NamedTuple):
    """All is scaled. The first three include the time ε, and the last two have a row for each side."""

    fraction: Array  # of the window, at each step
    price: Array
    rate: Array  # the fit's own, as the mean of both sides'
    entering: Array
    starts: Array

    def at(self, values: Array, fraction: Array) -> Array:
        """Between the steps. Before ε all is as it is then."""
        return interpolate(np.maximum(fraction, self.fraction[0]), self.fraction, values)

    def densities(self, path: PricePath, degree: int, fraction: Array) -> list[Density]:
        sides = two_sides(path, self.starts.shape[1] // degree, degree)
        near, weights = cubic_weights(np.maximum(fraction, self.fraction[0]), self.fraction)
        functions = [
            np.einsum("nk,nki->ni", weights, _marched(side, start, entering, near))
            for side, start, entering in zip(sides, self.starts, self.entering, strict=True)
        ]
        return joined(path.units, self.at(self.price, fraction), sides, functions)


def _marched(side: Side, start: Array, entering: Array, steps: Array) -> Array:
    """The side's density at these steps. It obeys G's equation, with a source."""
    wanted = dict.fromkeys(steps.ravel().tolist(), start)
    for n, state in enumerate(side.dual_steps(start[None], entering), 1):
        if n in wanted:
            wanted[n] = state[0].copy()
    states = np.array([[wanted[n] for n in row] for row in steps.tolist()])
    states[..., -1] = 0  # in place of the flux
    return states
