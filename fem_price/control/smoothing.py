"""Curves through the measured price and rate, smoothed by an amount that the data decide."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..support.arrays import Array
from ..support.roughness import roughness
from .splines import bsplines, interpolate

EXACT = 1e-6  # noise below this fraction of the curve's scale is no noise
GCV_CAUTION = 1.4  # counts each degree of freedom this many times, against GCV's habit of smoothing too little


@dataclass(frozen=True, eq=False)
class Curve:
    """A function of the fraction of the window that has passed."""

    function: Callable[[Array], Array]
    noise: float  # the standard deviation of the samples about it
    freedom: float  # its effective number of parameters


def _stretch(fraction: Array, start: float) -> Array:
    """A clock that runs faster before `start`. Diffusion smooths, so early changes are the quick ones."""
    return np.log1p(fraction / start) / np.log1p(1 / start)


def fit_curve(fraction: Array, values: Array, scale: float) -> Curve:
    """Exact samples are interpolated. Others get the penalised spline with the best generalised cross-validation."""
    known = ~np.isnan(values)
    t, y = fraction[known], values[known]
    rough = roughness(t, y, 6)
    if np.sqrt(np.mean(rough[len(rough) // 4 :] ** 2)) < EXACT * scale:
        # In √t, since the kinks of F₀ make both curves start like that.
        curve = Curve(lambda at: interpolate(np.sqrt(at + t[1] / 4), np.sqrt(t + t[1] / 4), y), 0.0, len(y))
    else:
        curve = min(_candidates(t, y), key=lambda scored: scored[0])[1]
    # Across a gap, or past the last known value, a spline may swing far from anything that was measured.
    margin = 0.05 * np.ptp(y)
    return Curve(
        lambda at: np.clip(curve.function(np.clip(at, t[0], t[-1])), y.min() - margin, y.max() + margin),
        curve.noise,
        curve.freedom,
    )


def _candidates(t: Array, y: Array) -> Iterator[tuple[float, Curve]]:
    for start in (1e3, 0.3, 0.03):
        yield _penalised_spline(t, y, partial(_stretch, start=start), min(len(y), 40), order=3)
    # First differences suit a price that wanders: that penalty is a random walk's, and it bridges gaps straight.
    yield _penalised_spline(t, y, np.asarray, min(len(y), 200), order=1)


def _penalised_spline(
    t: Array, y: Array, clock: Callable[[Array], Array], spans: int, order: int
) -> tuple[float, Curve]:
    """Cubic B-splines with a penalty on differences of their coefficients. One eigenproblem serves all weights."""
    knots = np.arange(-3, spans + 4) / spans
    design = bsplines(clock(t), knots, 3)
    gram = (design.T @ design).toarray()
    differences = np.diff(np.eye(spans + 3), order, axis=0)
    penalty = differences.T @ differences * len(y) / spans
    whiten = np.linalg.inv(np.linalg.cholesky(gram + penalty))
    share, turned = np.linalg.eigh(whiten @ gram @ whiten.T)
    vectors = whiten.T @ turned
    share, mean = np.clip(share, 0, 1), y.mean()
    moments = vectors.T @ (design.T @ (y - mean))
    damping = 1 / (share + np.geomspace(1e-5, 1e9, 57)[:, None] * (1 - share))
    fitted = damping * moments
    residual = np.maximum(((y - mean) ** 2).sum() - (fitted * (2 * moments - share * fitted)).sum(axis=1), 0)
    freedom = damping @ share
    score = residual / np.maximum(len(y) - GCV_CAUTION * freedom, 1e-9) ** 2
    best = score.argmin()
    coefficients = vectors @ fitted[best] + mean
    noise = np.sqrt(residual[best] / max(len(y) - freedom[best], 1))
    return score[best], Curve(
        lambda at: bsplines(clock(at), knots, 3) @ coefficients, float(noise), float(freedom[best])
    )
