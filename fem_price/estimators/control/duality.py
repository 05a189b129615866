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
class IntegralOfPhi:
    """∫ G(ε) Φ(ε) dx + ∫ source · Φ(p − a) dt, for any Ψ and u, without solving for Φ.

    The sweeps are transposes, so it equals ∫ G(T) Ψ dx − ∫ flux · u dt for the G with that start and that source.
    """

    side: Side
    final: Array
    flux: Array

    def __call__(self, targets: Array, controls: Array) -> Array:
        return targets @ self.side.weighted(self.final, -1) - controls @ (self.side.weights * self.flux)


@dataclass(frozen=True, eq=False)
class Duality:
    side: Side
    leaving: Array
    at_start: IntegralOfPhi  # ∫ f(ε) Φ(ε) dx
    entered: IntegralOfPhi  # ∫ entering · Φ(p − a) dt

    def moments(self, targets: Array, controls: Array) -> Array:
        """∫ f(T) Ψ dx, for each row Ψ of `targets` and its row u of `controls`."""
        left = controls @ (self.side.weights * self.leaving)
        return self.at_start(targets, controls) + self.entered(targets, controls) - left

    @property
    def residual(self) -> Array:
        """The rate of leaving, less the part of it that the prior and the entries explain."""
        return self.leaving + self.at_start.flux + self.entered.flux


def sweep_duality(side: Side, known: Known, others: Array | None = None) -> tuple[Duality, Array]:
    """The identity, by one sweep of G. Starts in `others` share that sweep's factorisations, and get their fluxes."""
    starts = [np.zeros(side.space.size), known.prior, *(() if others is None else others)]
    finals, flux = side.sweep_dual(np.array(starts), known.entering)
    entered, at_start = (IntegralOfPhi(side, finals[row], flux[row]) for row in (0, 1))
    return Duality(side, known.leaving, at_start, entered), flux[2:]
