"""The backtest's protocol: how the market is chosen at an origin, and what each method then forecasts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..calibration.choices import choose_domain_and_cost
from ..estimation.calibrating import fit_market
from ..estimation.table import estimator_named
from ..estimators.rolling import FAILURES, Guess, Rolling
from ..market import Market
from ..results import MarketFit
from ..support.values import Json
from .baselines import BASELINE, FLOW_BASELINES, persistence, regression


@dataclass(frozen=True, eq=False)
class Protocol:
    rolling: Rolling
    methods: tuple[str, ...]
    domain: tuple[float, float] | None
    cost: float | None
    diffusivity: float | None
    general: Market | None = None  # of which nothing is chosen

    def bare_market(self, origin: int) -> Market:
        """With its domain and cost, and no diffusivity yet."""
        return choose_domain_and_cost(self.rolling.window(origin), self.domain, self.cost).market

    def fit(self, origin: int) -> MarketFit:
        if self.general is not None:
            return MarketFit(self.general)
        if self.diffusivity is not None and (self.cost is not None or self.rolling.series.net_buying is None):
            return MarketFit(replace(self.bare_market(origin), diffusivity=self.diffusivity))
        return fit_market(self.rolling.window(origin), domain=self.domain, cost=self.cost, diffusivity=self.diffusivity)

    def guesses(self, fitted_at: int, origins: Sequence[int]) -> tuple[dict[str, list[Guess]], Json]:
        """Each method's at each origin, and what was fitted."""
        rolling, found = self.rolling, {}
        still = [persistence(rolling, origin) for origin in origins]
        fitted: Json = {}
        try:
            fit = self.fit(fitted_at)
            fitted |= fit.market.record
            for method in self.methods:
                guesses, own = estimator_named(method).guesses(fit, rolling, fitted_at, origins)
                found[method] = [_filled(*pair) for pair in zip(guesses, still, strict=True)]
                fitted |= own
        except FAILURES as error:
            found = {method: [guess._replace(trouble=str(error)) for guess in still] for method in self.methods}
        if rolling.given_flow:
            found |= {
                name: [regression(rolling, origin, law) for origin in origins] for name, law in FLOW_BASELINES.items()
            }
        return found | {BASELINE: still}, fitted


def _filled(guess: Guess, still: Guess) -> Guess:
    """A method that fails gets persistence's forecast, and one with no band of its own borrows that one's."""
    if math.isnan(guess.price):
        return still._replace(trouble=guess.trouble)
    return guess._replace(half=still.half) if math.isnan(guess.half) else guess
