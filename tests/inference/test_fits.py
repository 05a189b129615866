"""On a model that is linear in its unknowns, Laplace's approximation is exact, and dense algebra is the reference."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from fem_price.inference.correlation import noise_posterior
from fem_price.inference.gauss_newton import Fit, minimised
from fem_price.inference.gaussian import conditioned
from fem_price.inference.laplace import deviations, is_at_peak, log_evidence
from fem_price.inference.noise import NoiseModel
from fem_price.inference.significance import significance

SAMPLES, UNKNOWNS = 120, 4
PLACES = np.linspace(-1, 1, SAMPLES)
DESIGN = np.array([np.vander(PLACES, UNKNOWNS), 3 * np.vander(PLACES**2, UNKNOWNS)])


@dataclass(frozen=True)
class Linear:
    measured: np.ndarray
    unknowns: np.ndarray
    jacobian = DESIGN
    is_possible = True

    @property
    def residuals(self):
        return DESIGN @ self.unknowns - self.measured

    def moved(self, step):
        return replace(self, unknowns=self.unknowns + step)

    def settled(self):
        return self


def errors(rng, sizes=(0.1, 0.02), correlation=0.0):
    z = rng.standard_normal((2, SAMPLES))
    for k in range(1, SAMPLES):
        z[:, k] = correlation * z[:, k - 1] + np.sqrt(1 - correlation**2) * z[:, k]
    return np.array(sizes)[:, None] * z


def fitted(measured, given=(np.nan, np.nan)):
    trial, none = Linear(measured, np.zeros(UNKNOWNS)), np.zeros(2)
    noise = NoiseModel.first(trial.residuals, np.array(given), none, np.zeros(measured.shape), none + 1e-9)
    return minimised(Fit(trial, noise, np.ones(UNKNOWNS, dtype=bool)), 50, small_gain=1e-6)


def test_conditioning_is_the_textbooks():
    rng = np.random.default_rng(0)
    design, measured, mean, sd = rng.normal(size=(7, 3)), rng.normal(size=7), rng.normal(size=3), rng.uniform(1, 2, 3)
    prior, found = np.diag(sd**2), conditioned(design, measured, mean, sd)
    spread = design @ prior @ design.T + np.eye(7)
    gain = prior @ design.T @ np.linalg.inv(spread)
    assert found.mean == pytest.approx(mean + gain @ (measured - design @ mean))
    assert found.deviations.T @ found.deviations == pytest.approx(prior - gain @ design @ prior)
    assert -(found.deviance + 7 * np.log(2 * np.pi)) / 2 == pytest.approx(
        multivariate_normal(design @ mean, spread).logpdf(measured)
    )


@pytest.mark.parametrize("correlation", [0.0, 0.7])
def test_the_evidence_and_the_covariance_are_those_of_a_dense_gaussian(correlation):
    rng, sizes = np.random.default_rng(1), (0.1, 0.02)
    measured = DESIGN @ rng.standard_normal(UNKNOWNS) + errors(rng, sizes, correlation)
    measured[0, 30:40] = np.nan
    fit = fitted(measured, sizes)
    fit = minimised(replace(fit, noise=replace(fit.noise, correlation=np.full(2, correlation))), 50, 1e-6)

    known = ~np.isnan(measured)
    channel, number = np.nonzero(known)[0], (known.cumsum(axis=1) - 1)[known]
    sd, design = np.array(sizes)[channel], DESIGN[known]
    noise = np.outer(sd, sd) * (channel[:, None] == channel) * correlation ** abs(number[:, None] - number)
    dense = multivariate_normal(cov=noise + design @ design.T)
    assert log_evidence(fit) == pytest.approx(dense.logpdf(measured[known]), abs=1e-5)
    covariance = np.linalg.inv(np.eye(UNKNOWNS) + design.T @ np.linalg.solve(noise, design))
    assert deviations(fit).T @ deviations(fit) == pytest.approx(covariance, rel=1e-6)


def test_the_weighted_problem_has_the_gradient_of_the_objective_with_its_outliers():
    rng = np.random.default_rng(2)
    measured = errors(rng)
    measured[1, ::17] += 1
    fit = fitted(measured)
    fit = replace(fit, trial=fit.trial.moved(0.01 * rng.standard_normal(UNKNOWNS)))
    gradient = 2 * (fit.design.T @ fit.weighted(fit.trial.residuals) + fit.trial.unknowns)
    steps = 1e-7 * np.eye(UNKNOWNS)
    differences = [(fit.objective(fit.trial.moved(it)) - fit.objective(fit.trial.moved(-it))) / 2e-7 for it in steps]
    assert gradient == pytest.approx(differences, rel=1e-5)


def test_the_noise_is_found_in_spite_of_outliers():
    rng = np.random.default_rng(3)
    truth = rng.standard_normal(UNKNOWNS)
    measured = DESIGN @ truth + errors(rng)
    measured[:, ::15] += 50
    fit = fitted(measured)
    assert is_at_peak(fit)
    assert fit.noise.size == pytest.approx([0.1, 0.02], rel=0.2)
    assert (abs(fit.trial.unknowns - truth) < 3 * fit.linear.sd).all()


@pytest.mark.parametrize("correlation", [0.0, 0.8])
def test_p_values_of_a_right_model_are_seldom_small(correlation):
    rng, p_values = np.random.default_rng(4), []
    for _ in range(60):
        fit = fitted(DESIGN @ rng.standard_normal(UNKNOWNS) + errors(rng, correlation=correlation))
        p_values.append(significance(fit, noise_posterior(fit), {"wave": np.sin([5 * PLACES, 7 * PLACES])}).p_value)
    assert np.mean(np.array(p_values) < 0.05) <= 0.1
    assert min(p_values) > 1e-3


def test_a_missing_term_is_rejected_and_measured():
    rng, wave = np.random.default_rng(5), 0.1 * np.sin([5 * PLACES, 7 * PLACES])
    fit = fitted(DESIGN @ rng.standard_normal(UNKNOWNS) + errors(rng) + 0.5 * wave)
    found = significance(fit, noise_posterior(fit), {"wave": wave})
    assert found.rejects
    assert abs(found.factors["wave"].change - 0.5) < 3 * found.factors["wave"].sd < 0.15
