"""Checks of one estimator by another that can test noisy data. Each is imported on use, to keep the start-up short."""

from dataclasses import replace

import numpy as np

from ..errors import ComputationError, FemPriceError
from ..estimators.protocol import Analysis, Errors
from ..market import Market
from ..notices import Notice
from ..results import Interval, MarketFit
from ..series import Series
from .verdict import too_few, verdict_of


def tested_by_4dvar(analysis: Analysis, market: Market, series: Series) -> Analysis:
    """The test of a general market."""
    from ..estimators.variational.lasry_lions.testing import verdict_on

    try:
        return analysis.with_verdict(verdict_on(market, series))
    except FemPriceError as error:
        return _unchecked(analysis, "4dvar", error)


def checked_by_bayes(analysis: Analysis, fit: MarketFit, series: Series) -> Analysis:
    """The truth is expected about the Gaussian estimate. So the error is their distance, and that one's own error."""
    from ..estimators.bayes.estimator import Bayes

    estimate, density = analysis.estimate, analysis.estimate.density
    try:
        other, its, residuals, _ = Bayes().estimate(fit, series, Bayes.Settings())
    except ComputationError as error:
        return _unchecked(analysis, "bayes", error)
    assert its is not None
    assert residuals is not None
    apart = density.values - other.density(density.x)
    given, whole = (np.hypot(apart, np.interp(density.x, other.density.x, sd)) for sd in (its.given_market, its.whole))
    cause = its.cause
    if np.linalg.norm(apart) ** 2 > np.linalg.norm(given) ** 2 / 2:
        cause = "the method bayes finds another in this window"
    estimate = replace(estimate, warnings=(*estimate.warnings, *too_few(residuals)))
    if fit.chosen or residuals.has_process_noise or density.sd is None:  # its own band knows of no such uncertainty
        intervals = {name: _around(getattr(density, name), other.intervals[name]) for name in ("buyers", "vendors")}
        wider = whole if density.sd is None else np.maximum(density.sd, whole)
        estimate = replace(estimate, density=density.with_sd(wider, fit.market.cost), intervals=intervals)
    return Analysis(estimate, Errors(given, whole, its.uncertain, cause)).with_verdict(verdict_of(residuals))


def _unchecked(analysis: Analysis, method: str, error: Exception) -> Analysis:
    failed = Notice("unchecked", f"the method {method} could not check this: {error}")
    return analysis._replace(estimate=replace(analysis.estimate, warnings=(*analysis.estimate.warnings, failed)))


def _around(value: float, interval: Interval) -> Interval:
    return Interval(value, min(value, interval.low), max(value, interval.high))
