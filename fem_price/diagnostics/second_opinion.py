"""The Gaussian estimate as a check on another. It can test noisy data, and a fit of the market has all but made it."""

from dataclasses import replace

import numpy as np

from ..errors import ComputationError
from ..estimators.bayes.estimator import Bayes
from ..estimators.protocol import Errors, Found
from ..notices import Notice
from ..results import Interval, MarketFit
from ..series import Series
from .verdict import verdict_warnings


def checked_by_bayes(found: Found, fit: MarketFit, series: Series) -> Found:
    """The truth is expected about the Gaussian estimate. So the error is their distance, and that one's own error."""
    estimate, density = found.estimate, found.estimate.density
    try:
        other, its, evidence = Bayes().estimate(fit, series, Bayes.Settings())
    except ComputationError as error:
        failed = Notice("unchecked", f"the method bayes could not check this: {error}")
        return Found(replace(estimate, warnings=(*estimate.warnings, failed)), found.errors)
    assert its is not None
    assert evidence is not None
    apart = density.values - other.density(density.x)
    given, whole = (np.hypot(apart, np.interp(density.x, other.density.x, sd)) for sd in (its.given_market, its.whole))
    cause = its.cause
    if np.linalg.norm(apart) ** 2 > np.linalg.norm(given) ** 2 / 2:
        cause = "the method bayes finds another in this window"
    estimate = replace(estimate, warnings=(*estimate.warnings, *verdict_warnings(evidence)))
    if fit.chosen or evidence.has_process_noise or density.sd is None:  # its own band knows of no such uncertainty
        intervals = {name: _around(getattr(density, name), other.intervals[name]) for name in ("buyers", "vendors")}
        wider = whole if density.sd is None else np.maximum(density.sd, whole)
        estimate = replace(estimate, density=density.with_sd(wider, fit.market.cost), intervals=intervals)
    return Found(estimate, Errors(given, whole, its.uncertain, cause))


def _around(value: float, interval: Interval) -> Interval:
    return Interval(value, min(value, interval.low), max(value, interval.high))
