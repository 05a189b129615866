"""The duality identity, Theorem 3.1 of the paper, on one mirrored side. For any Ψ and any control u,

    ∫ f(T) Ψ dx  =  ∫ f(ε) Φ(ε) dx  +  ∫ entering · Φ(p − a) dt  −  ∫ leaving · u dt.

This side's traders leave at the price at one rate, and the other side's enter at p − a at another. In the paper both
are Λ. The left side is called a moment of the density.
"""

from dataclasses import dataclass

import numpy as np

from ...support.arrays import Array
from .side import Side


@dataclass(frozen=True, eq=False)
class Known:
    """What the identity needs to know of one side. The rates are those at steps 1…N."""

    prior: Array  # stands for f(ε), which is unknown; zero drops its term
    leaving: Array
    entering: Array


@dataclass(frozen=True, eq=False)
class Duality:
    """The identity for any Ψ and u, without solving for Φ.

    Let G start from the prior, with the source `entering` at p − a. The sweeps are transposes, so the first two terms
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
    finals, flux = side.sweep_density(np.vstack([known.prior, *others]), known.entering)
    return Duality(side, finals[0], known.leaving + flux[0]), finals[1:], flux[1:]
