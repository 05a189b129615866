"""The method's own 90% band, from the error that it expects of itself."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...density import Density
from ...series import Series
from ...support.arrays import Array
from .problem import ControlProblem
from .side import unmirrored
from .uncertainty import SidePosterior

MOST_POINTS = 300  # of one side, at which the errors are kept
FAINTEST = 1e-6  # of the rate: exact data show no more than this


class ErrorModes(NamedTuple):
    """The density's error is the sum of these rows, each times its own standard normal number."""

    error_x: Array  # in the data's units
    error_modes: Array

    def sd(self, x: Array) -> Array:
        return np.interp(x, self.error_x, np.linalg.norm(self.error_modes, axis=0))

    def sd_of_integral(self, x: Array, weights: Array) -> float:
        place = np.interp(x, self.error_x, np.arange(len(self.error_x)))
        before = np.minimum(place.astype(int), len(self.error_x) - 2)
        shares = np.r_[weights * (before + 1 - place), weights * (place - before)]
        at_points = np.bincount(np.r_[before, before + 1], shares, len(self.error_x))
        return float(np.linalg.norm(self.error_modes @ at_points))


def error_modes(problem: ControlProblem, posteriors: Sequence[SidePosterior], moments: Sequence[Array]) -> ErrorModes:
    """The basis vanishes at our price. The true density there is its slope times that price's error."""
    path, points, modes = problem.path, [], []
    diffusivity = path.market.frozen_at(path.time[-1], path.units.from_unit(path.price[-1])).diffusivity
    slope = problem.measured.rate[-1] * path.units.diffusivity / diffusivity
    for side, posterior, own in zip(problem.sides, posteriors, moments, strict=True):
        kept = np.unique(np.linspace(0, side.space.size - 1, MOST_POINTS).round().astype(int))[:: side.sign]
        y = side.space.x[kept]
        layer = problem.layers[side.sign]
        nearness = np.maximum(1 - (1 - y) * side.width[-1] / layer, 0)
        of_price = slope * problem.measured.price_curve.last_error * nearness
        points.append(path.units.from_unit(unmirrored(y, side.sign, side.width[-1])))
        modes.append(np.vstack([side.sign * posterior.errors(own) @ posterior.functions[:, kept], of_price]))
    # The triangular factor has the same covariance, in no more rows than there are points.
    return ErrorModes(np.concatenate(points), np.linalg.qr(np.hstack(modes), mode="r"))


def with_band(density: Density, modes: ErrorModes, problem: ControlProblem, series: Series) -> Density:
    """Where nothing can have diffused to the price in time, the error is raised to the density's own size.

    From a distance d, about exp(−d²/4DT) of a crowd arrives. Below the noise of the mean rate, that goes unseen.
    """
    measured, sd = problem.measured, modes.sd(density.x)
    noise = max(
        measured.rate_curve.noise * problem.path.units.rate_scale / np.nanmean(series.rate) / np.sqrt(len(series)),
        FAINTEST,
    )
    reach = 2 * np.sqrt(problem.path.units.diffusivity * series.duration * max(-np.log(noise), 1))
    unseen = (density.x < np.nanmin(series.price) - reach) | (density.x > np.nanmax(series.price) + reach)
    return density.with_sd(np.where(unseen, np.maximum(sd, abs(density.values).max()), sd), problem.path.units.cost)
