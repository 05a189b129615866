"""Markets that rival the given or chosen one: another domain, or traders who flow in.

The modes decay as D/width², so such a market can pass for another diffusivity, whose density would be far off.
Each rival has its noise fitted anew, and all are compared by one likelihood.
"""

import math

import numpy as np

from ..estimators.bayes.fitting import cost_of, optimise, sides
from ..estimators.bayes.scoring import Optimum, Point, Unknown
from ..estimators.bayes.unknowns import ENDS, FLOWS, Unknowns, is_stirred
from ..market import THINNEST_COST, Market
from .diffusivity import Profile, blurred_start

# The room beside the prices may well be a third, or three times, of what it is. So may the traders at the end, of those
# at the start.
ROOM = Unknown(-2.0, 4.0, spread=1.0, sharp=True)
INFLOW = Unknown(-3.0, 3.0, spread=1.0, sharp=True)
SLIGHT = 0.005  # a market that differs from the given one by only this share is no rival: it fits numerical errors
AS_WELL = 3.5  # a rival that is less likely than the best diffusivity by a smaller logarithm may yet be the truth
SECOND_END = 1.4  # what a second parameter gains by chance, at the level at which a market is rejected
NARROWER, WIDER = -0.5, 1.0  # logarithms of the room, from which further searches start in a calm market
DETAIL = 300  # a domain is rounded to at most its width over this, which is too little to be rejected for
PARTS = ((0, 1 / 2), (1 / 2, 0), (1 / 3, 1 / 3))  # of a domain's width, cut off below and above


def likeliest_alternative(profile: Profile, given: Point, goal: float) -> str | None:
    """Its name, if with the given diffusivity it has a cost below `goal` and comes near to the best diffusivity's."""
    unknowns, market, (best, least) = profile.unknowns, profile.unknowns.market, profile.best
    starts, goal = [given | dict.fromkeys(ENDS, 0.0)], min(goal, least + AS_WELL)
    if is_stirred(given) or goal > least:  # something is amiss. In this domain the modes decay as they do at the best
        more = market.width * math.expm1((given["diffusivity"] - best["diffusivity"]) / 2)
        room = math.log(max(1 + more / unknowns.rooms(market).sum(), math.exp(ROOM.low)))
        starts.append(best | dict.fromkeys(ENDS, room) | {"diffusivity": given["diffusivity"]})
        starts.append(blurred_start(unknowns, given["diffusivity"]) | dict.fromkeys(ENDS, NARROWER))
    moved = _best(unknowns, starts, goal, _ends(market))
    grown = optimise(unknowns, given | {"inflow": 0.0}, goal, {"inflow": INFLOW})
    (low, high), inflow, costs = _domain(unknowns, moved.point), grown.point["inflow"], {}
    if abs(low - market.domain[0]) + abs(high - market.domain[1]) > SLIGHT * market.width:
        costs[f"the domain {low:.10g} to {high:.10g}"] = moved.cost + SECOND_END
    if abs(inflow) > SLIGHT:
        costs["an inflow of traders" if inflow > 0 else "an outflow of traders"] = grown.cost
    return min((name for name in costs if costs[name] < goal), key=costs.__getitem__, default=None)


def weigh_domain(profile: Profile, given: Point | None) -> tuple[tuple[float, float], float, tuple[Point, ...]]:
    """The likeliest domain, the logarithm of its odds over the chosen one, and a wider and a narrower market.

    `given` is the fit at a diffusivity that was given. Traded prices may trend at any time, so their domain only grows.
    """
    unknowns, point = profile.unknowns, given or profile.best[0]
    free = searched = _ends(unknowns.market) | ({} if given else {"diffusivity": profile.bounds})
    starts = [point | dict.fromkeys(ENDS, 0.0)]
    if unknowns.series.bin:
        searched = free | {name: free[name]._replace(low=0.0) for name in ENDS}
    else:
        starts += [blurred_start(unknowns, point["diffusivity"]) | dict.fromkeys(ENDS, it) for it in (NARROWER, WIDER)]
    chosen = cost_of(unknowns, starts[0])
    found = _best(unknowns, starts, chosen + AS_WELL, searched)
    return _domain(unknowns, found.point), chosen - found.cost, tuple(sides(unknowns, found, ENDS, free))


def _ends(market: Market) -> dict[str, Unknown]:
    """No domain may be too wide for the cost, even once it is rounded."""
    return dict.fromkeys(ENDS, ROOM._replace(high=min(ROOM.high, math.log(market.unit_cost / THINNEST_COST) - SLIGHT)))


def _domain(unknowns: Unknowns, point: Point) -> tuple[float, float]:
    """The slow modes see the width less the cost. The point's domain borrowed modes that were made for another cost."""
    market = unknowns.component(point).market
    rooms = unknowns.rooms(market)
    inward = np.minimum((unknowns.modes.cost * market.width - market.cost) / 2, rooms / 2)
    digits = -math.floor(math.log10(min(market.width / DETAIL, *rooms / 2)))
    low, high = np.round(market.domain + inward * [1, -1], digits).tolist()
    return low + 0.0, high + 0.0  # not −0


def _best(unknowns: Unknowns, starts: list[Point], goal: float, free: dict[str, Unknown]) -> Optimum:
    """A domain has all the modes of its halves and thirds. So where it fits, one of those may fit better."""
    if unknowns.plainly_stirred:  # the likelihood is then smooth, and of the noise only the flow goes with the domain
        return optimise(unknowns, starts[0], goal, free, held=starts[0].keys() - set(FLOWS), iterations=1)
    found = min((optimise(unknowns, start, goal, free) for start in starts), key=lambda it: it.cost)
    market = unknowns.component(found.point).market
    for part in PARTS if found.cost < goal else ():
        rooms = (unknowns.rooms(market) - market.width * np.array(part)) / unknowns.rooms(unknowns.market)
        if rooms.min() > 0:
            start = found.point | dict(zip(ENDS, np.log(rooms).tolist(), strict=True))
            found = min(found, optimise(unknowns, start, found.cost, free), key=lambda it: it.cost)
    return found
