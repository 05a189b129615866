"""What the likelihood says of a market: what is found, what is rejected, and the doubt that is left."""

import math
from dataclasses import replace

import numpy as np

from ..estimators.bayes.fitting import Findings, explanations
from ..estimators.bayes.mixture import OUT
from ..estimators.bayes.settings import BayesSettings
from ..estimators.bayes.unknowns import Unknowns, is_stirred
from ..market import Market
from ..notices import Notice, assumed
from ..results import Z90, Interval, MarketFit
from ..series import Series
from .alternatives import SLIGHT, likeliest_alternative, weigh_domain
from .choices import assumed_diffusivity, choose_domain_and_cost
from .cost import cost_flanks, is_resolved, with_cost_found
from .diffusivity import Profile, trace_diffusivity

WIDEST = 9.0  # an interval whose ends are further apart than this factor tells nothing
FLANK = OUT / Z90  # the components that carry the uncertainty stand this far out, beside the interval's ends
EXCLUDED = 5.0  # a given market that is less likely than another by this logarithm: 1 in 600 by chance
# A given diffusivity is believed until the data prefer one MISTAKE times smaller or larger, by these logarithms.
# The curve is flat toward small values wherever the data say little. So a smaller one must do more; and a larger one
# need only come near, since a diffusivity that is too small looks just so.
MISTAKE, PREFERRED = 1.5, (1.2, -0.4)
COST_ACCURACY = 2e-3  # the filter's steps under outside orders tell the cost no better, however exact the data
AGAINST = 2.0  # the data speak against a value that is less likely than the best by this logarithm
MOST_MOVES = 2  # of a chosen domain. Each costs a whole fit, and a third seldom gains


def in_domain(choice: MarketFit, series: Series, diffusivity: float | None) -> tuple[MarketFit, Profile]:
    """The fit that takes the choice's domain as it is."""
    market = choice.market
    market = replace(market, diffusivity=assumed_diffusivity(market, series) if diffusivity is None else diffusivity)
    also, conclude = (None, _found) if diffusivity is None else (math.log(market.diffusivity), _tested)
    fit, assumptions = None, choice.warnings
    if "cost" in choice.chosen and series.net_buying is not None and series.net_buying[1:].any():
        unknowns, hint = with_cost_found(market, series, diffusivity is not None)
        profile = trace_diffusivity(unknowns, also, [hint])
        fit = _with_cost(conclude(market, profile), unknowns)
    if fit is None:
        modes = BayesSettings().discretise(market, None if diffusivity is None else series)
        profile = trace_diffusivity(Unknowns(market, series, modes, {}), also)
        fit = conclude(market, profile)
    else:
        assumptions = tuple(notice for notice in assumptions if notice.code != "cost-assumed")
    return replace(fit, warnings=(*assumptions, *fit.warnings)), profile


def with_domain_weighed(choice: MarketFit, series: Series, cost: float | None, diffusivity: float | None) -> MarketFit:
    """The chosen domain gives way to one that the data prefer. A wider and a narrower one carry the doubt."""
    for moves in range(MOST_MOVES + 1):
        fit, profile = in_domain(choice, series, diffusivity)
        findings = fit.findings or Findings()
        domain, gain, flanks = weigh_domain(profile, None if diffusivity is None else findings.hints[0])
        if moves == MOST_MOVES or gain < AGAINST or domain == fit.market.domain:
            break
        choice = choose_domain_and_cost(series, None, cost, likeliest=domain)
    return replace(fit, findings=replace(findings, flanks=findings.flanks + flanks))


