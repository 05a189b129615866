"""Markets that rival the given or chosen one: another domain, or traders who flow in.

The modes decay as D/width², so such a market can pass for another diffusivity, whose density would be far off.
Each rival has its noise fitted anew, and all are compared by one likelihood.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..estimators.bayes.fitting import cost_of, optimise, sides
from ..estimators.bayes.mixture import OUT
from ..estimators.bayes.scoring import Optimum, Point, Unknown
from ..estimators.bayes.unknowns import ENDS, Unknowns
from .diffusivity import Profile, blurred_start

ROOM = Unknown(-2.0, 4.0, spread=1.0)  # the room beside the prices may well be a third, or three times, of what it is
INFLOW = Unknown(-3.0, 3.0, spread=1.0)  # and so may the traders at the end, of those at the start
SECOND_END = 1.4  # what a second parameter gains by chance, at the level at which a market is rejected
NARROWER, WIDER = -0.5, 1.0  # logarithms of the room, from which further searches start in a calm market
DETAIL = 300  # a domain is rounded to at most its width over this, which is too little to be rejected for
PARTS = ((0, 1 / 2), (1 / 2, 0), (1 / 3, 1 / 3))  # of a domain's width, cut off below and above


class Rival(NamedTuple):
    cost: float  # as in the profile
    change: float  # how far it is from the given market, as a share
    words: str  # that name it


class Weighed(NamedTuple):
    """What the data say of a chosen domain."""

    domain: tuple[float, float]  # the likeliest
    gain: float  # by what logarithm it is likelier than the chosen one
    flanks: tuple[Point, ...]  # a wider market and a narrower one, which stand for the doubt


def rivals(profile: Profile, given: Point, goal: float, thorough: bool) -> Iterator[Rival]:
    """With the given diffusivity. A search is given up if it has no hope of a cost below `goal`."""
    unknowns, market, best = profile.unknowns, profile.unknowns.market, profile.best[0]
    starts = [given | dict.fromkeys(ENDS, 0.0)]
    if thorough:  # the domain in which the given diffusivity makes the modes decay as the best one does in this
        more = market.width * math.expm1((given["diffusivity"] - best["diffusivity"]) / 2)
        room = math.log(max(1 + more / unknowns.rooms(market).sum(), math.exp(ROOM.low)))
        starts.append(best | dict.fromkeys(ENDS, min(room, ROOM.high)) | {"diffusivity": given["diffusivity"]})
        starts += [blurred_start(unknowns, given["diffusivity"]) | dict.fromkeys(ENDS, NARROWER)]
    found = _best(unknowns, starts, goal, dict.fromkeys(ENDS, ROOM))
    low, high = rounded_domain(unknowns, found.point)
    change = abs(np.subtract(unknowns.member(found.point).market.domain, market.domain)).sum() / market.width
    yield Rival(found.cost + SECOND_END, change, f"the domain {low:.10g} to {high:.10g}")
    found = optimise(unknowns, given | {"inflow": 0.0}, goal, {"inflow": INFLOW})
    inflow = found.point["inflow"]
    yield Rival(found.cost, abs(inflow), "an inflow of traders" if inflow > 0 else "an outflow of traders")


def weigh_domain(profile: Profile, point: Point, diffusivity_known: bool) -> Weighed:
    """`point` is the fit in the chosen domain. Traded prices may trend at any time, so theirs is never narrowed."""
    unknowns, free = profile.unknowns, dict.fromkeys(ENDS, ROOM)
    if not diffusivity_known:
        free["diffusivity"] = profile.bounds
    starts, searched = [point | dict.fromkeys(ENDS, 0.0)], free
    if unknowns.series.bin:
        searched = free | dict.fromkeys(ENDS, ROOM._replace(low=0.0))
    else:
        starts += [blurred_start(unknowns, point["diffusivity"]) | dict.fromkeys(ENDS, it) for it in (NARROWER, WIDER)]
    chosen = cost_of(unknowns, point)
    found = _best(unknowns, starts, chosen + OUT**2, searched)
    flanks = tuple(sides(unknowns, found, ENDS, free))
    return Weighed(rounded_domain(unknowns, found.point), chosen - found.cost, flanks)


def rounded_domain(unknowns: Unknowns, point: Point) -> tuple[float, float]:
    """The slow modes see the width less the cost. The point's domain borrowed modes that were made for another cost."""
    market = unknowns.member(point).market
    rooms = unknowns.rooms(market)
    inward = np.minimum((unknowns.modes.cost * market.width - market.cost) / 2, rooms / 2)
    digits = -math.floor(math.log10(min(market.width / DETAIL, *rooms / 2)))
    low, high = np.round(market.domain + inward * [1, -1], digits).tolist()
    return low + 0.0, high + 0.0  # not −0


def _best(unknowns: Unknowns, starts: list[Point], goal: float, free: dict[str, Unknown]) -> Optimum:
    """A domain has all the modes of its halves and thirds. So where it fits, one of those may fit better."""
    if unknowns.plainly_stirred:  # the likelihood is then smooth
        return optimise(unknowns, starts[0], goal, free, iterations=1)
    found = min((optimise(unknowns, start, goal, free) for start in starts), key=lambda it: it.cost)
    market = unknowns.member(found.point).market
    for part in PARTS if found.cost < goal else ():
        rooms = (unknowns.rooms(market) - market.width * np.array(part)) / unknowns.rooms(unknowns.market)
        if rooms.min() > 0:
            start = found.point | dict(zip(ENDS, np.log(rooms).tolist(), strict=True))
            found = min(found, optimise(unknowns, start, found.cost, free), key=lambda it: it.cost)
    return found
