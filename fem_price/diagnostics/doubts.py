"""What the data determine of an estimate, and the reasons not to trust the rest."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..density import Density
from ..estimators.protocol import Analysis, Errors, mass_up_to, state_of
from ..notices import Notice
from ..results import Estimate, Posterior
from ..results.answers import rounded
from ..support.arrays import Array
from .verdict import in_words, statistics, too_few, verdict_of

DOUBTFUL = 0.05  # an error that is expected to be this share of the density may well be twice that
INFORMED = 0.5  # the data inform the density where its error is expected to be below this share of it
THIN = 0.2  # of the density next to the price: where it is thinner than this, to know that much is enough
CAUSE = 0.25  # one part of the error's variance is named as a cause if it is this share of the other
AT_THE_PRICE = 1.25  # costs: a side that is informed no further has just the layer around the price
WRONG_SIGN = 0.01  # a smaller share of the mass with the wrong sign is within the error that earns no warning


def judged(analysis: Analysis) -> Estimate:
    """With its verdict, its informed range and its doubts."""
    estimate, errors, residuals, _ = analysis
    verdict, warnings = estimate.verdict, list(estimate.warnings)
    if residuals is not None:
        verdict |= verdict_of(residuals)
        warnings += too_few(residuals)
        if verdict.objections and residuals.explains is not False:
            residuals = replace(residuals, objection=verdict.objections[0])
        posterior = Posterior(state_of(estimate), residuals.explains, in_words(residuals), statistics(residuals))
        estimate = replace(estimate, posterior=posterior)
    fit = estimate.fit and replace(estimate.fit, p_value=verdict.statistics.get("4dvar", {}).get("p_value"))
    estimate, warnings = replace(estimate, verdict=verdict, fit=fit), [*warnings, *verdict.objections]
    if estimate.rejected:  # the expected errors assume what the data deny
        estimate = replace(estimate, informed=(estimate.price, estimate.price))
    elif errors is not None:
        estimate = _with_informed(estimate, informed_range(estimate.density, errors.whole, estimate.market.cost))
    if errors is not None:
        warnings += _vague(estimate, errors)
    return replace(estimate, warnings=(*warnings, *_unlikely(estimate)))


def _with_informed(estimate: Estimate, informed: tuple[float, float]) -> Estimate:
    """A side that is informed only in part gets an interval for the mass in that part."""
    intervals = dict(estimate.intervals)
    for name, end in zip(("buyers", "vendors"), informed, strict=True):
        is_part = end not in (estimate.price, *estimate.density.x[[0, -1]])
        if is_part and (interval := mass_up_to(estimate, end)):
            intervals[f"{name}_informed"] = interval
    return replace(estimate, informed=informed, intervals=intervals)


def informed_range(density: Density, error: Array, cost: float) -> tuple[float, float]:
    """Outward from the price, for as long as the error is small beside the density there."""
    x, price = density.x, density.price
    level = np.maximum(density.values * np.sign(price - x), THIN * abs(density([price - cost, price + cost])).mean())
    vague = (error > INFORMED * level) & (abs(x - price) > 1.001 * cost)
    ends = float(x[vague & (x < price)].max(initial=x[0])), float(x[vague & (x > price)].min(initial=x[-1]))
    low, high = (price if abs(end - price) < AT_THE_PRICE * cost and end not in x[[0, -1]] else end for end in ends)
    return low, high


def _vague(estimate: Estimate, errors: Errors) -> Iterator[Notice]:
    own, whole = (estimate.density.share(error) for error in (errors.given_market, errors.whole))
    if whole <= DOUBTFUL:
        return
    causes, uncertain = [], ("market",) if len(errors.uncertain) > 2 else errors.uncertain
    if whole**2 > (1 + CAUSE) * own**2 and uncertain:
        causes.append(f"the {' and '.join(uncertain)} {'is' if len(uncertain) == 1 else 'are'} uncertain")
    if own**2 > CAUSE * (whole**2 - own**2) or not causes:
        causes.append(errors.cause)
    if estimate.informed_share == "none":
        how = "these data do not fix the density"
    elif estimate.informed and estimate.informed_share == "part":
        low, high = (rounded(end, np.ptp(estimate.informed) / 10) for end in estimate.informed)
        how = f"these data fix the density only from {low} to {high}"
    else:
        how = f"the density may be wrong by about {whole:.0%}"
    yield Notice("density-vague", f"{how}, because {' and '.join(causes)}")


def _unlikely(estimate: Estimate) -> Iterator[Notice]:
    if (share := estimate.density.wrong_sign) > WRONG_SIGN:
        wrong = f"{100 * share:.2g}% of the estimated mass has the wrong sign"
        yield Notice("density-unlikely", f"{wrong}, so the fit is poor or the window too short")
    low, high = estimate.market.price_range
    if estimate.stationary_price is not None and not low < estimate.stationary_price < high:
        yield Notice("density-unlikely", "the estimated masses give no stationary price inside the model's range")
