"""The Gaussian estimator's answer with its expected error: for itself, and as a second opinion on control's."""

from dataclasses import replace

import numpy as np

from ..calibration.market_fit import MarketFit
from ..errors import ComputationError
from ..estimators.bayes.fitting import fitted_mixture
from ..estimators.bayes.mixture import Mixture
from ..estimators.bayes.posterior import GaussianPosterior
from ..estimators.bayes.settings import BayesSettings
from ..results import Estimate, Interval
from ..series import Series
from .doubts import Errors, verdict_warnings


def estimate_of(mixture: Mixture) -> tuple[Estimate, Errors]:
    """What the filter has found so far, and how far off that is expected to be."""
    posterior = GaussianPosterior(mixture)
    assert posterior.density.sd is not None
    errors = Errors(posterior.sd_given_market, posterior.density.sd)
    if mixture.noise.flow or mixture.noise.shift:
        errors = replace(errors, cause="random order flow hides what lies beyond the window's prices")
    return posterior.estimate(), errors


def checked_by_bayes(estimate: Estimate, errors: Errors, fit: MarketFit, series: Series) -> tuple[Estimate, Errors]:
    """A fit of the market has all but made the Gaussian estimate. The truth is expected about that one, so control's
    error is expected to be their distance, and that one's own error."""
    try:
        other, its = estimate_of(fitted_mixture(fit.market, series, BayesSettings(), fit.findings))
    except ComputationError as error:
        return replace(
            estimate, warnings=(*estimate.warnings, f"the method bayes could not check this: {error}")
        ), errors
    x, density = estimate.density.x, estimate.density
    apart = density.values - other.density(x)
    given, whole = (np.hypot(apart, np.interp(x, other.density.x, sd)) for sd in (its.given_market, its.whole))
    cause = its.cause
    if np.linalg.norm(apart) ** 2 > np.linalg.norm(given) ** 2 / 2:
        cause = "the window does not determine it for the method control, and the method bayes finds another"
    against = verdict_warnings(other)
    masses = {"buyers": density.buyers, "vendors": density.vendors}
    intervals = {name: _around(value, other.intervals[name]) for name, value in masses.items()}
    return replace(estimate, intervals=intervals, warnings=(*estimate.warnings, *against)), Errors(given, whole, cause)


def _around(value: float, interval: Interval) -> Interval:
    return Interval(value, min(value, interval.low), max(value, interval.high))
