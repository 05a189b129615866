"""The profile likelihood of the diffusivity: the negative log posterior, with the noise fitted anew at each value.

That curve may have several dips, as a slow decay can be the first mode's with one diffusivity or the third's with a
ninth of it. It may be flat to one side. So it is traced from each dip, and never taken for one parabola.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..estimators.bayes.hypotheses import NEGLIGIBLE
from ..estimators.bayes.marginal import MarginalLikelihood, Optimum
from ..estimators.bayes.scoring import Prior
from ..hyperparameters import CROWDS, PROCESS_NOISES, Hyperparameters
from ..support.arrays import Array, running_integral
from ..support.roughness import variance_rate

SHORTEST_WINDOW = 1e-3  # of width²/D. In less time, no more than the next few percent of the domain reach the price
LONGEST_STEP = 0.5  # of width²/D between samples. In more time, the slowest mode falls below 1% from one to the next
SCAN_STEP = 0.3  # of log D
DIPS = 3
CONTENDING = 20.0  # a dip that is less likely by this logarithm may yet win, once the comparison is made fair
# Of width²/D. With process noise the curve is smooth, and the best of these is a start.
NOISY_WINDOWS = (0.01, 0.1, 1.0)
SHARP = 0.03  # a dip whose standard deviation is below this is a parabola
LONGEST_STRIDE = 1.5  # of log D, in tracing the curve
LOWER = 4.0  # the comparison is fair to diffusivities that are this much smaller than the best
STEEPEST = 2.0  # no hyperparameter is foreseen to change faster than this times log D
LINKED = 0.2  # a correlation
# Toward smaller values a curve falls mostly because the start must be rougher than the prior has it. That rests on the
# prior and not on the data, so a broad curve's fall on that side counts for only this share.
TRUST = 0.6
RISE = 5.5  # the tracing ends where the likelihood has fallen by this logarithm


class Node(NamedTuple):
    point: Hyperparameters
    neg_log_posterior: float


Curve = list[Node]  # in the order of the diffusivity


@dataclass(frozen=True, eq=False)
class DiffusivityProfile:
    """Diffusivities are given as their logarithms."""

    curves: list[Curve]
    bounds: Prior
    likelihood: MarginalLikelihood

    @cached_property
    def best(self) -> Node:
        return min((node for curve in self.curves for node in curve), key=lambda node: node.neg_log_posterior)

    def rise(self, logs: Array) -> Array:
        """How much less likely these values are than the best. Infinite where no curve was traced."""
        heights = []
        for curve in self.curves:
            x, values = np.array([(node.point.diffusivity, node.neg_log_posterior) for node in curve]).T
            root = np.sqrt(values - values.min()) * np.sign(x - x[values.argmin()])  # a straight line, for a parabola
            heights.append(values.min() + np.interp(logs, x, root, left=np.inf, right=np.inf) ** 2)
        return np.min(heights, axis=0) - self.best.neg_log_posterior

    def quantiles(self, *shares: float) -> list[float]:
        """For a prior that is even in log D."""
        ends = [(curve[0].point.diffusivity, curve[-1].point.diffusivity) for curve in self.curves]
        grid = np.unique([np.r_[low - 1e-12, np.linspace(low, high, 400), high + 1e-12] for low, high in ends])
        mass = running_integral(grid, np.exp(-self.rise(grid)))
        return np.interp(shares, mass / mass[-1], grid).tolist()

    def starts(self, log: float) -> list[Hyperparameters]:
        """The noise at this diffusivity, read off each curve. The likeliest curve that reaches it comes first."""
        nodes = [_node_at(curve, log) for curve in self.curves]
        nodes.sort(key=lambda node: (abs(node.point.diffusivity - log) > 1e-9, node.neg_log_posterior))
        return [node.point._replace(diffusivity=log) for node in nodes]


def _node_at(curve: Curve, log: float) -> Node:
    """Beyond its ends, the nearer end."""
    logs, first = [node.point.diffusivity for node in curve], curve[0].point
    values = (np.interp(log, logs, [getattr(node.point, name) for node in curve]) for name in first.present)
    return Node(first.changed(first.present, values), np.interp(log, logs, [node.neg_log_posterior for node in curve]))


def trace_diffusivity(
    likelihood: MarginalLikelihood, given: float | None = None, starts: Sequence[Hyperparameters] = ()
) -> DiffusivityProfile:
    """`given` is a further value of log D from which to search, and `starts` are further starts."""
    likelihood, bounds = likelihood.for_comparing(), diffusivity_bounds(likelihood, given)
    likelihood, dips = _dips(likelihood, bounds, given, starts)
    least, curves = dips[0].neg_log_posterior, list[Curve]()
    for dip in dips:
        if dip.neg_log_posterior < least + NEGLIGIBLE and not any(
            _passes_through(curve, dip.point) for curve in curves
        ):
            below, above = (list(_trace(likelihood, dip, sign, bounds, least + RISE)) for sign in (-1, 1))
            curves.append([*reversed(below), Node(dip.point, dip.neg_log_posterior), *above])
    return DiffusivityProfile(curves, bounds, likelihood)


def diffusivity_bounds(likelihood: MarginalLikelihood, given: float | None) -> Prior:
    """Their centre is the diffusivity for which the window is width²/D long."""
    series = likelihood.series
    unit = likelihood.market.width**2 / series.duration
    low, high = SHORTEST_WINDOW * unit, LONGEST_STEP * unit * series.duration / likelihood.step
    if likelihood.prices_wander:  # the valuations wander at least as fast as the price that they set
        low = min(max(low, variance_rate(series.time, series.price) / 2), NOISY_WINDOWS[1] * unit)
    logs = [math.log(low), math.log(high), *([] if given is None else [given])]
    return Prior(min(logs), max(logs), centre=math.log(unit), sharp=True)


def _dips(
    likelihood: MarginalLikelihood, bounds: Prior, given: float | None, starts: Sequence[Hyperparameters]
) -> tuple[MarginalLikelihood, list[Optimum]]:
    """The optima under both hypotheses, the deepest first; and the likelihood by which they were last compared."""
    free = {"diffusivity": bounds}
    plain = [start for start in starts if not start.has_process_noise]
    if given is not None:
        plain.append(likelihood.start_without_process_noise(given))
    if not likelihood.prices_wander:
        plain += _scan(likelihood, bounds)
    noisy = likelihood.likeliest([_noisy_start(likelihood, bounds), *(it for it in starts if it.has_process_noise)])
    if not plain:
        return likelihood, [likelihood.maximise(noisy, also=free)]

    dips = _optima_from(likelihood, plain, bounds, likelihood.neg_log_posterior(noisy))
    lowest = min(dips[0].point.diffusivity, math.inf if given is None else given)
    likelihood = likelihood.after_settling(math.exp(lowest) / LOWER)
    dips = _optima_from(likelihood, _distinct(dips), bounds, likelihood.neg_log_posterior(noisy))
    noisy = likelihood.likeliest([noisy, *likelihood.starts_with_process_noise(dips[0].point)])
    dips.append(likelihood.maximise(noisy, dips[0].neg_log_posterior + NEGLIGIBLE, free))
    return likelihood, sorted(dips, key=lambda dip: dip.neg_log_posterior)


def _scan(likelihood: MarginalLikelihood, bounds: Prior) -> list[Hyperparameters]:
    """Starts in the deepest dips, the deepest first. They are blurred, since for exact data a dip is else a spike."""
    blurred = likelihood.blurred_start(bounds.centre)
    points = [blurred._replace(diffusivity=log) for log in np.arange(bounds.low, bounds.high, SCAN_STEP).tolist()]
    heights = np.array([likelihood.neg_log_posterior(point) for point in points])
    padded = np.r_[np.inf, heights, np.inf]
    dips = np.flatnonzero((heights <= padded[:-2]) & (heights < padded[2:]))
    return [points[i] for i in sorted(dips, key=lambda i: heights[i])[:DIPS]]


def _noisy_start(likelihood: MarginalLikelihood, bounds: Prior) -> Hyperparameters:
    logs = [max(bounds.centre + math.log(window), bounds.low) for window in NOISY_WINDOWS]
    shared = likelihood.likeliest(likelihood.starts_with_process_noise(likelihood.start_without_process_noise(logs[1])))
    return likelihood.likeliest([shared._replace(diffusivity=log) for log in logs])


def _optima_from(
    likelihood: MarginalLikelihood, starts: list[Hyperparameters], bounds: Prior, goal: float
) -> list[Optimum]:
    """The deepest first. `goal` is a negative log posterior that is known to be within reach."""
    found = []
    for start in starts:
        found.append(likelihood.maximise(start, goal + CONTENDING, {"diffusivity": bounds}))
        goal = min(goal, found[-1].neg_log_posterior)
    return sorted(found, key=lambda dip: dip.neg_log_posterior)


def _distinct(dips: list[Optimum]) -> list[Hyperparameters]:
    """Of the dips that are in contention, each once."""
    kept: list[Hyperparameters] = []
    for dip in dips:
        is_new = all(abs(dip.point.diffusivity - other.diffusivity) > SCAN_STEP / 2 for other in kept)
        if is_new and dip.neg_log_posterior < dips[0].neg_log_posterior + CONTENDING:
            kept.append(dip.point)
    return kept


def _passes_through(curve: Curve, point: Hyperparameters) -> bool:
    first, last = curve[0].point, curve[-1].point
    return (
        first.has_process_noise == point.has_process_noise
        and first.diffusivity <= point.diffusivity <= last.diffusivity
    )


def _trace(likelihood: MarginalLikelihood, dip: Optimum, sign: int, bounds: Prior, highest: float) -> Iterator[Node]:
    """Away from the dip, in growing strides. The noise is foreseen from its trend, and then fitted again."""
    point, sd, names = dip.point, dip.sd("diffusivity"), dip.names
    trend = (dip.covariance[names.index("diffusivity")] / sd**2).clip(-STEEPEST, STEEPEST)  # of each, by log D
    if sd < SHARP:  # the noise hardly changes over so short a way, but a fitted cost follows the diffusivity
        change, moving = sign * sd * math.sqrt(2 * RISE), [name for name in names if name in ("diffusivity", "cost")]
        ends = (point.present[name] + trend[names.index(name)] * change for name in moving)
        yield Node(point.changed(moving, ends), dip.neg_log_posterior + RISE)
        return
    # What hardly varies with the diffusivity at the dip is not fitted again.
    unlinked = [name for name, slope in zip(names, trend, strict=True) if abs(slope) * sd < LINKED * dip.sd(name)]
    held = set(unlinked) - {*CROWDS, *PROCESS_NOISES}
    stride, height = min(1.5 * sd, LONGEST_STRIDE / 2), dip.neg_log_posterior
    while height < highest:
        log = bounds.clip(point.diffusivity + sign * stride)
        if not (change := log - point.diffusivity):
            return
        before = np.array([getattr(point, name) for name in names])
        foreseen = point.changed(names, before + trend * change)._replace(diffusivity=log)
        start = likelihood.likeliest([likelihood.clipped(foreseen), point._replace(diffusivity=log)])
        fitted = likelihood.maximise(start, highest, held=held, iterations=1 if likelihood.prices_wander else 2)
        point, rise = fitted.point, fitted.neg_log_posterior - dip.neg_log_posterior
        trend = (([getattr(point, name) for name in names] - before) / change).clip(-STEEPEST, STEEPEST)
        height = dip.neg_log_posterior + (TRUST * rise if sign < 0 < rise else rise)
        stride = min(1.5 * stride, LONGEST_STRIDE)
        yield Node(point, height)
