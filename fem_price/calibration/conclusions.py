"""What the likelihood says of a market: what is found, what is rejected, and the uncertainty that is left."""

import math
from dataclasses import replace

import numpy as np

from ..estimators.bayes.hypotheses import SIGMA_DISTANCE, hypotheses
from ..estimators.bayes.marginal import MarginalLikelihood
from ..hyperparameters import Findings
from ..market import Market
from ..notices import Notice, assumed
from ..results import Z90, Interval, MarketFit
from ..results.verdicts import Verdict, is_tight
from ..series import Series
from .alternatives import SLIGHT, likeliest_alternative, weigh_domain
from .choices import assumed_diffusivity, assumptions, choose_domain_and_cost
from .cost import cost_optimum, is_resolved, with_cost_found
from .diffusivity import DiffusivityProfile, trace_diffusivity

WIDEST = 9.0  # an interval whose ends are further apart than this factor tells nothing
BEYOND_THE_END = SIGMA_DISTANCE / Z90  # a sigma point is this many times as far out as the end of a 90% interval
EXCLUDED = 5.0  # a given market that is less likely than another by this logarithm: 1 in 600 by chance
# A given diffusivity is accepted until the data prefer one MISTAKE times smaller or larger, by these logarithms.
# The curve is flat toward small values wherever the data say little. So a smaller one must do more; and a larger one
# need only come near, since a diffusivity that is too small looks just so.
MISTAKE, TO_PREFER_SMALLER, TO_PREFER_LARGER = 1.5, 1.2, -0.4
COST_ACCURACY = 2e-3  # the filter's steps under outside orders tell the cost no better, however exact the data
AGAINST = 2.0  # the data speak against a value that is less likely than the best by this logarithm
MOST_MOVES = 2  # of a chosen domain. Each costs a whole fit, and a third seldom gains


def in_domain(choice: MarketFit, series: Series, diffusivity: float | None) -> tuple[MarketFit, DiffusivityProfile]:
    """The fit that takes the choice's domain as it is. A diffusivity is found if it is None, and else tested."""
    is_given = diffusivity is not None
    market = replace(choice.market, diffusivity=diffusivity if is_given else assumed_diffusivity(choice.market, series))
    given, conclude = (math.log(market.diffusivity), _tested) if is_given else (None, _found)

    if "cost" in choice.chosen and series.net_buying is not None and series.net_buying[1:].any():
        likelihood, start = with_cost_found(market, series, is_given)
        profile = trace_diffusivity(likelihood, given, [start])
        if fit := _with_cost(conclude(market, profile), likelihood):
            still_assumed = assumptions(market, set(choice.chosen) - {"cost"})
            return replace(fit, warnings=(*still_assumed, *fit.warnings)), profile
    profile = trace_diffusivity(MarginalLikelihood.of(market, series, diffusivity_known=is_given), given)
    fit = conclude(market, profile)
    return replace(fit, warnings=(*choice.warnings, *fit.warnings)), profile


def with_domain_weighed(choice: MarketFit, series: Series, cost: float | None, diffusivity: float | None) -> MarketFit:
    """The chosen domain gives way to one that the data prefer. A wider and a narrower one carry its uncertainty."""
    for moves in range(MOST_MOVES + 1):
        fit, profile = in_domain(choice, series, diffusivity)
        findings = fit.findings or Findings()
        weighed = weigh_domain(profile, None if diffusivity is None else findings.starts[0])
        if moves == MOST_MOVES or weighed.log_odds < AGAINST or weighed.likeliest == fit.market.domain:
            break
        choice = choose_domain_and_cost(series, None, cost, likeliest=weighed.likeliest)
    return replace(fit, findings=replace(findings, sigma_points=findings.sigma_points + weighed.sigma_points))


def _found(market: Market, profile: DiffusivityProfile) -> MarketFit:
    """`market` has the diffusivity to assume if the data cannot tell."""
    log, (low, high) = profile.best.point.diffusivity, profile.quantiles(0.05, 0.95)
    open_below, open_above = profile.rise(np.array([profile.bounds.low, profile.bounds.high])) < AGAINST
    interval, warnings = None, []
    if open_below or open_above or high - low > math.log(WIDEST):
        guess = min(max(math.log(market.diffusivity), low), high)
        if profile.rise(np.array([guess]))[0] <= AGAINST:
            log = guess
        reach = math.log(WIDEST) / 2  # where the search ended, the uncertainty does not
        low = min(low, log - reach) if open_below else low
        high = max(high, log + reach) if open_above else high
        fitting = f"values from {math.exp(low):.2g} to {math.exp(high):.2g} may fit"
        warnings.append(assumed("diffusivity-assumed", f"diffusivity {math.exp(log):.3g}"))
        warnings.append(Notice("diffusivity-unknown", f"the data cannot tell the diffusivity: {fitting}"))
    else:
        interval = Interval(math.exp(log), math.exp(min(low, log)), math.exp(max(high, log)))
    sigma_points = tuple(profile.starts(log + BEYOND_THE_END * (end - log))[0] for end in (low, high))
    findings = Findings(tuple(profile.starts(log)), sigma_points)
    return MarketFit(replace(market, diffusivity=math.exp(log)), (), interval, tuple(warnings), findings)


