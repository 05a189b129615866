"""The test of a market: whether the data reject it, which number they speak against, and what they cannot tell."""

from dataclasses import replace

import numpy as np

from ....coefficients import NAMES
from ....inference.correlation import NoisePosterior, noise_posterior
from ....inference.gauss_newton import Fit
from ....inference.laplace import is_at_peak, is_far_from_peak
from ....inference.significance import Factor, significance
from ....market import Market
from ....models.lasry_lions.tangent import NUDGE
from ....notices import Notice
from ....residuals import FEWEST
from ....results.answers import rounded
from ....results.verdicts import Loose, Verdict
from ....series import Series
from ....support.arrays import Array
from .blame import Remedy, remedy_for
from .component import Component
from .search import peaks_of
from .settings import VariationalSettings
from .trial import Problem, Trial, scaled
from .window import Window

COEFFICIENTS = (*NAMES, "reentry")
FIXED = 0.09  # the sd of a coefficient's factor below which it counts as fixed to 30%
ALLOWED = 0.3 / FIXED  # standard deviations: the factors that the data allow, and near which the test begins to reject
ERRORS_OF_A_TAPE = 0.5  # a correlation: the bounce between bid and ask does not last from one bin to the next
LASTING_ERROR = 0.01  # of the domain, or of a tape's range of prices: no error of measurement that lasts is so large


def verdict_on(market: Market, series: Series) -> Verdict:
    """For an estimate by another method. A fit that stops short tests nothing, and leaves that estimate its bands."""
    return verdict_of(peaks_of(Problem.for_a_test(market, Window(series), VariationalSettings()))[0][0])


def verdict_of(fit: Fit[Trial], with_remedy: bool = True) -> Verdict:
    trial, noise = fit.trial, noise_posterior(fit)
    changes = _changes_by_number(trial)
    found = significance(fit, noise, {name: trial.problem.measured(it) for name, it in changes.items()})
    factors = {name: {"value": 1 + it.change, "sd": it.sd} for name, it in found.factors.items()}
    verdict = Verdict({"4dvar": {"p_value": found.p_value, "factors": factors}})
    if wandering := _wandering(fit, noise):
        return replace(verdict, objections=(wandering,))
    if found.rejects and not is_far_from_peak(fit):
        remedy = remedy_for(trial, list(changes)) if with_remedy else None
        return replace(verdict, objections=(_rejection(remedy),))
    if not is_at_peak(fit):
        return Verdict()
    loose = [name for name, it in found.factors.items() if name in COEFFICIENTS and it.sd >= FIXED]
    loose.sort(key=lambda name: -found.factors[name].sd)
    told = tuple(_loose(fit, name, found.factors[name], changes[name][-1]) for name in loose)
    return replace(verdict, has_power=not loose and len(trial.problem.window.series) >= FEWEST, loose=told)


def _changes_by_number(trial: Trial) -> dict[str, Array]:
    """The states' derivative by the logarithm of each number that was given, the cost and the domain's width too."""
    market, ranged = trial.market, trial.problem.market
    given = [name for name in (*COEFFICIENTS, "cost") if not ranged.ranges.keys() & ranged.uses(name)]
    names = [*(name for name in given if getattr(market, name) != 0), "domain"]
    others = [scaled(market, name, 1 + NUDGE) for name in names]
    changes = trial.tangent.changes(np.zeros((len(others), trial.states.shape[1])), others)[:, 1:] / NUDGE
    return dict(zip(names, changes.swapaxes(0, 1), strict=True))


def _wandering(fit: Fit[Trial], posterior: NoisePosterior) -> Notice | None:
    """A random walk leaves residuals that last. Their size tells them from errors that do."""
    noise, problem = posterior.quantile(0.5), fit.trial.problem
    correlation, size = noise.correlation[0], noise.size[0]
    series = problem.window.series
    scale = np.nanmax(series.price) - np.nanmin(series.price) if series.bin else problem.market.width
    if correlation > ERRORS_OF_A_TAPE and size > max(LASTING_ERROR * scale, np.median(noise.unresolved[0])):
        return Notice(
            "wandering-rejected",
            "the price wanders as under random order flow, as on a real tape. No equation without such flow fits that; "
            "--method bayes has it, for the paper's market",
        )
    return None


def _rejection(remedy: Remedy | None) -> Notice:
    why = "and no one number stands out: its domain, diffusivity or another term is wrong"
    if remedy is not None:
        what = "domain's width" if remedy.name == "domain" else remedy.name.replace("reentry", "re-entry")
        why = (
            f"but would fit it if its {what} were about {rounded(remedy.factor, abs(remedy.factor - 1))} times as large"
        )
    return Notice("equation-rejected", f"the data reject this market, {why}")


def _loose(fit: Fit[Trial], name: str, factor: Factor, own_change: Array) -> Loose:
    low, high = min(factor.change - ALLOWED * factor.sd, 0.0), max(factor.change + ALLOWED * factor.sd, 0.0)
    if name != "drift":
        low = max(low, -1.0)
    if name == "reentry":
        high = min(high, 1 / fit.trial.market.reentry - 1)
    refitted = Component.of(fit, factor.step[None]).now
    density = replace(refitted, deviations=refitted.deviations + own_change).density()
    return Loose(name, 1 + low, 1 + high, max(-low, high) * density.share(density.columns["sd"]))
