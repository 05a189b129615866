"""The log marginal likelihood along each fitted parameter, which checks the bands of Laplace's approximation."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ..errors import InputError
from ..notices import Notice
from ..results import Estimate, Forecast, ParameterFit, Profile
from ..results.answers import rounded
from ..support.arrays import Z90, Array
from ..support.checks import instance
from ..support.progress import in_turn

POINTS, FAR_POINTS = 21, 6  # along each parameter
REACH = 4.0  # standard deviations on each side of the estimate
APART = 0.5  # of a band's width: an end that the profile puts further away is in doubt

Profiled = TypeVar("Profiled", Estimate, Forecast)
Held = dict[str, float]  # one parameter, at one value
Sharing = Callable[[Callable[[Held], float], Sequence[Held], str], list[float]]


def fit_to_profile(estimate: Estimate) -> ParameterFit:
    fit = instance("estimate", estimate, Estimate).fit
    if fit is None or not fit.ranges:
        raise InputError("a profile needs a fitted parameter; give one a range, as in --parameter k=0:10")
    return fit


def profile_of(estimate: Estimate, share: Sharing = in_turn) -> Profile:
    """`share` does a piece of work for each item, and may deal them out among processes."""
    from ..estimators.variational.lasry_lions.estimator import likelihood_of  # on use, to keep the start-up short

    fit, likelihood = fit_to_profile(estimate), likelihood_of(estimate)
    held = [{name: value} for name in fit.ranges for value in _values(fit, name).tolist()]
    names, values = zip(*(pair for item in held for pair in item.items()), strict=True)
    logs = share(likelihood.log, held, "profiling")
    found = Profile(np.array(names), np.array(values), np.array(logs), fit, estimate.warnings)
    return replace(found, warnings=(*found.warnings, *_doubts(found.shown())))


def with_profile(result: Profiled, profile: Profile) -> Profiled:
    """The result, which then keeps the profile of its estimate and tells its doubts."""
    warnings = (*result.warnings, *profile.warnings)
    if isinstance(result, Estimate):
        return replace(result, profile=profile, warnings=warnings)
    assert result.estimate is not None
    return replace(result, estimate=with_profile(result.estimate, profile), warnings=warnings)


def _values(fit: ParameterFit, name: str) -> Array:
    """Equal steps in the scale of the prior: a few all over the range, which may find a higher peak, and about each."""
    prior, place = fit.priors[name], list(fit.ranges).index(name)
    if not fit.determined[name]:
        return prior.at_share(np.linspace(0, 1, POINTS))
    shares = [(np.arange(FAR_POINTS) + 0.5) / FAR_POINTS]
    for scores, covariance in zip(fit.scores, fit.covariances, strict=True):
        band = scores[place] + Z90 * np.sqrt(covariance[place, place]) * np.array([-1, 0, 1])
        low, middle, high = prior.share(prior.value(band))
        reach = REACH / Z90 * max(middle - low, high - middle)
        shares.append(np.linspace(max(middle - reach, 0), min(middle + reach, 1), POINTS))
    return prior.at_share(np.unique(np.concatenate(shares)))


def _doubts(profile: Profile) -> Iterator[Notice]:
    fit = profile.fit
    for name, prior in fit.priors.items():
        along = profile.interval(name)
        of_fit, of_profile = (prior.share(np.array(interval[1:])) for interval in (fit.parameters[name], along))
        if fit.determined[name] and abs(of_profile - of_fit).max() > APART * np.ptp(of_fit):
            band = " to ".join(rounded(end, (along.high - along.low) / 2) for end in along[1:])
            yield Notice("profile-differs", f"the profile gives {name} the band {band}; trust that, not the table's")
