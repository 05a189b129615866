"""Algorithm 1 of Burger, Pietschmann and Wolfram, on one side of the price. `--optimizer descent` runs this file.

The adjoint Φ runs backward in time, from Φ(T) = Ψ to the first time ε. Its value at the price is the control u.
For any Ψ and u, the duality identity (Theorem 3.1) gives a moment of the density:

    ∫ f(T) Ψ dx  =  ∫ f(ε) Φ(ε) dx  +  ∫ entering · Φ(p − a) dt  +  ∫∫ λ Φ dx dt  −  ∫ leaving · u dt.

Here λ is the deposition of new traders, which is zero in the paper.
All on the right is known but f(ε). So we look for the u that makes Φ(ε) small, by minimising (3.7):

    J(u) = ½ ∫ Φ(ε)² dx + (α/2) ∫ u² dt.

Each row of `psi` is one basis function Ψ, and has its own row of u. The rows are separate problems.
The default optimiser, in lowrank.py, finds the same controls without this file's loop.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...support.arrays import Array
from ...support.progress import track
from .side import Side

Penalty = Callable[[Array], Array]  # u ↦ αu

# As published: the limit on iterations, the tolerance on ‖gradient‖, and β⁰, γ and the limit on halvings of (5.1).
ITERATIONS, TOLERANCE, FIRST_STEP, ARMIJO, HALVINGS = 250, 1e-5, 0.25, 0.2, 4
CONVERGED, OUT_OF_ITERATIONS, NO_DECREASE = "converged", "iteration limit", "no step gave a decrease"


class Known(NamedTuple):
    """What the identity needs to know of one side. In the paper both rates are Λ."""

    prior: Array  # stands for f(ε); zero drops its term, as the paper does
    leaving: Array  # the rate at which this side's traders leave at the price
    entering: Array  # the rate at which the other side's enter, one cost from it


class Minimiser(NamedTuple):
    controls: Array
    leftover: Array  # ‖Φ(ε)‖
    iterations: Array
    stop_reason: str


def gradient(side: Side, penalty: Penalty, u: Array, phi: Array) -> Array:
    """αu + D ∂ₓG at the price (3.10), where the dual G runs forward from G(ε) = −Φ(ε) and is 0 at the price (3.9)."""
    _, flux = side.dual(-phi)
    return penalty(u) + flux


def descend(
    side: Side, psi: Array, penalty: Penalty, iterations: int, tolerance: float, first_step: float, armijo: float
) -> Minimiser:
    """Steepest descent from u = 0."""
    u = np.zeros((len(psi), side.scheme.steps))
    phi = side.adjoint(psi, u)  # Φ(ε)
    taken = np.zeros(len(psi), dtype=int)
    for iteration in track(range(iterations + 1), "descent"):
        g = gradient(side, penalty, u, phi)
        slope = side.over_time(g, g)
        unfinished = slope > tolerance**2
        if not unfinished.any() or iteration == iterations:
            reason = OUT_OF_ITERATIONS if unfinished.any() else CONVERGED
            break
        response = side.adjoint(np.zeros(psi.shape), g)  # Φ is linear in u, so this one solve serves every trial step
        curvature = side.over_prices(response, response) + side.over_time(g, penalty(g))
        beta = np.where(unfinished, armijo_step(slope, curvature, first_step, armijo), 0.0)
        if not beta.any():
            reason = NO_DECREASE
            break
        u -= beta[:, None] * g
        phi -= beta[:, None] * response
        taken += beta > 0
    return Minimiser(u, side.norm_at_start(phi), taken, reason)


def armijo_step(slope: Array, curvature: Array, first_step: float, armijo: float) -> Array:
    """The step β is halved until J falls by at least γ β ‖g‖² (5.1). The last is taken unless it makes J grow."""

    def decrease(beta: Array) -> Array:
        return beta * slope - beta**2 * curvature / 2  # J(u) − J(u − βg), exactly, since J is quadratic

    beta = np.full(len(slope), first_step)
    for _ in range(HALVINGS):
        beta = np.where(decrease(beta) >= armijo * beta * slope, beta, beta / 2)
    return np.where(decrease(beta) > 0, beta, 0.0)


def moments(side: Side, psi: Array, u: Array, known: Known) -> Array:
    """∫ f(T) Ψ dx, by the identity above. `ControlProblem.density` then finds the density that has these moments."""
    from_start = side.over_prices(side.adjoint(psi, u), known.prior)
    return from_start + side.adjoint_at_sources(psi, u, known.entering) - side.over_time(known.leaving, u)
