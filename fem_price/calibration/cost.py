"""What net buying says about the cost: a purchase Q moves the price by DQ/(aΛ) for good, and by more for a while."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..estimators.bayes.hypotheses import hypotheses
from ..estimators.bayes.marginal import MarginalLikelihood, Optimum
from ..hyperparameters import Hyperparameters
from ..market import Market
from ..series import Series
from .diffusivity import NOISY_WINDOWS, diffusivity_bounds

COSTS, WINDOWS = 9, np.geomspace(0.003, 3, 10)  # that are scanned; the windows in width²/D
SETTLED, MOST_ROUNDS = 1e-4, 4  # of the cost over the domain's width: its change from one round to the next


def with_cost_found(
    market: Market, series: Series, diffusivity_known: bool
) -> tuple[MarginalLikelihood, Hyperparameters]:
    """The likelihood for a market with about the right cost, which is still free in it; and the best point so far.

    The discretisation depends on the cost too, though only slightly. So it is held during a fit, and then made again.
    """

    def likelihood_at(cost: float) -> MarginalLikelihood:
        return MarginalLikelihood.of(replace(market, cost=cost), series, cost_free=True).for_comparing()

    likelihood = likelihood_at(market.cost)
    best = _scanned(likelihood, diffusivity_known)
    also = None if diffusivity_known else {"diffusivity": diffusivity_bounds(likelihood, None)}
    for _ in range(0 if likelihood.prices_wander else MOST_ROUNDS):
        likelihood = likelihood_at(likelihood.market_of(best).cost)
        best = likelihood.maximise(best, also=also).point
        if abs(likelihood.market_of(best).cost - likelihood.market.cost) < SETTLED * market.width:
            break
    return likelihood_at(likelihood.market_of(best).cost), best


def _scanned(likelihood: MarginalLikelihood, diffusivity_known: bool) -> Hyperparameters:
    """The best of a grid of costs and diffusivities."""
    bounds, prior = diffusivity_bounds(likelihood, None), likelihood.priors["cost"]
    logs = (bounds.centre + np.log(NOISY_WINDOWS if likelihood.prices_wander else WINDOWS)).clip(bounds.low).tolist()
    if diffusivity_known:
        logs = [math.log(likelihood.market.diffusivity)]
    start = likelihood.blurred_start(logs[0])
    if likelihood.prices_wander:
        start = likelihood.starts_with_process_noise(likelihood.start_without_process_noise(logs[len(logs) // 2]))[0]
    costs = np.linspace(prior.low, prior.high, COSTS).tolist()
    return likelihood.likeliest([start._replace(diffusivity=log, cost=cost) for log in logs for cost in costs])


def cost_optimum(likelihood: MarginalLikelihood, starts: Sequence[Hyperparameters]) -> Optimum:
    """At the diffusivity of the starts."""
    start = likelihood.likeliest(starts)
    if start.has_process_noise:
        return likelihood.maximise(start)
    return hypotheses(likelihood, start.diffusivity, starts)[0]


def is_resolved(market: Market, series: Series) -> bool:
    """Whether the passing part of an impact, which fades in the time a²/4π²D, outlasts a bin.

    Under random order flow nothing else tells a from D. What fades sooner is fitted to the even spread of a bin's net
    buying that the filter assumes, and so follows the bin.
    """
    return not series.bin or series.bin < market.cost**2 / (4 * math.pi**2 * market.diffusivity)
