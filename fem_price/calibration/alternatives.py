"""Alternative hypotheses to the given or chosen market: another domain, or traders who flow in.

The modes decay as D/width², so such a market can pass for another diffusivity, whose density would be far off.
Each alternative has its noise fitted anew, and all are compared by one likelihood.
"""

import math
from typing import NamedTuple

import numpy as np

from ..estimators.bayes.hypotheses import SIGMA_DISTANCE, best_of, sigma_points
from ..estimators.bayes.marginal import MarginalLikelihood, Optimum
from ..estimators.bayes.scoring import Prior, Priors
from ..hyperparameters import CROWDS, ENDS, PROCESS_NOISES, Hyperparameters
from ..market import THINNEST_COST, Market
from .diffusivity import TRUST, DiffusivityProfile

# The room beside the prices may well be a third, or three times, of what it is. So may the traders at the end, of those
# at the start.
ROOM = Prior(-2.0, 4.0, sd=1.0, sharp=True)
RIDGE_ROOM = 2.0  # its sd for the bands. The prices of a quiet window give a first domain that is ten times too narrow
LONGEST_STRIDE, MOST_STRIDES = 1.0, 6  # along the ridge, in log D
INFLOW = Prior(-3.0, 3.0, sd=1.0, sharp=True)
SLIGHT = 0.005  # a market within this share of the given one is no alternative: it fits numerical errors
AS_WELL = 3.5  # an alternative that is less likely than the best diffusivity by a smaller logarithm may be the truth
SECOND_END = 1.4  # what a second parameter gains by chance, at the level at which a market is rejected
NARROWER, WIDER = -0.5, 1.0  # logarithms of the room, from which further searches start without process noise
DETAIL = 300  # a domain is rounded to at most its width over this, which is too little to be rejected for
PARTS = ((0, 1 / 2), (1 / 2, 0), (1 / 3, 1 / 3))  # of a domain's width, cut off below and above


class WeighedDomain(NamedTuple):
    likeliest: tuple[float, float]
    log_odds: float  # over the chosen one
    sigma_points: tuple[Hyperparameters, ...]  # a wider and a narrower market


def likeliest_alternative(profile: DiffusivityProfile, given: Hyperparameters, goal: float) -> str | None:
    """Its name, if with the given diffusivity it gets below `goal`, and comes near to the best diffusivity."""
    likelihood, market, best = profile.likelihood, profile.likelihood.market, profile.best
    starts, goal = [_with_room(given, 0.0)], min(goal, best.neg_log_posterior + AS_WELL)
    if given.has_process_noise or goal > best.neg_log_posterior:  # something is amiss
        starts.append(_scaled(likelihood, _with_room(best.point, 0.0), given.diffusivity, _ends(market)))
        starts.append(_with_room(likelihood.blurred_start(given.diffusivity), NARROWER))
    moved = _best_domain(likelihood, starts, goal, _ends(market))
    grown = likelihood.maximise(given._replace(inflow=0.0), goal, {"inflow": INFLOW})

    (low, high), inflow, heights = _rounded_domain(likelihood, moved.point), grown.point.inflow or 0.0, {}
    if abs(low - market.domain[0]) + abs(high - market.domain[1]) > SLIGHT * market.width:
        heights[f"the domain {low:.10g} to {high:.10g}"] = moved.neg_log_posterior + SECOND_END
    if abs(inflow) > SLIGHT:
        heights["an inflow of traders" if inflow > 0 else "an outflow of traders"] = grown.neg_log_posterior
    return min((name for name in heights if heights[name] < goal), key=heights.__getitem__, default=None)


def weigh_domain(profile: DiffusivityProfile, given: Hyperparameters | None) -> WeighedDomain:
    """`given` is the fit at a diffusivity that was given."""
    likelihood, point = profile.likelihood, given or profile.best.point
    free = _ends(likelihood.market)
    if given is None:
        free["diffusivity"] = profile.bounds
    starts, searched = [_with_room(point, 0.0)], free
    if likelihood.series.bin:  # traded prices may trend at any time, so their domain only grows
        searched = free | {name: free[name]._replace(low=0.0) for name in ENDS}
    else:
        starts += [_with_room(likelihood.blurred_start(point.diffusivity), room) for room in (NARROWER, WIDER)]
    chosen = likelihood.neg_log_posterior(starts[0])
    found = _best_domain(likelihood, starts, chosen + AS_WELL, searched)
    if likelihood.prices_wander:
        around = tuple(sigma_points(likelihood, found, ENDS, free))
    elif given is None:
        around = tuple(_along_the_ridge(likelihood, found, sign, profile.bounds) for sign in (1, -1))
    else:  # the diffusivity fixes the width, so the ends are uncertain in opposite ways
        around = tuple(point for end in ENDS for point in sigma_points(likelihood, found, [end], free))
    return WeighedDomain(_rounded_domain(likelihood, found.point), chosen - found.neg_log_posterior, around)


