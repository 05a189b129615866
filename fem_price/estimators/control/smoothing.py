"""Curves through the measured price and rate, which withstand outliers and say how well they are known."""

from collections.abc import Callable
from dataclasses import dataclass
from math import comb

import numpy as np

from ...support.arrays import Array
from ...support.roughness import noise_level, roughness, tick_of
from .regression import Spline, candidates
from .splines import interpolate

EXACT = 1e-6  # noise below this fraction of the curve's scale is no noise
JUMP = 3  # a rate that falls as 1/√t halves over four steps; a first rate this many times the next is unbounded
SETTLING = 3  # samples
ORDER = 6  # of the differences that measure that noise
EVEN = 1e-9  # steps that differ by less than this fraction are even
# Standard deviations. It is further out than `residuals.OUTLIER`, beyond which a sample only counts for less: a curve
# loses such a sample whole, and on real tapes those between the two limits are true bursts of volume.
LEFT_OUT = 5
COMEBACK = 5  # times all the roughness before it: more is no longer a start that dies down
# The likelihood hardly tells a price that wanders from a smooth one with large errors that last. A prior does:
LASTING_ERROR = 0.004  # of the domain: the usual size of the part of a price's error that carries over to the next
PASSES = 4  # of fitting, and then judging outliers and variances by the fit; two nearly always settle them
POWERS = (0, 1, 2)  # a rate's variance follows its mean to one of these: added noise, counts, trades of any size
LEAST_MEAN = 0.2  # of the average: a curve near zero is too uncertain to give its samples more weight than this does

NEIGHBOURS, TRIMMED = 8, 2  # of a suspect. The two highest and lowest are left out, as they may be outliers too
FAR = 4  # times the range of the rest; a start as abrupt as 1/√t lies 2.5 of them away


@dataclass(frozen=True, eq=False)
class Curve:
    """A function of the fraction of the window that has passed. Beyond its first and last sample it is constant."""

    function: Callable[[Array], Array]
    first: float
    last: float
    outliers: Array  # the rows that were left out
    freedom: float  # its effective number of parameters
    spline: Spline | None = None  # None for exact samples

    def __call__(self, at: Array) -> Array:
        return self.function(np.clip(at, self.first, self.last))

    @property
    def noise(self) -> float:
        """The standard deviation of the samples about it."""
        return self.spline.noise if self.spline else 0.0

    @property
    def last_error(self) -> float:
        """The standard deviation of its last value."""
        return float(np.sqrt(self.spline.variance(np.array([self.last]))[0])) if self.spline else 0.0

    def unsmoothed(self, kernels: Array, at: Array) -> tuple[Array, Array]:
        """What `kernels @ curve(at)` gains without the smoothing, and a column for each independent error it then has.

        Smoothing flattens true bends along with the noise, so it must not count as evidence that there are none.
        """
        if self.spline is None:
            return np.zeros(len(kernels)), np.zeros((len(kernels), 0))
        along = (self.spline.family.design(np.clip(at, self.first, self.last)).T @ kernels.T).T
        return along @ self.spline.loose_shift, along @ self.spline.loose_error_root


