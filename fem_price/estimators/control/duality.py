"""The duality identity of algorithm.py, for any number of Ψ and u at the price of one sweep of G."""

from dataclasses import dataclass

import numpy as np

from ...support.arrays import Array
from .algorithm import Known
from .side import Side


@dataclass(frozen=True, eq=False)
class Duality:
    """The identity for any Ψ and u, without solving for Φ.

    Let G start from the prior, with the equation's sources. The sweeps are transposes, so the first three terms
    are ∫ G(T) Ψ dx − ∫ flux · u dt.
    """

    side: Side
    final: Array  # G(T)
    residual: Array  # leaving + flux: the part of the rate that the prior and the entries do not explain

    def moments(self, targets: Array, controls: Array) -> Array:
        """∫ f(T) Ψ dx, for each row Ψ of `targets` and its row u of `controls`."""
        return targets @ self.side.weighted(self.final, -1) - controls @ (self.side.weights * self.residual)


def sweep_duality(side: Side, known: Known, *others: Array) -> tuple[Duality, Array, Array]:
    """The identity, by one sweep of G. Starts in `others` share that sweep, and get their G(T) and flux."""
    finals, flux = side.density_and_duals(np.vstack([known.prior, *others]), known.entering)
    return Duality(side, finals[0], known.leaving + flux[0]), finals[1:], flux[1:]
