"""What net buying says about the cost: a purchase Q moves the price by DQ/(aΛ) for good, and by more for a while."""

import math
from dataclasses import replace

import numpy as np

from ..estimators.bayes.fitting import cost_of, explanations, likeliest, optimise
from ..estimators.bayes.scoring import Point
from ..estimators.bayes.settings import BayesSettings
from ..estimators.bayes.unknowns import Unknowns, is_stirred
from ..market import Market
from ..series import Series
from .diffusivity import STIRRED_WINDOWS, blurred_start, diffusivity_bounds

COSTS, WINDOWS = 9, np.geomspace(0.003, 3, 10)  # that are scanned; the windows in width²/D
SETTLED, MOST_ROUNDS = 1e-4, 4  # of the cost over the domain's width: its change from one round to the next


def with_cost_found(market: Market, series: Series, diffusivity_known: bool) -> tuple[Unknowns, Point]:
    """The unknowns of a market with about the right cost, which is still among them; and the best point so far.

    The modes depend on the cost too, though only slightly. So they are held during a fit, and then made again.
    """

    def unknowns_of(trial: Market) -> Unknowns:
        return Unknowns(trial, series, BayesSettings().discretise(trial), {}, cost_is_free=True).for_comparing()

    unknowns = unknowns_of(market)
    bounds = diffusivity_bounds(unknowns, None)
    windows = STIRRED_WINDOWS if unknowns.plainly_stirred else WINDOWS
    logs = [math.log(market.diffusivity)] if diffusivity_known else (bounds.centre + np.log(windows)).clip(bounds.low)
    start = blurred_start(unknowns, logs[0])
    if unknowns.plainly_stirred:
        start = unknowns.stirred_starts(unknowns.calm_start(logs[len(logs) // 2]))[0]
    costs = np.linspace(*unknowns.free(start)["cost"][:2], COSTS).tolist()
    best, _ = likeliest(unknowns, [start | {"diffusivity": float(log), "cost": cost} for log in logs for cost in costs])

    for _ in range(0 if unknowns.plainly_stirred else MOST_ROUNDS):
        unknowns = unknowns_of(replace(market, cost=math.exp(best["cost"])))
        best = optimise(unknowns, best, also=None if diffusivity_known else {"diffusivity": bounds}).point
        if abs(math.exp(best["cost"]) - unknowns.market.cost) < SETTLED * market.width:
            break
    return unknowns_of(replace(market, cost=math.exp(best["cost"]))), best


def cost_flanks(unknowns: Unknowns, hints: list[Point], out: float) -> tuple[Point, list[Point]]:
    """At the hints' diffusivity: the likeliest point, and two that are `out` standard deviations of the cost away."""
    hint = min(hints, key=lambda point: cost_of(unknowns, point))
    found = optimise(unknowns, hint) if is_stirred(hint) else explanations(unknowns, hint["diffusivity"], hints)[0]
    step = out * found.sd("cost")
    return found.point, [found.point | {"cost": found.point["cost"] + sign * step} for sign in (-1, 1)]


def is_resolved(market: Market, series: Series) -> bool:
    """Whether the passing part of an impact, which fades in the time a²/4π²D, outlasts a bin.

    Under random order flow nothing else tells a from D. What fades sooner is fitted to the even spread of a bin's net
    buying that the filter assumes, and so follows the bin.
    """
    return not series.bin or series.bin < market.cost**2 / (4 * math.pi**2 * market.diffusivity)
