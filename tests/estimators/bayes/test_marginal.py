"""The filter's marginal likelihood, against one dense Gaussian of all the measurements.

With small errors the model is all but linear: F(p)/Λ and −∂ₓF(p) are read at the measured prices.
"""

import math
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
from scipy.integrate import quad_vec
from scipy.linalg import expm, solve_triangular
from scipy.stats import cauchy, norm

from fem_price.estimators.bayes.component import Component
from fem_price.estimators.bayes.innovations import GROSS
from fem_price.estimators.bayes.marginal import MarginalLikelihood
from fem_price.estimators.bayes.modes import ERRORS
from fem_price.estimators.bayes.prior import prior_state
from fem_price.hyperparameters import Hyperparameters

SAMPLES, STEP, UNSCORED = 50, 0.003, 5  # the filter linearises about a poor guess in the first few samples
PRICE, RATE = 1e-5, 1e-3
PLAIN = {"price": math.log(PRICE), "rate": math.log(RATE), "prior": 0.0, "rate_power": 0.0}
CASES = {
    "white errors": {},
    "errors too large": {"price": math.log(2 * PRICE), "rate": math.log(1.5 * RATE)},
    "errors that last": {"price_memory": 0.3, "rate_memory": 0.5},
    "crowds": {"buyers_crowd": 1.0, "vendors_crowd": -1.0},
    "shift": {"shift": math.log(4e-4)},
    "flow": {"flow": math.log(2e-4)},
}


def joint_of_coefficients(modes, noise, first_price, rates):
    """The mean [time, mode] and the covariance [time, mode, time, mode] of dc = −A c dt + dW."""
    prior, decay = prior_state(modes, noise, 0.0, first_price), expm(-modes.generator * STEP)
    gram = modes.basis.T @ (modes.space.mass @ modes.basis)
    smoothing = expm(-modes.generator * noise.flow_width**2 / 2)
    white = noise.flow**2 * smoothing @ np.linalg.inv(gram) @ smoothing.T
    flow, _ = quad_vec(
        lambda t: expm(-modes.generator * t) @ white @ expm(-modes.generator.T * t), 0, STEP, epsrel=1e-4
    )

    mean, covariance = np.zeros((SAMPLES, modes.count)), np.zeros((SAMPLES, modes.count) * 2)
    mean[0], covariance[0, :, 0] = prior.mean[:-ERRORS], (prior.root.T @ prior.root)[:-ERRORS, :-ERRORS]
    for k in range(1, SAMPLES):
        mean[k] = decay @ mean[k - 1]
        covariance[k, :, :k] = np.tensordot(decay, covariance[k - 1, :, :k], 1)
        covariance[:k, :, k] = covariance[k, :, :k].transpose(1, 2, 0)
        covariance[k, :, k] = decay @ covariance[k - 1, :, k - 1] @ decay.T + flow
        covariance[k, 0, k, 0] += (noise.shift * rates[k - 1]) ** 2 * STEP
    return mean, covariance


def dense_neg_log_likelihood(series, modes, noise):
    rates = series.rate / noise.typical_rate
    mean, covariance = joint_of_coefficients(modes, noise, series.price[0], rates)
    rows = np.stack([modes.values(series.price) / rates[:, None], -modes.values(series.price, 1)], axis=1)
    misses = np.c_[np.zeros(SAMPLES), rates] - np.einsum("kam,km->ka", rows, mean)
    total = np.einsum("kam,kmln,lbn->kalb", rows, covariance, rows, optimize=True)
    lags = abs(series.time[:, None] - series.time)
    errors = (noise.price, noise.price_memory), (noise.rate / noise.typical_rate, noise.rate_memory)
    for column, (sd, memory) in enumerate(errors):
        total[:, column, :, column] += sd**2 * (np.exp(-lags / memory) if memory else np.eye(SAMPLES))
    total[0, 1, 0, 1] += 1.0  # the modes that are not carried hide the first rate

    # Cholesky's factor gives each measurement's distribution, given those before it.
    factor = np.linalg.cholesky(total.reshape(2 * SAMPLES, -1))
    z, sd = solve_triangular(factor, misses.ravel(), lower=True)[2 * UNSCORED :], factor.diagonal()[2 * UNSCORED :]
    return -np.log(((1 - GROSS) * norm.pdf(z) + GROSS * cauchy.pdf(z)) / sd).sum()


def take_at_constant_volatility(component, state, samples, take=Component.take):
    """A process noise whose size follows the data is not Gaussian."""
    innovations = []
    for sample in samples:
        state.scalars["volatility"] = 1.0
        innovations.append(take(component, state, sample[None]))
    return np.concatenate(innovations)


@pytest.fixture(scope="module")
def both(exact, add_noise):
    series = add_noise(exact.series(0.05 + STEP * np.arange(SAMPLES)), PRICE, RATE)
    likelihood, found = replace(MarginalLikelihood.of(exact.market, series), unscored=UNSCORED), {}
    for name, changed in CASES.items():
        point = Hyperparameters(diffusivity=0.0, **PLAIN | changed)
        dense = dense_neg_log_likelihood(series, likelihood.modes, likelihood.component(point).noise)
        with patch.object(Component, "take", take_at_constant_volatility):
            found[name] = likelihood.neg_log_likelihood(point), dense
    return found


@pytest.mark.parametrize("name", CASES)
def test_the_likelihood_is_that_of_a_dense_gaussian(both, name):
    filtered, dense = both[name]
    assert filtered == pytest.approx(dense, abs=0.1)  # of about 680; the rest is the filter's linearisation


def test_each_hyperparameter_changes_it_by_far_more_than_that(both):
    white, *others = (dense for _, dense in both.values())
    assert min(abs(other - white) for other in others) > 3
