"""Which one number, if any, would mend a market that the data reject.

The first order does not see far enough to tell them apart, so a factor on each is fitted in turn.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....inference.gauss_newton import Fit, minimised
from ....inference.laplace import log_evidence
from ....inference.significance import LEVEL, pattern_p_value
from ....results.priors import RangePrior
from .search import begun, finished
from .trial import Problem, Trial

FURTHEST = {"domain": 2.0}  # the factor within which a number is sought, if not the usual one
USUAL = 5.0
ITERATIONS = 12  # of each fit. One that mends the market seldom needs more
LEAD = 3.0  # in the log evidence, by which a number stands out


class Remedy(NamedTuple):
    name: str
    factor: float


def remedy_for(rejected: Trial, names: list[str]) -> Remedy | None:
    problem = Problem.for_a_test(rejected.problem.market, rejected.problem.window, rejected.problem.settings)
    fits = [fit for name in names if (fit := _with_free_factor(problem, rejected, name))]
    fits.sort(key=log_evidence, reverse=True)
    if len(fits) < 2 or log_evidence(fits[0]) - log_evidence(fits[1]) < LEAD:
        return None
    best = finished(fits[0])
    if pattern_p_value(best) < LEVEL:
        return None
    assert best.trial.problem.freed is not None
    name, prior = best.trial.problem.freed
    return Remedy(name, float(prior.value(best.trial.scores[-1])))


def _with_free_factor(problem: Problem, rejected: Trial, name: str) -> Fit[Trial] | None:
    most = FURTHEST.get(name, USUAL)
    prior = RangePrior(1 / most, 1 / rejected.market.reentry if name == "reentry" else most)
    first = np.clip(prior.score(1.0), -1, 1)
    trial = replace(problem, freed=(name, prior)).first_trial(np.r_[rejected.scores, first])
    return minimised(begun(trial), ITERATIONS) if trial.is_possible else None
