"""How long the errors last, and how their size changes over time.

A wrong model leaves a smooth misfit, which would pass for errors that last. So the noise is judged only by what is left
once each channel's slowest cosines have been fitted too. The test of the model then looks at those very cosines.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import legendre

from ..support.arrays import Array
from .gauss_newton import AnyTrial, Fit, minimised
from .gaussian import conditioned
from .noise import NoiseModel

COSINES, SAMPLES_PER_COSINE = 8, 8  # the most in each channel; and the fewest samples for each
FREE = 1e4  # times the noise: a prior's sd that holds nothing back
WHITE = 0.6  # the prior probability that a channel's errors are independent
MEMORY_RATIO, SHORTEST_STRETCH = 1.25, 8  # memories 1/(1 − ρ) are tried in this ratio, up to the samples over this
CHANGING = 14.0  # the gain in deviance from which the noise's size is taken to change over time: 1 in 1,000 by chance
SCORING_STEPS = 6


@dataclass(frozen=True, eq=False)
class NoisePosterior:
    """Each array has a row for each correlation that was tried, and a column for each channel."""

    noise: NoiseModel  # what does not depend on the correlation
    correlations: Array
    sizes: Array
    probabilities: Array
    freedom: float  # the fewest degrees of freedom on which a channel's size rests

    def quantile(self, level: float) -> NoiseModel:
        """The noise with each channel's correlation at this quantile."""
        rows = (self.probabilities.cumsum(axis=0) < level).sum(axis=0), np.arange(len(self.noise.size))
        return replace(self.noise, correlation=self.correlations[rows], size=self.sizes[rows])


def with_correlation(fit: Fit[AnyTrial], most_iterations: int) -> Fit[AnyTrial]:
    """A fit under white noise, made again under the noise that its residuals show."""
    likeliest = noise_posterior(fit).quantile(0.5)
    correlation = np.where(likeliest.size > likeliest.least, likeliest.correlation, 0.0)
    if not correlation.any() and (likeliest.loudness == 1).all():
        return fit
    noise = replace(fit.noise, correlation=correlation, loudness=likeliest.loudness)
    return minimised(replace(fit, noise=noise), most_iterations)


def slow_patterns(noise: NoiseModel) -> Array:
    """Each channel's slowest cosines, of the size of its noise: by channel, sample and pattern."""
    patterns = []
    for channel, measured in enumerate(noise.measured):
        place = (measured.cumsum() - 0.5) / max(measured.sum(), 1)
        for number in range(min(COSINES, measured.sum() // SAMPLES_PER_COSINE)):
            patterns.append(np.zeros(noise.measured.shape))
            patterns[-1][channel] = noise.size[channel] * np.cos(np.pi * number * place)
    return np.stack(patterns, axis=-1) if patterns else np.zeros((*noise.measured.shape, 0))


def noise_posterior(fit: Fit) -> NoisePosterior:
    """Without the outliers. A noise that was given is taken to be white and even."""
    residuals = fit.trial.residuals
    noise = fit.noise.without_outliers(residuals)
    is_fitted = np.isnan(noise.given) & (noise.measured.sum(axis=1) >= 2 * SHORTEST_STRETCH)
    loudness = noise.loudness.copy()
    for channel in np.flatnonzero(is_fitted & (noise.size > noise.least)):
        loudness[channel] *= _loudness(residuals[channel] / noise.sd[channel], noise.measured[channel])
    noise = replace(noise, loudness=loudness)

    longest = max(noise.measured.sum(axis=1).max() / SHORTEST_STRETCH, MEMORY_RATIO)
    memories = np.geomspace(1, longest, 1 + min(round(np.log(longest) / np.log(MEMORY_RATIO)), 15))
    correlations = np.outer(1 - 1 / memories, is_fitted)
    problem = np.dstack([fit.trial.jacobian[..., fit.free], FREE * slow_patterns(noise), residuals])
    deviances, factors, freedoms = np.transpose(
        [_restricted_fits(replace(noise, correlation=row), problem, is_fitted) for row in correlations], (2, 0, 1)
    )
    prior = np.r_[WHITE, np.full(len(memories) - 1, (1 - WHITE) / (len(memories) - 1))]
    odds = prior[:, None] * np.exp((deviances.min(axis=0) - deviances) / 2)
    sizes = np.maximum(noise.size * factors, noise.least)
    return NoisePosterior(noise, correlations, sizes, odds / odds.sum(axis=0), float(freedoms.min()))


def _restricted_fits(noise: NoiseModel, problem: Array, is_fitted: Array) -> list[tuple[float, float, float]]:
    """For each channel apart: the deviance at the best factor on the noise, that factor, and the degrees of freedom.

    The last column of `problem` is the residuals, and the others are what may explain them.
    """
    found = [(0.0, 1.0, float(noise.measured.size))] * len(is_fitted)
    white = noise.whitened(problem)
    for channel in np.flatnonzero(is_fitted):
        posterior = conditioned(white[channel, :, :-1], white[channel, :, -1])
        freedom = max(noise.measured[channel].sum() - np.sum(1 - posterior.sd**2), 1)
        variance = max(posterior.misfit / freedom, (noise.least[channel] / noise.size[channel]) ** 2)
        deviance = posterior.misfit / variance + freedom * np.log(variance)
        found[channel] = deviance + posterior.log_determinant + noise.log_determinants[channel], variance**0.5, freedom
    return found


def _loudness(residuals: Array, measured: Array) -> Array:
    """The exponential of a parabola in time, if the residuals' differences surely follow one; else 1."""
    squares, place = np.diff(residuals[measured]) ** 2, np.linspace(-1, 1, len(measured))
    squares, curves = squares / (squares.mean() or 1), legendre.legvander(place, 2)
    design, coefficients = curves[measured][1:], np.zeros(3)
    for _ in range(SCORING_STEPS):  # Fisher's, for the logarithm of the variance
        coefficients += np.linalg.lstsq(design, squares / np.exp(design @ coefficients) - 1, rcond=None)[0]
    gain = squares.sum() - np.sum(design @ coefficients + squares / np.exp(design @ coefficients))
    if gain < 1.5 * CHANGING:  # neighbouring differences share an error, so 3 of them tell as much as 2 errors
        return np.ones(len(measured))
    variance = np.exp(curves @ coefficients)
    return np.sqrt(np.maximum(variance / variance.mean(), 0.1))
