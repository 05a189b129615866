"""`fit_market`: a market for a series, with its diffusivity found from the data or tested against them."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ..market import Market
from ..notices import Notice, assumed
from ..results import Z90, Interval, MarketFit
from ..series import Series
from ..support.checks import instance
from ..support.durations import Duration, parse_duration
from ..support.threads import exclusive
from .choices import assumed_diffusivity, choose_domain_and_cost, room_for

if TYPE_CHECKING:
    from ..estimators.bayes.unknowns import Unknowns
    from .diffusivity import Profile

WIDEST = 9.0  # an interval whose ends are further apart than this factor tells nothing
FLANK = math.sqrt(3) / Z90  # the members that carry the uncertainty stand this far out, beside the interval's ends
EXCLUDED = 5.0  # a given diffusivity that is less likely than the best by this logarithm: 1 in 600 by chance
SLIGHT = 0.005  # but no warning is due for one that is this near to the best, as exact data's numerical errors put it
# A given diffusivity is believed until the data prefer one MISTAKE times smaller or larger, by these logarithms.
# The curve is flat toward small values wherever the data say little. So a smaller one must do more; and a larger one
# need only come near, since a diffusivity that is too small looks just so.
MISTAKE, PREFERRED = 1.5, (1.2, -0.4)
COST_ACCURACY = 2e-3  # the filter's steps under outside orders tell the cost no better, however exact the data
AGAINST = 2.0  # the data speak against a value that is less likely than the best by this logarithm


@exclusive
def fit_market(
    series: Series,
    *,
    domain: tuple[float, float] | None = None,
    cost: float | None = None,
    diffusivity: float | None = None,
    horizon: Duration | None = None,
) -> MarketFit:
    """A market for this series.

    domain       the range of prices; if None, those seen and as much again on each side, with a warning
    cost         the transaction cost; if None, it is found from the net buying, or else 0.5% of the domain
    diffusivity  if None, it is found from the data. One that is given is tested against them
    horizon      of the forecast to come. It changes nothing, but a chosen domain that is too narrow earns a warning
    """
    # On use: the filter takes as long to import as DOLFINx, and the method control can do without it.
    from ..estimators.bayes.settings import BayesSettings
    from ..estimators.bayes.unknowns import Unknowns
    from .cost import with_cost_found
    from .diffusivity import trace_diffusivity

    given = {"domain": domain, "cost": cost, "diffusivity": diffusivity}
    choice = choose_domain_and_cost(instance("series", series, Series), domain, cost)
    market, warnings = choice.market, list(choice.warnings)
    if horizon is not None:
        horizon = parse_duration("horizon", horizon, series.clock)
        if domain is None:
            warnings += room_for(horizon, market, series)
    market = replace(market, diffusivity=assumed_diffusivity(market, series) if diffusivity is None else diffusivity)
    also = None if diffusivity is None else math.log(market.diffusivity)
    conclude, fit = _found if diffusivity is None else _tested, None
    if cost is None and series.net_buying is not None and series.net_buying[1:].any():
        unknowns, hint = with_cost_found(market, series, diffusivity is not None)
        fit = _with_cost(conclude(market, trace_diffusivity(unknowns, also, [hint])), unknowns)
        if fit is not None:
            warnings = [notice for notice in warnings if notice.code != "cost-assumed"]
    if fit is None:
        modes = BayesSettings().discretise(market, None if diffusivity is None else series)
        fit = conclude(market, trace_diffusivity(Unknowns(market, series, modes, {}), also))
    chosen = tuple(name for name, value in given.items() if value is None)
    return replace(fit, chosen=chosen, warnings=(*warnings, *fit.warnings))


def _with_cost(fit: MarketFit, unknowns: "Unknowns") -> MarketFit | None:
    """None if the data cannot tell the cost. Its interval holds what it shares with the diffusivity's."""
    from ..estimators.bayes.unknowns import is_stirred
    from .cost import cost_flanks, is_resolved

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


def _found(market: Market, profile: "Profile") -> MarketFit:
    """`market` has the diffusivity to assume if the data cannot tell."""
    from ..estimators.bayes.fitting import Findings

    low, high = profile.quantiles(0.05, 0.95)
    best, interval, warnings = profile.best[0]["diffusivity"], None, []
    open_ends = profile.rise(np.array([profile.bounds.low, profile.bounds.high])) < AGAINST
    open_end = bool(open_ends.any())
    if open_end or high - low > math.log(WIDEST):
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
    findings = Findings(
        tuple(profile.starts(best)),
        tuple(profile.starts(log)[0] for log in best + FLANK * (np.array([low, high]) - best)),
    )
    return MarketFit(replace(market, diffusivity=math.exp(best)), (), interval, tuple(warnings), findings)


def _tested(market: Market, profile: "Profile") -> MarketFit:
    from ..estimators.bayes.fitting import Findings

    given, best = math.log(market.diffusivity), profile.best[0]["diffusivity"]
    own, *others = profile.rise(given + math.log(MISTAKE) * np.array([0, -1, 1]))
    low, high = np.exp(profile.quantiles(0.05, 0.95)).tolist()
    fitting = f"{low:.3g} to {high:.3g}"
    objection, warnings = None, []
    if own > EXCLUDED and abs(given - best) > SLIGHT:
        objection = f"the diffusivity {market.diffusivity:g} does not fit them, and {math.exp(best):.3g} does"
        text = f"the data speak against the diffusivity {market.diffusivity:g}: they point to {fitting}"
        warnings.append(Notice("diffusivity-rejected", text))
    elif min(np.add(others, PREFERRED)) < own < math.inf:
        text = f"the data cannot confirm the diffusivity {market.diffusivity:g}: values from {fitting} fit them"
        warnings.append(Notice("diffusivity-unknown", text))
    return MarketFit(
        market, (), None, tuple(warnings), Findings(tuple(profile.starts(given)), (), objection), allowed=(low, high)
    )
