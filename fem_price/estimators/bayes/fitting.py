"""A filter fitted to a series: the likeliest hyperparameters, and components for what the fit leaves uncertain."""

import math

import numpy as np

from ...hyperparameters import CROWDS, MEMORIES, PROCESS_NOISES, Findings, Hyperparameters
from ...market import Market
from ...series import Series
from .hypotheses import NEGLIGIBLE, SIGMA_WEIGHT, hypotheses, sigma_points
from .marginal import MarginalLikelihood, Optimum
from .mixture import Mixture
from .settings import BayesSettings


def fitted_mixture(
    market: Market, series: Series, settings: BayesSettings, findings: Findings | None = None
) -> Mixture:
    """It has seen all of the series."""
    likelihood = MarginalLikelihood.with_modes(settings.discretise(market, series), market, series, settings.given)
    findings = findings or Findings()
    optima = hypotheses(likelihood, math.log(market.diffusivity), findings.starts)
    points, weights = zip(*_weighted_points(likelihood, optima, findings), strict=True)
    components = tuple(map(likelihood.component, points))
    mixture = Mixture(components, tuple(weight / sum(weights) for weight in weights), series.clock, series.bin)
    mixture.residuals.objection = findings.objection
    if len(optima) == 2:
        without, with_noise = sorted(optima, key=lambda optimum: optimum.point.has_process_noise)
        mixture.residuals.flow_odds = without.neg_log_posterior - with_noise.neg_log_posterior
    mixture.take(series)
    return mixture


def _weighted_points(
    likelihood: MarginalLikelihood, optima: list[Optimum], findings: Findings
) -> list[tuple[Hyperparameters, float]]:
    """The hypotheses share the weight by their odds, and each uncertain direction adds two sigma points."""
    best = optima[0].neg_log_posterior
    likely = [optimum for optimum in optima if optimum.neg_log_posterior < best + NEGLIGIBLE]
    odds = np.exp([best - optimum.neg_log_posterior for optimum in likely])
    weighted = []
    for optimum, share in zip(likely, (odds / odds.sum()).tolist(), strict=True):
        # The bands depend most on the crowds, and on whatever makes the errors last.
        lasting = PROCESS_NOISES if optimum.point.has_process_noise else MEMORIES
        around = [point for group in (CROWDS, lasting) for point in sigma_points(likelihood, optimum, group)]
        left_for_centre = max(1 - SIGMA_WEIGHT * (len(around) + len(findings.sigma_points)), 0)
        weighted.append((optimum.point, share * left_for_centre))
        weighted += [(point, share * SIGMA_WEIGHT) for point in around]
    for point in findings.sigma_points:
        other_market = likelihood.clipped(point)._replace(cost=point.cost, bottom=point.bottom, top=point.top)
        weighted.append((other_market, SIGMA_WEIGHT))
    answer, *others = weighted
    return [answer, *((point, weight) for point, weight in others if weight > 1e-12)]
