"""The marginal likelihood as a function of the parameters: the evidence of the market in which they are given."""

import math
from dataclasses import replace

import numpy as np

from ....errors import InputError
from ....inference.gauss_newton import Fit, minimised
from ....inference.laplace import log_evidence
from ....market import Market
from ....models.lasry_lions.tangent import Discretisation
from ....results.priors import RangePrior
from ....series import Series
from ....support.arrays import Array
from .search import peaks_of
from .settings import VariationalSettings
from .trial import Problem, Trial
from .window import Window

FINE_GAIN = 0.02  # in the objective, at which a fit ends: an optimiser or a sampler needs a smooth function
ITERATIONS = 12  # at the most. Only values that the data rule out need more


class MarginalLikelihood:
    """Every value is a short fit from the peaks of one whole fit, so none depends on those that were asked before."""

    def __init__(self, market: Market, series: Series, settings: VariationalSettings) -> None:
        self._market = market
        self._peaks, _ = peaks_of(Problem.of(market, Window(series), settings))

    def log(self, values: dict[str, float]) -> float:
        """The start is integrated out, and so is each other parameter that has a range. −∞ if no run is possible."""
        try:
            market = self._market.at(**values)
        except InputError:
            return -math.inf
        return max(_log_evidence_near(peak, market, values) for peak in self._peaks)


def _log_evidence_near(peak: Fit[Trial], market: Market, values: dict[str, float]) -> float:
    whole = peak.trial.problem
    discretisation = Discretisation.of(market.central, whole.discretisation.mesh, whole.discretisation.steps)
    problem = replace(whole, market=market, discretisation=discretisation)
    is_free = np.r_[[name not in values for name in whole.market.ranges], np.ones(whole.start.size)].astype(bool)

    guesses = (peak.trial.moved(_step_to(peak, values, ~is_free)), peak.trial)
    trials = (Trial(problem, guess.unknowns[is_free], guess.guess) for guess in guesses)
    trial = next((it for it in trials if it.is_possible), None) or problem.first_trial(np.zeros(len(market.ranges)))
    if not trial.is_possible:
        return -math.inf
    fit = replace(peak, trial=trial, free=np.ones(len(trial.unknowns), dtype=bool))
    return log_evidence(minimised(fit, ITERATIONS, FINE_GAIN))


def _step_to(peak: Fit[Trial], values: dict[str, float], is_held: Array) -> Array:
    """Of all the unknowns: to these values, and to what the peak's Gaussian then expects of the others."""
    ranges = peak.trial.problem.market.ranges
    scores = [RangePrior(*ends).score(values[name]) for name, ends in ranges.items() if name in values]
    deviations = peak.linear.deviations
    return np.linalg.lstsq(deviations[:, is_held].T, scores - peak.trial.unknowns[is_held], rcond=None)[0] @ deviations
