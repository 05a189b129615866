"""Laplace's approximation: the posterior is taken to be the Gaussian of the linear problem about its peak."""

import math
from dataclasses import replace

import numpy as np

from ..residuals import SURE
from ..support.arrays import Array
from .gauss_newton import CONVERGED, OUT_OF_ITERATIONS, STALLED, Fit

STEEP = 0.1  # of the objective, as the gain that is left


def deviations(fit: Fit) -> Array:
    """Independent errors of all the unknowns, as rows of one standard deviation each."""
    return replace(fit, noise=fit.noise.with_numerical_error()).linear.deviations @ np.eye(len(fit.free))[fit.free]


def deviance(fit: Fit) -> float:
    """The objective with the terms that depend on the noise, by which fits with different noises compare."""
    return fit.objective(fit.trial) + float(fit.noise.log_determinants.sum())


def log_evidence(fit: Fit) -> float:
    """Of the measurements, with the free unknowns integrated out and the noise as it was fitted."""
    fit = replace(fit, noise=fit.noise.with_numerical_error())
    at_peak = deviance(fit) - min(fit.gain_left, 1.0)  # a short step is as good as made
    return -(at_peak + fit.linear.log_determinant + float(fit.noise.measured.sum()) * math.log(2 * math.pi)) / 2


def is_at_peak(fit: Fit) -> bool:
    """Whether it converged, or stalled where the next step would not matter."""
    if fit.stop_reason == STALLED:
        return fit.gain_left / fit.redundancy <= SURE**2 / 4
    return fit.stop_reason == CONVERGED


def is_far_from_peak(fit: Fit) -> bool:
    """Whether it was stopped while still descending fast. Its misfit then says nothing against the model."""
    return fit.stop_reason == OUT_OF_ITERATIONS and fit.gain_left > STEEP * fit.objective(fit.trial)