def fit_curve(
    fraction: Array,
    values: Array,
    scale: float,
    *,
    spans: Array | None = None,
    stiffer: float = 1.0,
    noise: float | None = None,
) -> Curve:
    """Exact samples are interpolated. Others get the most likely penalised spline, made `stiffer` by that factor.

    Give `spans` for rates: each is the mean over that much of the window before its time, or 0 if it is of one moment.
    `noise` is the standard deviation of the samples' white noise, if it is known. 0 says that they are exact.
    """
    rows = np.flatnonzero(~np.isnan(values))
    end, y, span = fraction[rows], values[rows], np.zeros(len(rows)) if spans is None else spans[rows]
    t = end - span / 2
    lasting = LASTING_ERROR * scale if spans is None else np.inf
    active = np.ones(len(y), dtype=bool) if spans is None else y != 0
    kept, variance, spline = _if_most(~suspects(t, y), active), np.ones(len(y)), None
    if noise == 0:  # only a rate's unbounded start may be left out
        kept[0 if spans is None else SETTLING :] = True
    for remaining in reversed(range(PASSES)):
        if noise == 0 or (noise is None and _is_exact(t[kept], y[kept], scale)):
            spline = None
            if spans is not None:  # an exact rate may start abruptly, while the layer at the price settles
                first, following = y[:SETTLING], y[1 : SETTLING + 1]
                kept[:SETTLING] |= (following / JUMP < first) & (first < following * JUMP)
            break
        # The first bin's middle lies before the window. Rounding to ticks is noise, however still the price stands.
        at, tick = np.maximum(t, 0), tick_of(y[kept])
        least = max(tick / np.sqrt(12), EXACT * scale, noise or 0.0)
        splines = candidates(at[kept], y[kept], variance[kept], least, stiffer, is_known=noise is not None)
        spline = max(splines, key=lambda one: one.evidence - (one.correlation * one.noise / lasting) ** 2 / 2)
        fitted = spline(at)
        likelier = variance if spans is None or noise else _likeliest_variance(fitted, y - fitted, kept)
        scatter = max(np.mean(((y - fitted) ** 2 / likelier)[kept]), spline.noise**2)
        plausible = (y - fitted) ** 2 <= LEFT_OUT**2 * (scatter * likelier + ~kept * spline.variance(at))
        # What wanders may leap, and nothing after the last sample tells a leap from an outlier.
        plausible[-1] |= spline.family.wanders
        plausible = _if_most(plausible, active)
        if not remaining or ((plausible == kept).all() and np.allclose(likelier, variance, rtol=0.25)):
            break
        kept, variance = plausible, likelier

    function = spline or _interpolant(t[kept], y[kept], span[kept])
    first, last = end[kept][[0, -1]]
    freedom = spline.freedom if spline else int(kept.sum())
    return Curve(function, first, last, rows[~kept], freedom, spline)


def suspects(time: Array, values: Array) -> Array:
    """Before any curve is fitted: which samples lie far outside the range of their neighbours, and of the noise.

    A lasting leap does not.
    """
    size = len(values)
    if size <= NEIGHBOURS + TRIMMED:
        return np.zeros(size, dtype=bool)
    own = np.arange(size)[:, None]
    near = np.clip(own - NEIGHBOURS // 2, 0, size - NEIGHBOURS - 1) + np.arange(NEIGHBOURS)
    low, high = np.sort(values[near + (near >= own)], axis=1)[:, [TRIMMED, -1 - TRIMMED]].T
    outside = np.maximum(low - values, values - high) / FAR
    far = outside > high - low
    return far & (outside > noise_level(time, values, 2)) if far.any() else far


def _if_most(kept: Array, active: Array) -> Array:
    """Outliers are a minority of the `active` samples. In a thin market, the few bins with trades are the data."""
    return kept | (2 * (kept & active).sum() <= active.sum())


def _is_exact(t: Array, y: Array, scale: float) -> bool:
    """Whether the roughness dies down to nothing within the first quarter. That of a true start never comes back."""
    if len(t) > ORDER and np.ptp(np.diff(t)) < EVEN * (t[1] - t[0]):  # plain differences are ten times as quick
        rough = abs(np.diff(y, ORDER)) / comb(2 * ORDER, ORDER) ** 0.5
    else:
        rough = abs(roughness(t, y, ORDER))
    before = np.maximum.accumulate(rough)[: -ORDER - 1]
    comes_back = (rough[ORDER + 1 :] > COMEBACK * np.maximum(before, EXACT * scale)).any()
    return bool(np.sqrt(np.mean(rough[len(rough) // 4 :] ** 2)) < EXACT * scale and not comes_back)


def _interpolant(t: Array, y: Array, span: Array) -> Callable[[Array], Array]:
    """Cubics in √t, since the kinks of F₀ make both curves start like that."""
    if span.any():  # a mean exceeds the value at the middle by span²/24 times the curvature
        y = y - span**2 / 24 * np.gradient(np.gradient(y, t, edge_order=2), t, edge_order=2)
    shift = (t[1] - t[0]) / 4 - t[0]
    return lambda at: interpolate(np.sqrt(at + shift), np.sqrt(t + shift), y)


def _likeliest_variance(mean: Array, residual: Array, kept: Array) -> Array:
    size = abs(mean) / (abs(mean[kept]).mean() or 1)
    variances = [np.maximum(size, LEAST_MEAN) ** power for power in POWERS]
    return min(variances, key=lambda v: np.mean((residual**2 / v)[kept]) * np.exp(np.log(v[kept]).mean()))
