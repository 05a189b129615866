"""The test of a market: whether the data reject it, which number they speak against, and what they cannot tell."""

from dataclasses import replace

import numpy as np

from ....coefficients import NAMES
from ....inference.correlation import NoisePosterior, noise_posterior
from ....inference.gauss_newton import Fit
from ....inference.laplace import is_at_peak
from ....inference.significance import Factor, Significance, significance
from ....market import Market
from ....models.lasry_lions.tangent import NUDGE
from ....notices import Notice
from ....results.answers import rounded
from ....results.verdicts import Loose, Verdict
from ....series import Series
from ....support.arrays import Array
from .component import Component
from .search import peaks_of
from .settings import VariationalSettings
from .trial import Problem, Trial
from .window import Window

COEFFICIENTS = (*NAMES, "reentry")
FIXED = 0.09  # the sd of a coefficient's factor below which the test would reject it, were it 30% off
ALLOWED = 0.3 / FIXED  # standard deviations: the factors that the test would not reject
# A number stands out if freeing it explains the misfit, and freeing any other leaves this much more of the objective.
CLEARLY_WORSE, TIMES_WORSE = 6.0, 2.0
ERRORS_OF_A_TAPE = 0.5  # a correlation: the bounce between bid and ask does not last from one bin to the next
LASTING_ERROR = 0.01  # of the domain: no error of measurement that lasts is so large


def verdict_on(market: Market, series: Series) -> Verdict:
    """For an estimate by another method. A fit that stops short tests nothing, and leaves that estimate its bands."""
    return verdict_of(peaks_of(Problem.of(market, Window(series), VariationalSettings()))[0][0])


def verdict_of(fit: Fit[Trial]) -> Verdict:
    trial, noise = fit.trial, noise_posterior(fit)
    others = _nudged(trial.market, trial.problem.market)
    changes = trial.tangent.changes(np.zeros((len(others), trial.states.shape[1])), [*others.values()])[:, 1:] / NUDGE
    found = significance(
        fit, noise, dict(zip(others, np.moveaxis(trial.problem.measured(changes), -1, 0), strict=True))
    )
    factors = {name: {"value": 1 + it.change, "sd": it.sd} for name, it in found.factors.items()}
    verdict = Verdict({"4dvar": {"p_value": found.p_value, "factors": factors}})
    if wandering := _wandering(fit, noise):
        return replace(verdict, objections=(wandering,))
    if found.rejects:
        return replace(verdict, objections=(_rejection(found, trial.market),))
    if not is_at_peak(fit):
        return verdict
    at_last = dict(zip(others, changes[-1], strict=True))
    loose = [name for name, it in found.factors.items() if name in COEFFICIENTS and it.sd >= FIXED]
    loose.sort(key=lambda name: -found.factors[name].sd)
    told = tuple(_loose(fit, name, found.factors[name], at_last[name]) for name in loose)
    return replace(verdict, has_power=not loose, loose=told)


def _nudged(market: Market, as_given: Market) -> dict[str, Market]:
    """With each number that was given a little larger. The cost and the domain count only as rival explanations."""
    given = [name for name in (*COEFFICIENTS, "cost") if not as_given.ranges.keys() & as_given.uses(name)]
    others = {name: market.scaled(name, 1 + NUDGE) for name in given if getattr(market, name) != 0}
    low, high = market.domain
    return others | {
        "domain": replace(market, domain=(low + NUDGE * (low - high) / 2, high + NUDGE * (high - low) / 2))
    }


def _wandering(fit: Fit[Trial], posterior: NoisePosterior) -> Notice | None:
    """A random walk leaves residuals that last. Their size, or the kind of data, tells them from errors that do."""
    noise, problem = posterior.quantile(0.5), fit.trial.problem
    correlation, size = noise.correlation[0], noise.size[0]
    is_tape = problem.window.series.bin and size > np.median(noise.unresolved[0])
    if correlation > ERRORS_OF_A_TAPE and (is_tape or size > LASTING_ERROR * problem.market.width):
        return Notice(
            "wandering-rejected",
            "the price wanders as under random order flow, as on a real tape. No equation without such flow fits that; "
            "--method bayes has it, for the paper's market",
        )
    return None


def _rejection(found: Significance, market: Market) -> Notice:
    (name, best), *rivals = sorted(found.factors.items(), key=lambda pair: -pair[1].gain)
    left = max(found.pattern_gain - best.gain, 0)
    explains = left < max(best.gain / 4, 2 * found.pattern_count)
    stands_out = all(best.gain - rival.gain > max(CLEARLY_WORSE, (TIMES_WORSE - 1) * left) for _, rival in rivals)
    if explains and stands_out:
        times = f"about {rounded(1 + best.change, max(10 * best.sd, abs(best.change)))} times as large"
        what = "the domain's width" if name == "domain" else f"the {name.replace('reentry', 're-entry')}"
        return Notice("equation-rejected", f"the data reject this market: they call for {what} to be {times}")
    return Notice(
        "equation-rejected",
        "the data reject this market, and no one number stands out: its domain, diffusivity or another term is wrong",
    )


def _loose(fit: Fit[Trial], name: str, factor: Factor, own_change: Array) -> Loose:
    low, high = min(factor.change - ALLOWED * factor.sd, 0.0), max(factor.change + ALLOWED * factor.sd, 0.0)
    if name != "drift":
        low = max(low, -1.0)
    if name == "reentry":
        high = min(high, 1 / fit.trial.market.reentry - 1)
    refitted = Component.of(fit, factor.step[None]).now
    density = replace(refitted, deviations=refitted.deviations + own_change).density()
    return Loose(name, 1 + low, 1 + high, max(-low, high) * density.share(density.columns["sd"]))
