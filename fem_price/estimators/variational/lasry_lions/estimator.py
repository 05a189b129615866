"""The method `4dvar` as the library sees it: from the peaks of the posterior to an `Estimate`."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ....inference.gauss_newton import Fit
from ....inference.laplace import deviations, is_at_peak, log_evidence
from ....market import Market
from ....noise import Noise
from ....notices import Notice
from ....results import Estimate, MarketFit, ParameterFit, Verdict
from ....series import Series
from ....support.arrays import Array
from ....support.values import Options
from ...protocol import Analysis, Errors, Estimator, Refined, doubled
from ..residuals import are_numerical, doubts_of, statistics_of
from .component import Component
from .marginal import MarginalLikelihood
from .search import peaks_of
from .settings import VariationalSettings
from .state import VariationalPosterior
from .testing import verdict_of
from .trial import Problem, Trial
from .window import CHANNELS, Window

OPEN_RANGE = 1000.0  # a diffusivity that was not given is sought within this factor of its first guess


class VariationalState(VariationalPosterior):
    """The posterior, which can also be made again on a finer discretisation."""

    def refined(self, estimate: Estimate) -> Refined:
        assert estimate.series is not None
        sizes = doubled(estimate.parameters, "cells", "steps")
        settings = replace(self.settings, **sizes)
        again = FourDVar().estimate(MarketFit(market_with_ranges(estimate)), estimate.series, settings).estimate
        noise = {} if estimate.density.sd is None else {"noise": estimate.density.share(estimate.density.sd)}
        return Refined(replace(again, series=estimate.series), sizes, noise)


class FourDVar(Estimator):
    Settings, State = VariationalSettings, VariationalState

    def fitting_options(self, guess: MarketFit) -> Options:
        return {}

    def estimate(self, fit: MarketFit, series: Series, settings: VariationalSettings) -> Analysis:
        market = _with_open_numbers(fit)
        peaks, weights = peaks_of(Problem.of(market, Window(series), settings))
        best, discretisation = peaks[0], peaks[0].trial.problem.discretisation
        components = tuple(map(Component.of, peaks))
        state = VariationalState(components, weights, _noise(best), best.trial.predicted, is_at_peak(best), settings)
        density, found = state.density(state.present), _parameter_fit(peaks, weights)
        parameters = vars(settings) | {"cells": discretisation.mesh.cells, "steps": best.trial.problem.steps}
        parameters |= {"price_noise": state.noise.price, "rate_noise": state.noise.rate}
        estimate = Estimate(
            best.trial.market,
            state.method,
            float(series.time[-1]),
            density,
            clock=series.clock,
            parameters=parameters,
            warnings=(*doubts_of(best), *_at_ends(found), *best.trial.sampling_doubts()),
            intervals=state.intervals,
            findings={"stop_reason": best.stop_reason, "iterations": best.iterations},
            state=state,
            fit=found,
            verdict=Verdict(converged=state.has_bands),
        )
        errors = None
        if density.sd is not None:
            held = Component.of(best, deviations(_with_parameters_held(best))).now.density().columns["sd"]
            errors = Errors(held, density.sd, ("market",) if market.ranges else ())
        return Analysis(estimate, errors, statistics_of(best, CHANNELS), partial(_tested, best, found))


def _tested(best: Fit[Trial], found: ParameterFit) -> Verdict:
    """A narrow range may be the whole fault. A parameter that is not determined leaves its term untested."""
    verdict = verdict_of(best, with_remedy=not found.at_ends())
    return verdict if all(found.determined.values()) else replace(verdict, has_power=False)


def likelihood_of(estimate: Estimate) -> MarginalLikelihood:
    assert estimate.series is not None
    return MarginalLikelihood(market_with_ranges(estimate), estimate.series, settings_of(estimate))


def settings_of(estimate: Estimate) -> VariationalSettings:
    assert isinstance(estimate.state, VariationalState)
    return estimate.state.settings


def _with_parameters_held(fit: Fit[Trial]) -> Fit[Trial]:
    return replace(fit, free=np.arange(len(fit.free)) >= len(fit.trial.scores))


def market_with_ranges(estimate: Estimate) -> Market:
    assert estimate.fit is not None
    return estimate.market.at(**estimate.fit.ranges)


def _with_open_numbers(fit: MarketFit) -> Market:
    """What was chosen from the data is fitted again as a parameter, so that the bands carry its uncertainty."""
    market, ranges = fit.market, {}
    if "diffusivity" in fit.chosen:
        ranges["diffusivity"] = market.diffusivity / OPEN_RANGE, market.diffusivity * OPEN_RANGE
    if fit.cost is not None:
        ranges["cost"] = fit.cost.low / 2, min(2 * fit.cost.high, market.width / 3)
    if not ranges:
        return market
    formulas: Options = {name: name for name in ranges}
    return replace(market.plain, **formulas, parameters=ranges)


def _noise(fit: Fit[Trial]) -> Noise:
    window, (price, rate) = fit.trial.problem.window, fit.noise.size.tolist()
    price_memory, rate_memory = (-window.series.step / math.log(it) if it else 0.0 for it in fit.noise.correlation)
    return Noise(
        price=price, rate=rate, typical_rate=window.typical_rate, price_memory=price_memory, rate_memory=rate_memory
    )


def _parameter_fit(peaks: list[Fit[Trial]], weights: Array) -> ParameterFit:
    """The parameters' part of each peak's Gaussian, from which a `ParameterFit` makes their bands."""
    ranges = peaks[0].trial.problem.market.ranges
    roots = [deviations(peak)[:, : len(ranges)] for peak in peaks]
    scores, covariances = np.array([peak.trial.scores for peak in peaks]), np.array([root.T @ root for root in roots])
    of_all_peaks = log_evidence(peaks[0]) - math.log(weights[0])
    found = ParameterFit(ranges, weights, scores, covariances, of_all_peaks, is_exact=all(are_numerical(peaks[0])))
    return found if is_at_peak(peaks[0]) else found.without_bands()


def _at_ends(found: ParameterFit) -> Iterator[Notice]:
    for name, end in found.at_ends().items():
        text = f"{name} is at the end {end:g} of its range, which cuts its band short; widen the range, if it can be"
        yield Notice("parameter-at-end", text)
