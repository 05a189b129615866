"""Results of releases before 0.5 keep no `Verdict`. They get the one that they showed."""

from dataclasses import replace

from ..coefficients import Unsaved
from ..results import Estimate, MarketFit, Verdict
from ..results.verdicts import is_tight


def fit_with_verdict(fit: MarketFit) -> MarketFit:
    has_power = fit.allowed is not None and is_tight(fit.market.diffusivity, *fit.allowed)
    return replace(fit, verdict=Verdict({}, tuple(it for it in fit.warnings if it.rejects), has_power))


def with_verdict(estimate: Estimate, tested: bool | None = None) -> Estimate:
    """`tested` is what the summary says. A pickle made the test whenever it was asked, and so does this."""
    objections = tuple(warning for warning in estimate.warnings if warning.rejects)
    has_power = not objections and (_has_power(estimate) if tested is None else tested)
    return replace(estimate, verdict=Verdict({}, objections, has_power))


def _has_power(estimate: Estimate) -> bool:
    market, used = estimate.market, estimate.parameters
    if (allowed := estimate.findings.get("diffusivity_allowed")) and is_tight(market.diffusivity, *allowed):
        return True
    if estimate.controls is None or estimate.series is None or used.get("price_noise") or used.get("rate_noise"):
        return False
    if any(isinstance(it, Unsaved) for it in market.kept().values()):
        return False
    from ..estimators.control.verdict import confirmation  # on use, since it needs DOLFINx

    return confirmation(market, estimate.series, used.get("known_noise", {})).has_power
