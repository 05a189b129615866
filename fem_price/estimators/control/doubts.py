"""Reasons not to trust a result of the control method that its expected error does not show."""

from collections.abc import Iterator

from ...results import Controls
from .history import History
from .iterative import CONVERGED

STALE = 0.05  # of the window
MANY_OUTLIERS = 0.05  # of the samples: more are a part of the data, and no accidents


def doubts(past: History, samples: int, optimizer: str, controls: Controls) -> Iterator[str]:
    reasons = {"buyers": controls.buyers.stop_reason, "vendors": controls.vendors.stop_reason}
    if failed := [f"for the {side} ({reason})" for side, reason in reasons.items() if reason != CONVERGED]:
        sides = " or ".join(failed)
        yield f"the {optimizer} optimizer did not converge {sides}; a larger alpha makes the problem easier"
    for name, curve in (("price", past.price_curve), ("rate", past.rate_curve)):
        if 1 - curve.last > STALE:
            yield f"the last {name}s are missing, and control holds the last one known; the method bayes does better"
        if len(curve.outliers) > max(MANY_OUTLIERS * samples, 3):
            yield f"{len(curve.outliers):,} of {samples:,} {name}s were left out as outliers; check the data"
    if samples - 1 in past.price_curve.outliers:
        yield "the last price is among the outliers that were left out; if it is a true leap, the estimate misses it"
    if past.impact and past.impact.response is not None:
        yield (
            f"the price responds to net buying {past.impact.response:.2g} times as much as the model says; "
            "check the cost, the diffusivity and the sign of the net buying"
        )
