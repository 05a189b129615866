"""What a series says about the diffusivity: its likelihood with the noise fitted anew at each value.

That curve may have several dips, as a slow decay can be the first mode's with one diffusivity or the third's with a
ninth of it. It may be flat to one side. So it is traced from each dip, and never taken for one parabola.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..estimators.bayes.fitting import NEGLIGIBLE, cost_of, likeliest, optimise
from ..estimators.bayes.scoring import Optimum, Point, Unknown
from ..estimators.bayes.unknowns import CROWD, CROWDS, FLOWS, Unknowns, is_stirred
from ..support.arrays import Array, running_integral
from ..support.roughness import variance_rate

SHORTEST_WINDOW = 1e-3  # of width²/D. In less time, no more than the next few percent of the domain reach the price
LONGEST_STEP = 0.5  # of width²/D between samples. In more time, the slowest mode falls below 1% from one to the next
SCAN_STEP = 0.3  # of log D
DIPS = 3
CONTENDING = 20.0  # a dip that is less likely by this logarithm may yet win, once the comparison is made fair
BLUR = 0.01  # the least noise of the scan, as a share of what is measured. For exact data a dip is else a spike
STIRRED_WINDOWS = (0.01, 0.1, 1.0)  # under order flow the curve is smooth, and the best of these is a start
SHARP = 0.03  # a dip whose standard deviation is below this is a parabola
LONGEST_STRIDE = 1.5  # of log D, in tracing the curve
LOWER = 4.0  # the comparison is fair to diffusivities that are this much smaller than the best
LINKED = 0.2  # a correlation
# Toward smaller values a curve falls mostly because the start must be rougher than the prior has it. That rests on the
# prior and not on the data, so a broad curve's fall on that side counts for only this share.
TRUST = 0.6
RISE = 5.5  # the tracing ends where the likelihood has fallen by this logarithm


@dataclass(frozen=True, eq=False)
class Profile:
    """Curves of points and their costs, each in the order of the diffusivity. All values are logarithms."""

    curves: list[list[tuple[Point, float]]]
    bounds: Unknown
    unknowns: Unknowns  # whose likelihood the costs are

    @cached_property
    def best(self) -> tuple[Point, float]:
        return min((node for curve in self.curves for node in curve), key=lambda node: node[1])

    @cached_property
    def _tables(self) -> list[tuple[Array, Array, float]]:
        """Each curve as the signed root of its rise, which is a straight line for a parabola."""
        tables = []
        for curve in self.curves:
            logs, costs = np.array([(point["diffusivity"], cost) for point, cost in curve]).T
            tables.append((logs, np.sqrt(costs - costs.min()) * np.sign(logs - logs[costs.argmin()]), costs.min()))
        return tables

    def rise(self, logs: Array) -> Array:
        """How much less likely these values are than the best. Infinite where no curve was traced."""
        costs = [least + np.interp(logs, x, root, left=np.inf, right=np.inf) ** 2 for x, root, least in self._tables]
        return np.min(costs, axis=0) - self.best[1]

    def quantiles(self, *shares: float) -> list[float]:
        """For a belief that is even in log D."""
        ends = [(x[0], x[-1]) for x, _, _ in self._tables]
        grid = np.unique([np.r_[low - 1e-12, np.linspace(low, high, 400), high + 1e-12] for low, high in ends])
        mass = running_integral(grid, np.exp(-self.rise(grid)))
        return np.interp(shares, mass / mass[-1], grid).tolist()

    def starts(self, log: float) -> list[Point]:
        """The noise at this diffusivity, read off each curve; that of the likeliest curve there comes first."""
        found = []
        for curve in self.curves:
            logs = [point["diffusivity"] for point, _ in curve]
            point = {name: float(np.interp(log, logs, [node[name] for node, _ in curve])) for name in curve[0][0]}
            rank = abs(point["diffusivity"] - log) > 1e-9, np.interp(log, logs, [cost for _, cost in curve])
            found.append((rank, point | {"diffusivity": log}))
        return [point for _, point in sorted(found, key=lambda ranked: ranked[0])]


def trace_diffusivity(unknowns: Unknowns, also: float | None = None, hints: Sequence[Point] = ()) -> Profile:
    """`also` is a further value of log D from which to search, and `hints` are further starts."""
    unknowns, bounds = unknowns.for_comparing(), diffusivity_bounds(unknowns, also)
    starts = [] if also is None else [unknowns.calm_start(also)]
    starts += [] if unknowns.plainly_stirred else _scan(unknowns, bounds)
    starts[:0] = [hint for hint in hints if not is_stirred(hint)]
    rough, _ = likeliest(unknowns, [_stirred_start(unknowns, bounds), *filter(is_stirred, hints)])
    if starts:
        dips = _calm_dips(unknowns, starts, bounds, cost_of(unknowns, rough))
        lowest = min(dips[0].point["diffusivity"], math.inf if also is None else also)
        unknowns = unknowns.after_settling(math.exp(lowest) / LOWER)
        dips = _calm_dips(unknowns, _distinct(dips), bounds, cost_of(unknowns, rough))
        rough, _ = likeliest(unknowns, [rough, *unknowns.stirred_starts(dips[0].point)])
        dips.append(optimise(unknowns, rough, dips[0].cost + NEGLIGIBLE, {"diffusivity": bounds}))
    else:
        dips = [optimise(unknowns, rough, also={"diffusivity": bounds})]
    dips.sort(key=lambda dip: dip.cost)
    curves: list[list[tuple[Point, float]]] = []
    least = dips[0].cost
    for dip in (dip for dip in dips if dip.cost < least + NEGLIGIBLE):
        log = dip.point["diffusivity"]
        alike = [curve for curve in curves if is_stirred(curve[0][0]) == is_stirred(dip.point)]
        if not any(curve[0][0]["diffusivity"] <= log <= curve[-1][0]["diffusivity"] for curve in alike):
            below, above = (list(_trace(unknowns, dip, sign, bounds, least + RISE)) for sign in (-1, 1))
            curves.append([*below[::-1], (dip.point, dip.cost), *above])
    return Profile(curves, bounds, unknowns)


def diffusivity_bounds(unknowns: Unknowns, also: float | None) -> Unknown:
    """Their centre is the diffusivity for which the window is width²/D long."""
    series = unknowns.series
    unit = unknowns.market.width**2 / series.duration
    low, high = SHORTEST_WINDOW * unit, LONGEST_STEP * unit * series.duration / unknowns.step
    if unknowns.plainly_stirred:  # the valuations wander at least as fast as the price that they set
        low = min(max(low, variance_rate(series.time, series.price) / 2), STIRRED_WINDOWS[1] * unit)
    logs = [math.log(low), math.log(high), *([] if also is None else [also])]
    return Unknown(min(logs), max(logs), centre=math.log(unit), sharp=True)


def blurred_start(unknowns: Unknowns, log: float) -> Point:
    """A calm market with so much noise that a rough guess at the market fits."""
    plain, prices = unknowns.calm_start(log) | dict.fromkeys(CROWDS, CROWD.centre), unknowns.series.price
    sizes = {"price": np.nanmax(prices) - np.nanmin(prices) + 1e-300, "rate": unknowns.typical_rate}
    return plain | {name: max(plain[name], math.log(BLUR * size)) for name, size in sizes.items()}


def _scan(unknowns: Unknowns, bounds: Unknown) -> list[Point]:
    """Starts in the deepest dips, the deepest first."""
    blurred = blurred_start(unknowns, bounds.centre)
    points = [blurred | {"diffusivity": log} for log in np.arange(bounds.low, bounds.high, SCAN_STEP).tolist()]
    costs = np.array([cost_of(unknowns, point) for point in points])
    padded = np.r_[np.inf, costs, np.inf]
    dips = np.flatnonzero((costs <= padded[:-2]) & (costs < padded[2:]))
    return [points[i] for i in sorted(dips, key=lambda i: costs[i])[:DIPS]]


def _stirred_start(unknowns: Unknowns, bounds: Unknown) -> Point:
    logs = [max(bounds.centre + math.log(window), bounds.low) for window in STIRRED_WINDOWS]
    shared, _ = likeliest(unknowns, unknowns.stirred_starts(unknowns.calm_start(logs[1])))
    return likeliest(unknowns, [shared | {"diffusivity": log} for log in logs])[0]


def _calm_dips(unknowns: Unknowns, starts: list[Point], bounds: Unknown, goal: float) -> list[Optimum]:
    """From each start, the deepest first. `goal` is a cost that is known to be within reach."""
    found = []
    for start in starts:
        found.append(optimise(unknowns, start, goal + CONTENDING, {"diffusivity": bounds}))
        goal = min(goal, found[-1].cost)
    return sorted(found, key=lambda dip: dip.cost)


def _distinct(dips: list[Optimum]) -> list[Point]:
    """Of the dips that are in contention, each once."""
    kept: list[Point] = []
    for dip in dips:
        is_new = all(abs(dip.point["diffusivity"] - other["diffusivity"]) > SCAN_STEP / 2 for other in kept)
        if is_new and dip.cost < dips[0].cost + CONTENDING:
            kept.append(dip.point)
    return kept


def _trace(
    unknowns: Unknowns, dip: Optimum, sign: int, bounds: Unknown, highest: float
) -> Iterator[tuple[Point, float]]:
    """Away from the dip, in growing strides. The noise is foreseen from its trend, and then fitted again."""
    point, sd, at = dip.point, dip.sd("diffusivity"), dip.names.index("diffusivity")
    if sd < SHARP:
        yield point | {"diffusivity": point["diffusivity"] + sign * sd * math.sqrt(2 * RISE)}, dip.cost + RISE
        return
    trend = dict(zip(dip.names, (dip.covariance[at] / sd**2).clip(-2, 2).tolist(), strict=True))
    # What hardly varies with the diffusivity at the dip is not fitted again.
    held = [n for n in dip.names if abs(trend[n]) * sd < LINKED * dip.sd(n) and n not in CROWDS + FLOWS]
    stride, cost = min(1.5 * sd, LONGEST_STRIDE / 2), dip.cost
    while cost < highest:
        log = min(max(point["diffusivity"] + sign * stride, bounds.low), bounds.high)
        if not (change := log - point["diffusivity"]):
            return
        foreseen = {name: value + trend[name] * change for name, value in point.items()} | {"diffusivity": log}
        start, _ = likeliest(unknowns, [unknowns.clipped(foreseen), point | {"diffusivity": log}])
        fitted = optimise(unknowns, start, highest, held=held, iterations=1 if unknowns.plainly_stirred else 2)
        trend = {name: min(max((fitted.point[name] - point[name]) / change, -2), 2) for name in point}
        rise = (fitted.cost - dip.cost) * (TRUST if sign < 0 and fitted.cost > dip.cost else 1)
        point, cost, stride = fitted.point, dip.cost + rise, min(1.5 * stride, LONGEST_STRIDE)
        yield point, cost