def _tested(market: Market, profile: DiffusivityProfile) -> MarketFit:
    """`market` has the diffusivity that was given."""
    given, best = math.log(market.diffusivity), profile.best
    rise, rise_if_smaller, rise_if_larger = profile.rise(given + math.log(MISTAKE) * np.array([0, -1, 1]))
    if abs(given - best.point.diffusivity) < SLIGHT:
        rise = 0.0
    starts, alternative = profile.starts(given), None
    # Where traded prices wander, flow and domain stand in for each other. An alternative then only explains.
    if rise > EXCLUDED or not profile.likelihood.prices_wander:
        fitted = hypotheses(profile.likelihood, given, starts)[0]
        starts.insert(0, fitted.point)
        rise = min(rise, fitted.neg_log_posterior - best.neg_log_posterior)  # the profile's own fits are hastier
        goal = math.inf if rise > EXCLUDED else fitted.neg_log_posterior - EXCLUDED
        alternative = likeliest_alternative(profile, fitted.point, goal)

    low, high = np.exp(profile.quantiles(0.05, 0.95)).tolist()
    objection, objections, doubts = None, [], []
    fitting = f"{low:.3g}" if f"{low:.3g}" == f"{high:.3g}" else f"{low:.3g} to {high:.3g}"
    if alternative:
        objection = f"{alternative} would fit them better"
        text = f"the domain or the diffusivity is wrong, or the market changes: {alternative} would fit the data better"
        objections.append(Notice("market-rejected", text))
    elif rise > EXCLUDED:
        better = math.exp(best.point.diffusivity)
        objection = f"the diffusivity {market.diffusivity:g} does not fit them, and {better:.3g} does"
        text = f"the data speak against the diffusivity {market.diffusivity:g}: they point to {fitting}"
        objections.append(Notice("diffusivity-rejected", text))
    elif rise > min(rise_if_smaller + TO_PREFER_SMALLER, rise_if_larger + TO_PREFER_LARGER):
        text = f"the data cannot confirm the diffusivity {market.diffusivity:g}: values from {fitting} fit them"
        doubts.append(Notice("diffusivity-unknown", text))
    has_power = is_tight(market.diffusivity, low, high)
    verdict = Verdict({"diffusivity_log_odds": float(rise)}, tuple(objections), has_power)
    findings = Findings(tuple(starts), (), objection)
    return MarketFit(market, (), None, (*objections, *doubts), findings, allowed=(low, high), verdict=verdict)


def _with_cost(fit: MarketFit, likelihood: MarginalLikelihood) -> MarketFit | None:
    """None if the data cannot tell the cost. Its interval holds what it shares with the diffusivity's."""
    findings, prior = fit.findings or Findings(), likelihood.priors["cost"]
    optimum = cost_optimum(likelihood, findings.starts)
    best, log, sd = optimum.point, optimum.point.present["cost"], optimum.sd("cost")
    own = math.hypot(Z90 * sd, COST_ACCURACY)
    if own > math.log(WIDEST) / 2 or not prior.low < log < prior.high:
        return None
    shared = [0.0, *((point.present["cost"] - log) / BEYOND_THE_END for point in findings.sigma_points)]
    low, high = log - math.hypot(own, min(shared)), log + math.hypot(own, max(shared))
    interval = Interval(math.exp(log), math.exp(low), math.exp(high))
    around = (best._replace(cost=prior.clip(log + sign * SIGMA_DISTANCE * sd)) for sign in (-1, 1))
    findings = replace(findings, starts=(best, *findings.starts), sigma_points=(*findings.sigma_points, *around))
    fit = replace(fit, market=replace(fit.market, cost=interval.value), cost=interval, findings=findings)
    if not best.has_process_noise or is_resolved(fit.market, likelihood.series):
        return fit
    text = f"the cost {interval.value:.3g} fits these bins only, and other bins may give a very different one"
    return replace(fit, cost=None, diffusivity=None, warnings=(*fit.warnings, Notice("cost-unresolved", text)))