def _along_the_ridge(likelihood: MarginalLikelihood, found: Optimum, sign: int, bounds: Prior) -> Hyperparameters:
    """A sigma point where both the domain and the diffusivity are unknown.

    All markets with one D/width² fit about alike. That ridge is long and bent, so the curvature at its top does not
    tell where it ends. We walk along it, fitting the domain anew at each step, until the likelihood has fallen.
    Much of that fall rests on the prior of the start, whose scale is the domain's, and so is only partly trusted.
    """
    ends = {name: prior._replace(sd=RIDGE_ROOM) for name, prior in _ends(likelihood.market).items()}
    point, stride = found.point, min(SIGMA_DISTANCE * found.sd("diffusivity"), LONGEST_STRIDE)
    lowest, depth = likelihood.neg_log_posterior(point, ends), 0.0
    for _ in range(MOST_STRIDES):
        log = bounds.clip(point.diffusivity + sign * stride)
        start = _scaled(likelihood, point, log, ends)
        fitted = likelihood.maximise(start, also=ends, held=point.present.keys() - {*CROWDS}, iterations=3)
        lowest = min(lowest, fitted.neg_log_posterior)
        next_depth = math.sqrt(2 * TRUST * (fitted.neg_log_posterior - lowest))  # in standard deviations
        if next_depth >= SIGMA_DISTANCE:
            share = (SIGMA_DISTANCE - depth) / (next_depth - depth)
            before, after = (np.array([*it.present.values()]) for it in (point, fitted.point))
            return point.changed(point.present, before + share * (after - before))
        point, depth, stride = fitted.point, next_depth, min(2 * stride, LONGEST_STRIDE)
    return point


def _scaled(
    likelihood: MarginalLikelihood, point: Hyperparameters, log_diffusivity: float, ends: Priors
) -> Hyperparameters:
    """With that diffusivity, and a domain so much wider that the modes decay as before."""
    market = likelihood.market_of(point)
    wider = market.width * math.expm1((log_diffusivity - point.diffusivity) / 2)
    room = math.log(max(1 + wider / likelihood.rooms(market).sum(), math.exp(ROOM.low)))
    moved = (ends[name].clip(point.present[name] + room) for name in ENDS)
    return point.changed(ENDS, moved)._replace(diffusivity=log_diffusivity)


def _with_room(point: Hyperparameters, log_factor: float) -> Hyperparameters:
    return point._replace(bottom=log_factor, top=log_factor)


def _ends(market: Market) -> dict[str, Prior]:
    """No domain may be too wide for the cost, even once it is rounded."""
    return dict.fromkeys(ENDS, ROOM._replace(high=min(ROOM.high, math.log(market.unit_cost / THINNEST_COST) - SLIGHT)))


def _rounded_domain(likelihood: MarginalLikelihood, point: Hyperparameters) -> tuple[float, float]:
    market = likelihood.market_of(point)
    digits = -math.floor(math.log10(min(market.width / DETAIL, *likelihood.rooms(market) / 2)))
    low, high = np.round(likelihood.domain_of(point), digits).tolist()
    return low + 0.0, high + 0.0  # not −0


def _best_domain(likelihood: MarginalLikelihood, starts: list[Hyperparameters], goal: float, free: Priors) -> Optimum:
    """A domain has all the modes of its halves and thirds. So where it fits, one of those may fit better."""
    if likelihood.prices_wander:  # the likelihood is then smooth, and only the process noise goes with the domain
        held = starts[0].present.keys() - PROCESS_NOISES
        return likelihood.maximise(starts[0], goal, free, held, iterations=1)
    found = best_of([likelihood.maximise(start, goal, free) for start in starts])
    if found.neg_log_posterior >= goal:
        return found
    market = likelihood.market_of(found.point)
    for part in PARTS:
        rooms = (likelihood.rooms(market) - market.width * np.array(part)) / likelihood.rooms(likelihood.market)
        if rooms.min() > 0:
            start = found.point.changed(ENDS, np.log(rooms))
            found = best_of([found, likelihood.maximise(start, found.neg_log_posterior, free)])
    return found
