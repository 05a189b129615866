"""The prior: the Gaussian state of F before any data.

F is a broad straight line through the first price, plus a part whose curvature ∂ₓₓF is white noise. As f is about
−a ∂ₓF, that part makes the density a random walk along the price axis.

A crowd far from the price leaves no trace near it at first, so what is fitted near the price must not be trusted far
from it. With crowds, the curvature is therefore kept to the price's neighbourhood, and each side has independent
bells of traders everywhere, of a size that grows with the distance.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.linalg.lapack import dgeqrf
from scipy.special import ndtr

from ...market import HALF_WIDTH
from ...noise import Noise
from ...support.arrays import Array
from .kalman import GaussianState
from .modes import ERRORS, LINE_SLOPE, STILL, Modes
from .scalars import MOST_WAVES, SCALARS

LINE = 3.0  # the standard deviation of F's constant and linear parts
PLACES = (np.arange(64) + 0.5) / 64 - HALF_WIDTH  # of the bells and of the changes of slope: closer than a bell is wide
BELL = 0.04  # a bell's standard deviation. Narrower detail has diffused away within 1/1000 of width²/D
FAR = 0.25  # at this distance from the price, the crowds' standard deviation is their stated share of aΛ/D
NEAR = 0.08  # with crowds, the curvature falls by 1/e over this distance, which is about the widest cost
REMAINDER = 0.05  # and this share of it stays everywhere, so that no shape is ruled out
UNRESOLVED_MARGIN = 4.0  # the kinks of F₀ put more weight on some fast modes than white curvature does


def prior_state(modes: Modes, noise: Noise, time: float, x: float) -> GaussianState:
    """At the time of the first price, which is x in the scaled problem."""
    size = modes.count + ERRORS
    mean, added = np.zeros(size), np.zeros((size, size))
    mean[:STILL] = x, -1 / LINE_SLOPE
    added[-1, -1] = added[-2, -2] = 1
    scalars = np.zeros(1, dtype=SCALARS)[0]
    scalars["start"], scalars["time"], scalars["price"], scalars["volatility"] = time, time, x, 1.0
    return GaussianState(
        mean,
        _root(modes, x, noise.prior, noise.buyers_crowd, noise.vendors_crowd).copy(),
        added,
        scalars,
        np.zeros(MOST_WAVES, dtype=complex),
    )


def unresolved_slope(modes: Modes, noise: Noise) -> float:
    """The variance that the modes which are not carried give F's slope at the start: the tail of Σk⁻².

    It is at least the typical slope's square, since the first rate may be anything where f₀ jumps.
    """
    return max(UNRESOLVED_MARGIN * noise.prior**2 / math.sqrt(modes.fastest), 1.0)


@lru_cache(maxsize=4)
def _root(modes: Modes, x: float, curvature: float, buyers: float, vendors: float) -> Array:
    rows = [LINE * np.eye(STILL, modes.count), curvature * modes.curved]
    if buyers or vendors:
        near, bells = _shapes(modes, x)
        rows[1:] = REMAINDER * rows[1], curvature * near, np.where(x > PLACES, buyers, vendors)[:, None] * bells
    root = np.zeros((modes.count, modes.count + ERRORS))
    root[:, :-ERRORS] = np.triu(dgeqrf(np.vstack(rows))[0][: modes.count])
    return root


@lru_cache(maxsize=4)
def _shapes(modes: Modes, x: float) -> tuple[Array, Array]:
    """For each place, the coefficients of a change of F's slope there and of a bell in f. Both leave F(x) alone."""
    outward, distance = np.where(x > PLACES, -1, 1)[:, None], abs(PLACES - x)[:, None]
    beyond, spacing = outward * (modes.space.x - PLACES[:, None]), PLACES[1] - PLACES[0]
    bends = np.maximum(beyond, 0) * np.exp(-distance / NEAR) * math.sqrt(spacing)
    # F sums up f, so a bell in f is a step in F. Overlapping, the bells then have the variance distance/FAR.
    steps = ndtr(beyond / BELL) * np.sqrt(distance / FAR * 2 * math.sqrt(math.pi) * BELL * spacing)
    return modes.coefficients(bends), modes.coefficients(steps)
