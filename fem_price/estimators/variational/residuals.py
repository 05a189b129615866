"""The measurements as a fit of either model takes them, and what it leaves over of them."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ...inference.gauss_newton import Fit
from ...inference.laplace import is_at_peak
from ...notices import Notice
from ...observed import Quantity
from ...residuals import ResidualStatistics, Tally
from ...support.arrays import Array

NEGLIGIBLE = 60  # times the numerical error: 1e-4 of the domain for the price, and 0.1% of the rate or the spread
BUSIEST = 0.95  # the quantile of the rates at which they are capped for a typical one
BY_CHANCE = 6e-4  # ten times the share of outliers that normal errors give


def tallies_of(fit: Fit) -> list[Tally]:
    return [Tally.of(row) for row in fit.trial.residuals / fit.noise.sd]


def statistics_of(fit: Fit, channels: Sequence[Quantity]) -> ResidualStatistics:
    """Whether the residuals follow a pattern is for inference/significance.py to say, since the noise may echo."""
    residuals = ResidualStatistics({}, allows_correlation=True)
    for channel, tally, is_exact in zip(channels, tallies_of(fit), are_numerical(fit), strict=True):
        if tally.samples:
            residuals.tallies[channel.name] = tally
            if is_exact:
                residuals.exact.add(channel.name)
    return residuals


def are_numerical(fit: Fit) -> Array:
    """For each channel, whether its errors are no larger than those of a discretisation."""
    sizes = fit.noise.size * [max(tally.rms, 1) for tally in tallies_of(fit)]
    return sizes < NEGLIGIBLE * fit.noise.numerical


def doubts_of(fit: Fit) -> Iterator[Notice]:
    outliers = sum(tally.outliers for tally in tallies_of(fit)) if not are_numerical(fit).all() else 0
    if outliers > 1 + BY_CHANCE * np.sum(fit.noise.measured):
        yield Notice("outliers", f"{outliers:,} of the measurements are far from the rest, and got little weight")
    if not is_at_peak(fit):
        yield Notice("not-converged", f"the fit did not converge ({fit.stop_reason}, at iteration {fit.iterations})")


def least_scatter(rates: Array, typical_rate: float, is_binned: bool) -> float:
    """A rate that is zero in some of the bins must scatter at least so much. The other bins are not outliers."""
    empty = float(np.mean(rates == 0)) if is_binned else 0.0
    return typical_rate * math.sqrt(empty / (1 - empty))


def typical_rate_of(rates: Array) -> float:
    """The mean, which a few spikes do not move."""
    known = rates[~np.isnan(rates)]
    return float(np.minimum(known, np.quantile(known[known > 0], BUSIEST)).mean())