def _with_cost(fit: MarketFit, unknowns: Unknowns) -> MarketFit | None:
    """None if the data cannot tell the cost. Its interval holds what it shares with the diffusivity's."""
    assert fit.findings is not None
    best, flanks = cost_flanks(unknowns, list(fit.findings.hints), FLANK * Z90)
    log, bounds = best["cost"], unknowns.free(best)["cost"]
    own = math.hypot((flanks[1]["cost"] - log) / FLANK, COST_ACCURACY)
    if own > math.log(WIDEST) / 2 or not bounds.low < log < bounds.high:
        return None
    shared = [0.0, *((flank["cost"] - log) / FLANK for flank in fit.findings.flanks)]
    ends = log - math.hypot(own, min(shared)), log + math.hypot(own, max(shared))
    flanks = [flank | {"cost": min(max(flank["cost"], bounds.low), bounds.high)} for flank in flanks]
    findings = replace(fit.findings, hints=(best, *fit.findings.hints), flanks=(*fit.findings.flanks, *flanks))
    interval = Interval(math.exp(log), *map(math.exp, ends))
    fit = replace(fit, market=replace(fit.market, cost=interval.value), cost=interval, findings=findings)
    if not is_stirred(best) or is_resolved(fit.market, unknowns.series):
        return fit
    text = f"the cost {interval.value:.3g} fits these bins only, and other bins may give a very different one"
    return replace(fit, cost=None, diffusivity=None, warnings=(*fit.warnings, Notice("cost-unresolved", text)))


def _found(market: Market, profile: Profile) -> MarketFit:
    """`market` has the diffusivity to assume if the data cannot tell."""
    low, high = profile.quantiles(0.05, 0.95)
    best, interval, warnings = profile.best[0]["diffusivity"], None, []
    open_ends = profile.rise(np.array([profile.bounds.low, profile.bounds.high])) < AGAINST
    if open_ends.any() or high - low > math.log(WIDEST):
        best = min(max(math.log(market.diffusivity), low), high)
        if profile.rise(np.array([best]))[0] > AGAINST:
            best = profile.best[0]["diffusivity"]
        reach = math.log(WIDEST) / 2  # where the search ended, the doubt does not
        low, high = np.where(open_ends, [min(low, best - reach), max(high, best + reach)], [low, high])
        fitting = f"values from {math.exp(low):.2g} to {math.exp(high):.2g} may fit"
        warnings.append(assumed("diffusivity-assumed", f"diffusivity {math.exp(best):.3g}"))
        warnings.append(Notice("diffusivity-unknown", f"the data cannot tell the diffusivity: {fitting}"))
    else:
        interval = Interval(math.exp(best), math.exp(min(low, best)), math.exp(max(high, best)))
    flanks = tuple(profile.starts(best + FLANK * (end - best))[0] for end in (low, high))
    findings = Findings(tuple(profile.starts(best)), flanks)
    return MarketFit(replace(market, diffusivity=math.exp(best)), (), interval, tuple(warnings), findings)


def _tested(market: Market, profile: Profile) -> MarketFit:
    given = math.log(market.diffusivity)
    own, *others = profile.rise(given + math.log(MISTAKE) * np.array([0, -1, 1]))
    low, high = np.exp(profile.quantiles(0.05, 0.95)).tolist()
    hints, objection, warnings, fitting = profile.starts(given), None, [], f"{low:.3g} to {high:.3g}"
    best, alternative = profile.best[0]["diffusivity"], None
    if abs(given - best) < SLIGHT:
        own = 0.0
    # Where traded prices wander, flow and domain stand in for each other. A rival can then explain, but not reject.
    if own > EXCLUDED or not profile.unknowns.plainly_stirred:
        fitted = explanations(profile.unknowns, given, hints)[0]
        hints.insert(0, fitted.point)
        own = min(own, fitted.cost - profile.best[1])  # the profile's own fits are hastier
        alternative = likeliest_alternative(
            profile, fitted.point, math.inf if own > EXCLUDED else fitted.cost - EXCLUDED
        )
    if alternative:
        objection = f"{alternative} would fit them better"
        text = f"the domain or the diffusivity is wrong, or the market changes: {alternative} would fit the data better"
        warnings.append(Notice("market-rejected", text))
    elif own > EXCLUDED:
        objection = f"the diffusivity {market.diffusivity:g} does not fit them, and {math.exp(best):.3g} does"
        text = f"the data speak against the diffusivity {market.diffusivity:g}: they point to {fitting}"
        warnings.append(Notice("diffusivity-rejected", text))
    elif min(np.add(others, PREFERRED)) < own:
        text = f"the data cannot confirm the diffusivity {market.diffusivity:g}: values from {fitting} fit them"
        warnings.append(Notice("diffusivity-unknown", text))
    return MarketFit(market, (), None, tuple(warnings), Findings(tuple(hints), (), objection), allowed=(low, high))
