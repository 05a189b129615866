"""Reasons not to trust a result of the control method, which has no error bars to show them."""

from collections.abc import Iterator

import numpy as np

from ..market import Market
from ..results import Controls
from ..series import Series
from ..support.roughness import noise_level, roughness
from .iterative import CONVERGED

SHORT_WINDOW = 0.015  # scaled: diffusion then carries little from the ends of the domain to the price
STALE = 0.05  # of the window
OUTLIER = 10  # times the typical roughness


def doubts(market: Market, series: Series, optimizer: str, controls: Controls) -> Iterator[str]:
    reasons = {"buyers": controls.buyers.stop_reason, "vendors": controls.vendors.stop_reason}
    if failed := [f"for the {side} ({reason})" for side, reason in reasons.items() if reason != CONVERGED]:
        sides = " or ".join(failed)
        yield f"the {optimizer} optimizer did not converge {sides}; a larger alpha makes the problem easier"
    if series.duration < SHORT_WINDOW * market.time_scale:
        yield (
            f"the data span only {series.duration / market.time_scale:.2g} of width²/diffusivity, so far from the "
            "price the density is poorly determined"
        )
    for name, scale in (("price", market.width), ("rate", np.nanmean(series.rate))):
        values = getattr(series, name)
        if series.time[-1] - series.time[~np.isnan(values)][-1] > STALE * series.duration:
            yield f"the last {name}s are missing, and control holds the last one known; the method bayes does better"
        rough = abs(roughness(series.time, values, 4))
        # The first half is left out: a true start can be as abrupt as an outlier, and matters little at the end.
        if rough[len(rough) // 2 :].max() > max(OUTLIER * noise_level(series.time, values, 4), 1e-3 * scale):
            yield f"the {name} has outliers or leaps, which control follows; the method bayes discounts them"
