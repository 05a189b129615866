"""`compare`: which of several equations the same samples prefer."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..errors import InputError
from ..estimators.variational.lasry_lions.estimator import settings_of
from ..market import Market
from ..notices import Notice
from ..results import Comparison, Estimate, Forecast, History, Impact, ParameterFit
from ..results.comparisons import conclusion_of
from ..series import Series

SAME = 1e-9  # of a column's size: a smaller difference is the round-off of writing a file


def compare(*estimates: Estimate | Forecast, names: Sequence[str] | None = None) -> Comparison:
    """Ranks equations by their evidence: the probability of the samples, with start and parameters integrated out.

    estimates  two or more by the method "4dvar", from the same samples; or forecasts from them
    names      one for each. By default each is named by its terms
    """
    if len(estimates) < 2:
        raise InputError("compare needs two or more estimates, each as an argument of its own")
    if names is not None and (not isinstance(names, list | tuple) or len(names) != len(estimates)):
        raise InputError(f"names must be a list of {len(estimates)} texts, one for each estimate")
    labels = [str(name) for name in names or (f"estimate {number + 1}" for number in range(len(estimates)))]
    found = [_estimate_of(result, label) for result, label in zip(estimates, labels, strict=True)]
    for estimate, label in zip(found[1:], labels[1:], strict=True):
        if cause := _difference(found[0].series, estimate.series):
            raise InputError(
                f"{labels[0]} and {label} are from different samples ({cause}), so their evidence does not compare; "
                "fit both to the same data, with the same --bin and --window"
            )
    if names is None:
        labels = _named_by_terms([estimate.market for estimate in found])

    ranked = sorted(zip(labels, found, strict=True), key=lambda pair: -_fit_of(pair[1]).log_evidence)
    fits = [_fit_of(estimate) for _, estimate in ranked]
    table = {
        "name": np.array([label for label, _ in ranked]),
        "parameters": np.array([len(fit.ranges) for fit in fits]),
        "log_evidence": np.array([fit.log_evidence for fit in fits]),
        "p_value": np.array([math.nan if fit.p_value is None else fit.p_value for fit in fits]),
        "rejected": np.array([estimate.rejected for _, estimate in ranked]),
    }
    return Comparison(table, conclusion_of(table, [fit.is_exact for fit in fits]), tuple(_doubts(ranked)))


def _estimate_of(result: object, label: str) -> Estimate:
    estimate = result.estimate if isinstance(result, Forecast | History | Impact) else result
    if not isinstance(estimate, Estimate):
        raise InputError(f"{label} must be an estimate or a forecast, and it is a {type(result).__name__}")
    if estimate.fit is None:
        raise InputError(f"{label} is by the method {estimate.method}, which gives no evidence; use --method 4dvar")
    return estimate


def _fit_of(estimate: Estimate) -> ParameterFit:
    assert estimate.fit is not None
    return estimate.fit


def _difference(one: Series | None, other: Series | None) -> str | None:
    if one is None or other is None:
        return "one keeps none"
    if len(one) != len(other):
        return f"{len(one):,} and {len(other):,} of them"
    if one.bin != other.bin:
        return "their bins differ"
    for name in ("time", "price", "rate", "net_buying"):
        a, b = (np.zeros(len(one)) if (values := getattr(it, name)) is None else values for it in (one, other))
        if not np.allclose(a, b, rtol=0, atol=SAME * (np.nanmax(a) - np.nanmin(a)), equal_nan=True):
            return f"their {name.replace('_', ' ')} differs"
    return None


def _named_by_terms(markets: list[Market]) -> list[str]:
    """Numbered, if that does not tell them apart."""
    names = [" and ".join(market.general_terms) or "the paper's market" for market in markets]
    return [f"{name} ({number})" if names.count(name) > 1 else name for number, name in enumerate(names, 1)]


def _doubts(ranked: list[tuple[str, Estimate]]) -> Iterator[Notice]:
    if len({(it.price_noise, it.rate_noise) for it in (settings_of(estimate) for _, estimate in ranked)}) > 1:
        yield Notice("noise-differs", "the fits were given different noises, so the ranking is of those too")
    for label, estimate in ranked:
        if not estimate.verdict.converged:
            yield Notice("not-converged", f"the fit of {label} did not converge, so its evidence may be too low")
