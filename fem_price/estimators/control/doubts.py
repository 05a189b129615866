"""Reasons not to trust a result of the control method, beside the error that it expects of itself."""

from collections.abc import Iterator

import numpy as np

from ...density import Density
from ...models.sampling import Sampled, sampling_doubts
from ...notices import Notice
from ...results import Controls
from ...series import Series
from ...support.arrays import Array
from .algorithm import CONVERGED
from .problem import ControlProblem
from .side import unmirrored

STALE = 0.05  # of the window
MANY_OUTLIERS = 0.05  # of the samples: more are a part of the data, and no accidents


def doubts(
    problem: ControlProblem, series: Series, optimizer: str, controls: Controls, density: Density
) -> Iterator[Notice]:
    measured, samples, is_general = problem.measured, len(series), bool(problem.path.market.general_terms)
    reasons = {"buyers": controls.buyers.stop_reason, "vendors": controls.vendors.stop_reason}
    if failed := [f"for the {side} ({reason})" for side, reason in reasons.items() if reason != CONVERGED]:
        yield Notice("not-converged", f"the {optimizer} optimizer did not converge {' or '.join(failed)}")
    for name, curve in (("price", measured.price_curve), ("rate", measured.rate_curve)):
        if 1 - curve.last > STALE:
            better = "" if is_general else "; bayes does better"
            yield Notice("stale", f"the last {name}s are missing, and control holds the last one known{better}")
        if len(curve.outliers) > max(MANY_OUTLIERS * samples, 3):
            yield Notice("outliers", f"{len(curve.outliers):,} of {samples:,} {name}s were left out as outliers")
    if samples - 1 in measured.price_curve.outliers:
        yield Notice("stale", "the last price is among the outliers; if it is a true leap, the estimate misses it")
    # In a general market, the method bayes cannot look for order flow.
    spline = measured.price_curve.spline
    if is_general and series.bin and spline and spline.family.wanders:
        yield Notice("price-wanders", "the price wanders as under random order flow, which the band leaves out")
    if is_general:
        yield from sampling_doubts(problem.path.market, _sampled(problem, density))


def _sampled(problem: ControlProblem, density: Density) -> Sampled:
    path, units = problem.path, problem.path.units

    def vertices(step: int) -> Array:
        left, right = (unmirrored(side.space.vertices, side.sign, side.width[step]) for side in problem.sides)
        return units.from_unit(np.concatenate([left, right[-2::-1]]))

    height, rate = (density.buyers + density.vendors) / units.width, problem.measured.rate.mean() * units.rate_scale
    return Sampled(path.time, units.from_unit(path.price), vertices, problem.sides[0].space.degree, height, rate)
