"""Reasons not to trust a result of the control method, beside the error that it expects of itself."""

from collections.abc import Iterator

import numpy as np

from ...notices import Notice
from ...results import Controls, Estimate
from ...series import Series
from ...support.arrays import Array
from .iterative import CONVERGED
from .measurements import Measurements

FAINTEST = 1e-6  # of the rate: exact data show no more than this
STALE = 0.05  # of the window
MANY_OUTLIERS = 0.05  # of the samples: more are a part of the data, and no accidents


def doubts(measured: Measurements, samples: int, optimizer: str, controls: Controls) -> Iterator[Notice]:
    reasons = {"buyers": controls.buyers.stop_reason, "vendors": controls.vendors.stop_reason}
    if failed := [f"for the {side} ({reason})" for side, reason in reasons.items() if reason != CONVERGED]:
        yield Notice("not-converged", f"the {optimizer} optimizer did not converge {' or '.join(failed)}")
    for name, curve in (("price", measured.price_curve), ("rate", measured.rate_curve)):
        if 1 - curve.last > STALE:
            yield Notice(
                "stale", f"the last {name}s are missing, and control holds the last one known; bayes does better"
            )
        if len(curve.outliers) > max(MANY_OUTLIERS * samples, 3):
            yield Notice("outliers", f"{len(curve.outliers):,} of {samples:,} {name}s were left out as outliers")
    if samples - 1 in measured.price_curve.outliers:
        yield Notice("stale", "the last price is among the outliers; if it is a true leap, the estimate misses it")
    if measured.impact and measured.impact.response is not None:
        times = f"{measured.impact.response:.2g} times"
        yield Notice("response-mismatch", f"the price responds to net buying {times} as much as the model says")


def beyond_reach(estimate: Estimate, series: Series, error: Array) -> Array:
    """Control's error, raised to the density's own size where nothing can have diffused to the price in time.

    From a distance d, about exp(−d²/4DT) of a crowd arrives. Below the noise of the mean rate, that goes unseen.
    """
    noise = max(estimate.parameters["rate_noise"] / np.nanmean(series.rate) / np.sqrt(len(series)), FAINTEST)
    reach = 2 * np.sqrt(estimate.market.diffusivity * series.duration * max(-np.log(noise), 1))
    x, values = estimate.density.x, abs(estimate.density.values)
    unseen = (x < np.nanmin(series.price) - reach) | (x > np.nanmax(series.price) + reach)
    return np.where(unseen, np.maximum(error, values.max()), error)
