"""The method `bayes`, as the library sees it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Self

from ...density import Density
from ...errors import InputError
from ...models.plan import Plan
from ...models.schedule import Schedule
from ...noise import has_process_noise
from ...residuals import ResidualStatistics
from ...results import Z90, Estimate, Forecast, Impact, Interval, MarketFit
from ...series import Series
from ...support.arrays import Array
from ...support.values import Json
from ..protocol import Analysis, Errors, Estimator, Refined, Snapshot, State, doubled
from ..rolling import FAILURES, Guess, Rolling
from .component import Component
from .execution import Execution
from .field import stop_reason
from .fitting import fitted_mixture
from .mixture import EXACT, Mixture
from .posterior import GaussianPosterior
from .settings import NOISE_OPTIONS, BayesSettings
from .smoother import fitted_path, mixtures_at
from .storage import from_arrays, to_arrays

LASTING = 4.0  # steps: errors of the price with a longer memory are a random walk by another name
NUMERICAL = 10  # times EXACT: up to this size, errors that last are a solver's


class BayesState(State):
    """The filter as it stood at the estimate's time."""

    method, archive = "bayes", "posterior.npz"

    def __init__(self, mixture: Mixture) -> None:
        self.mixture, self.noise = mixture.copy(), mixture.noise

    @cached_property
    def posterior(self) -> GaussianPosterior:
        return GaussianPosterior(self.mixture)

    @property
    def intervals(self) -> dict[str, Interval]:
        return self.posterior.intervals

    def integral(self, estimate: Estimate, x: Array, weights: Array) -> Interval:
        return self.posterior.integral(x, weights)

    def arrays(self) -> dict[str, Array]:
        return to_arrays(self.mixture)

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array]) -> Self:
        return cls(from_arrays(arrays))

    def forecast(self, estimate: Estimate, plan: Plan) -> Forecast:
        if plan.cells is not None or plan.degree is not None:
            raise InputError("a bayes estimate is forecast on its own modes; give cells and degree to reconstruct")
        return self.posterior.forecast(plan.duration, plan.steps, plan.orders)

    def history(self, estimate: Estimate, times: Array) -> list[Snapshot]:
        assert estimate.series is not None
        snapshots = []
        for mixture in mixtures_at(self.mixture, estimate.series, times):
            posterior = GaussianPosterior(mixture)
            snapshots.append(Snapshot(posterior.density, posterior.rate))
        return snapshots

    def fitted(self, estimate: Estimate) -> Series:
        assert estimate.series is not None
        return fitted_path(self.mixture.components[0], estimate.series)

    def sample(self, size: int, seed: int) -> list[Density]:
        return self.posterior.sample(size, seed)

    def has_random_flow(self, estimate: Estimate) -> bool:
        """A fit may also put a random walk down to errors of the price that last long."""
        assert estimate.series is not None
        errors_last = self.noise.price_memory > LASTING * estimate.series.step
        is_exact = self.noise.price < NUMERICAL * EXACT["price"] * estimate.market.width
        return self.mixture.process_noise_matters or (errors_last and not is_exact)

    def impact(self, estimate: Estimate, orders: Schedule, horizon: float) -> Impact:
        return Execution(self.mixture).impact(estimate, orders, horizon)

    def refined(self, estimate: Estimate) -> Refined:
        assert estimate.series is not None
        sizes = doubled(estimate.parameters, "cells", "modes")
        modes = BayesSettings(degree=estimate.parameters["degree"], **sizes).discretise(estimate.market)
        finer = Mixture((Component(estimate.market, self.noise, modes),), clock=estimate.clock, bin=estimate.series.bin)
        finer.take(estimate.series)
        again = replace(analysis_of(finer).estimate, series=estimate.series)
        return Refined(again, sizes, {"noise": estimate.density.share(self.posterior.sd_given_market)})


class Bayes(Estimator):
    Settings, State = BayesSettings, BayesState

    def estimate(self, fit: MarketFit, series: Series, settings: BayesSettings) -> Analysis:
        return analysis_of(fitted_mixture(fit.market, series, settings, fit.findings))

    def guesses(
        self, fit: MarketFit, rolling: Rolling, fitted_at: int, origins: Sequence[int]
    ) -> tuple[list[Guess], Json]:
        """One filter goes on from origin to origin. The band is for the measured price, so it holds its error too."""
        mixture = fitted_mixture(fit.market, rolling.window(fitted_at), BayesSettings(), fit.findings)
        market, noise, seen, guesses = mixture.market, mixture.noise, fitted_at, []
        samples = mixture.samples(rolling.series[fitted_at : origins[-1] + 1])
        for origin in origins:
            mixture.take_samples(samples[seen + 1 - fitted_at : origin + 1 - fitted_at])
            seen = origin
            try:
                path, sd, outcome = mixture.look_ahead(*rolling.steps(origin))
            except FAILURES as error:
                guesses.append(Guess(trouble=str(error)))
                continue
            half = Z90 * math.sqrt((market.width * sd[-1, 0]) ** 2 + noise.price**2 + noise.tick**2 / 12)
            guesses.append(Guess(float(market.from_unit(path[-1, 0])), half, stop_reason(outcome) or ""))
        return guesses, {"noise": vars(noise)}


def analysis_of(mixture: Mixture) -> Analysis:
    """What the filter has found so far."""
    state = BayesState(mixture)
    posterior, residuals = state.posterior, _residuals(state.mixture)
    parameters = {NOISE_OPTIONS.get(name, name): value for name, value in vars(mixture.noise).items()}
    estimate = Estimate(
        mixture.market,
        state.method,
        mixture.time,
        posterior.density,
        clock=mixture.clock,
        parameters=parameters | mixture.modes.resolution | {"members": len(mixture.components)},
        intervals=state.intervals | {"price": posterior.price},
        state=state,
    )
    markets = [component.market for component in mixture.components]
    uncertain = tuple(name for name in mixture.market.kept() if len({getattr(it, name) for it in markets}) > 1)
    errors = Errors(posterior.sd_given_market, posterior.expected_error, uncertain)
    if residuals.has_process_noise:
        errors = replace(errors, cause="order flow hides what lies beyond the window")
    return Analysis(estimate, errors, residuals)


def _residuals(mixture: Mixture) -> ResidualStatistics:
    market, noise, tallies = mixture.market, mixture.noise, mixture.residuals.tallies
    drift = math.hypot(noise.shift, noise.flow / math.sqrt(market.width)) * math.sqrt(market.time_scale)
    sizes = {"price": max(noise.price, noise.tick) / market.width, "rate": noise.rate / noise.typical_rate}
    exact = set()
    if drift <= 100 * EXACT["price"] * market.width:
        exact = {name for name, size in sizes.items() if size * max(tallies[name].rms, 1) < EXACT[name]}
    return replace(mixture.residuals, exact=exact, has_process_noise=has_process_noise(noise))
