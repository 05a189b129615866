"""The noise that makes a series most likely, and the components that stand for what the fit leaves uncertain.

Each uncertain direction gets two components, √3 standard deviations to either side, with a sixth of the weight each.
That is the three-point Gauss–Hermite rule: it gives the variance of anything that is quadratic along that direction.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...market import Market
from ...series import Series
from ...support.values import Value
from .mixture import OUT, SIDE_WEIGHT, Mixture
from .scoring import LONGEST_STEP, MOST_ITERATIONS, Optimum, Point, Unknown, maximise, penalty
from .settings import BayesSettings
from .unknowns import CROWDS, ENDS, FLOWS, MEMORIES, Unknowns, is_stirred

SIMPLER = 1.0  # the calm market gives the answer unless the stirred one is likelier by this logarithm
NEGLIGIBLE = 4.5  # an explanation that is less likely than the best by this logarithm has under 1% of the weight
HOPELESS = 0.5  # for each sample: a calm start that is less likely by this logarithm is not improved


@dataclass(frozen=True, eq=False)
class Findings(Value):
    """What a study of the diffusivity hands on to the fit of the noise."""

    hints: tuple[Point, ...] = ()  # starts at the market's diffusivity
    flanks: tuple[Point, ...] = ()  # other markets, each with its noise, which stand for the doubt about this one
    objection: str | None = None  # why the data speak against the market


def optimise(
    unknowns: Unknowns,
    start: Point,
    goal: float = math.inf,
    also: dict[str, Unknown] | None = None,
    held: Collection[str] = (),
    iterations: int = MOST_ITERATIONS,
) -> Optimum:
    """The optimum of the start's explanation. What is `held` is not fitted, but the belief about it still counts."""
    own = unknowns.free(start)
    toll = penalty(start, {name: own[name] for name in own if name in held})
    free = {name: own[name] for name in own if name not in held} | (also or {})
    found = maximise(unknowns.run, start, free, goal - toll, iterations)
    return replace(found, cost=found.cost + toll)


def cost_of(unknowns: Unknowns, point: Point) -> float:
    return unknowns.run(point).cost + penalty(point, unknowns.free(point))


def likeliest(unknowns: Unknowns, points: Sequence[Point]) -> tuple[Point, float]:
    return min(((point, cost_of(unknowns, point)) for point in points), key=lambda scored: scored[1])


def explanations(unknowns: Unknowns, log_diffusivity: float, hints: Sequence[Point] = ()) -> list[Optimum]:
    """The calm market and the stirred one, first the one that gives the answer. `hints` are further starts."""
    hints = [unknowns.clipped(hint | {"diffusivity": log_diffusivity}) for hint in hints]
    start, first = likeliest(unknowns, [unknowns.calm_start(log_diffusivity), *(h for h in hints if not is_stirred(h))])
    if not unknowns.may_stir:
        return [optimise(unknowns, start)]
    stirred_starts = list(filter(is_stirred, hints))
    if not (stirred_starts and unknowns.plainly_stirred):  # else a hint was fitted from these very starts
        stirred_starts += unknowns.stirred_starts(start)
    rough, bound = likeliest(unknowns, stirred_starts)
    hopeless = unknowns.plainly_stirred and first - bound > HOPELESS * len(unknowns.series)
    calm = optimise(unknowns, start, bound + NEGLIGIBLE, held=start if hopeless else ())
    if calm.cost < bound:
        rough, _ = likeliest(unknowns, [rough, *unknowns.stirred_starts(calm.point)])
    stirred = optimise(unknowns, rough, calm.cost + NEGLIGIBLE)
    return [stirred, calm] if stirred.cost < calm.cost - SIMPLER else [calm, stirred]


def fitted_mixture(
    market: Market, series: Series, settings: BayesSettings, findings: Findings | None = None
) -> Mixture:
    """With its noise fitted to the series, and all of the series seen."""
    unknowns = Unknowns(market, series, settings.discretise(market, series), settings.given)
    findings = findings or Findings()
    found, flanks = explanations(unknowns, math.log(market.diffusivity), findings.hints), findings.flanks
    likely = [optimum for optimum in found if optimum.cost < found[0].cost + NEGLIGIBLE]
    odds = np.exp([found[0].cost - optimum.cost for optimum in likely])
    points, weights = [], []
    for optimum, share in zip(likely, odds / odds.sum(), strict=True):
        lasting = FLOWS if is_stirred(optimum.point) else MEMORIES  # the bands depend most on this, and on the crowds
        around = [point for group in (CROWDS, lasting) for point in sides(unknowns, optimum, group)]
        points += [optimum.point, *around]
        weights += [share * max(1 - SIDE_WEIGHT * (len(around) + len(flanks)), 0), *[share * SIDE_WEIGHT] * len(around)]
    points += [unknowns.clipped(flank) | {it: flank[it] for it in flank.keys() & {"cost", *ENDS}} for flank in flanks]
    weights += [SIDE_WEIGHT] * len(flanks)
    kept = [i for i, weight in enumerate(weights) if i == 0 or weight > 1e-12]
    costs = {is_stirred(optimum.point): optimum.cost for optimum in found}
    components = tuple(unknowns.component(points[i]) for i in kept)
    mixture = Mixture(components, tuple(float(weights[i] / sum(weights)) for i in kept), series.clock, series.bin)
    mixture.evidence.objection = findings.objection
    if len(costs) == 2:
        mixture.evidence.flow_odds = costs[False] - costs[True]
    mixture.take(series)
    return mixture


def sides(
    unknowns: Unknowns, optimum: Optimum, group: Collection[str], also: dict[str, Unknown] | None = None
) -> Iterator[Point]:
    """To both sides along the direction in which the group's parameters grow together, and the others follow."""
    if (together := np.array([(name in group) / optimum.sd(name) for name in optimum.names])).any():
        direction = optimum.covariance @ together
        step = np.clip(OUT * direction / math.sqrt(together @ direction), -LONGEST_STEP, LONGEST_STEP)
        free = unknowns.free(optimum.point) | (also or {})
        yield from (_side(unknowns, optimum, sign * step, free) for sign in (1, -1))


def _side(unknowns: Unknowns, optimum: Optimum, step: np.ndarray, free: dict[str, Unknown]) -> Point:
    """The step is shortened where the cost rises faster than the Fisher information says."""
    for _ in range(3):
        point = optimum.point | {
            name: float(np.clip(optimum.point[name] + change, free[name].low, free[name].high))
            for name, change in zip(optimum.names, step, strict=True)
        }
        if (rise := unknowns.run(point).cost + penalty(point, free) - optimum.cost) < OUT**2:
            return point
        step = step * max(OUT / math.sqrt(2 * rise), 0.4)
    return optimum.point
