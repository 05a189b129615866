from dataclasses import replace

import numpy as np
import pytest

import fem_price as fp
from fem_price.estimators.bayes.component import Component
from fem_price.estimators.bayes.mixture import Mixture
from fem_price.estimators.bayes.posterior import GaussianPosterior
from fem_price.estimators.bayes.settings import BayesSettings
from fem_price.support.mixtures import band


def test_the_quantiles_of_a_mixture_are_those_of_its_draws():
    weights, means, sds = (0.7, 0.2, 0.1), np.array([0.0, 1.0, -4.0]), np.array([1.0, 3.0, 0.0])
    rng = np.random.default_rng(0)
    drawn = rng.choice(3, 400_000, p=weights)
    expected = np.quantile(rng.normal(means[drawn], sds[drawn]), [0.05, 0.95])
    assert band(weights, means, sds) == pytest.approx(expected, abs=0.03)


def test_each_member_has_the_density_of_its_own_market():
    """At rest |f| = Λ min(|x|, a)/D within the domain. Each of the three components has a third of the weight."""
    markets = [fp.Market((-0.5, 0.5), 0.05, 1), fp.Market((-0.5, 0.5), 0.1, 2), fp.Market((-0.4, 0.6), 0.05, 0.2)]
    noise, modes = fp.Noise(price=1e-6, rate=1e-6, typical_rate=1), BayesSettings().discretise(markets[0])
    mixture = Mixture(tuple(Component(market, noise, modes) for market in markets), (1 / 3,) * 3)
    mixture.take(fp.Series(np.linspace(0, 3, 60), np.zeros(60), np.ones(60)))
    density, x = GaussianPosterior(mixture).density, [-0.45, -0.3, -0.06, -0.02]
    assert np.interp(x, density.x, density.low) == pytest.approx([0, 0.05, 0.03, 0.01], abs=1e-4)
    assert np.interp(x, density.x, density.high) == pytest.approx([0.05, 0.25, 0.25, 0.1], abs=1e-4)


def test_a_wide_band_never_has_vendors_among_the_buyers(exact, measured, add_noise):
    density = fp.reconstruct(exact.market, add_noise(measured[:8], 1e-2, 0.2), "bayes").density
    buyers, vendors = density.x < density.price - 1.2 * exact.cost, density.x > density.price + 1.2 * exact.cost
    assert (density.values < 1.645 * density.sd)[buyers].any()
    assert density.low[buyers].min() == density.high[vendors].max() == 0


def test_noise_that_grows_is_no_order_flow(exact):
    clean = exact.series(np.linspace(0, 0.15, 300))
    errors = 8 ** (clean.time / 0.15 - 1) * np.random.default_rng(0).standard_normal((2, 300))
    series = replace(clean, price=clean.price + 2e-3 * errors[0], rate=clean.rate + 2e-2 * errors[1])
    estimate = fp.reconstruct(exact.market, series, "bayes")
    noise = estimate.posterior.noise
    assert (noise.price, noise.rate) == pytest.approx((2e-3, 2e-2), rel=0.25)
    assert (noise.price_growth, noise.rate_growth) == pytest.approx((8, 8), rel=0.35)
    assert (noise.flow, noise.shift, estimate.warnings) == (0, 0, ())
