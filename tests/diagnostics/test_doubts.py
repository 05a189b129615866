"""An answer is right, or says why it may not be."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fem_price as fp
from benchmarks.calibration import outcome
from benchmarks.population import draw
from fem_price.residuals import Tally

WALL = "-tanh(x/0.05) * (1 + 40*(x < -0.35))"
THIN = fp.Market((-0.5, 0.5), 0.05, 1.0)
METHODS = pytest.mark.parametrize("method", ["control", "bayes"])


def fit(series, market, diffusivity):
    return fp.fit_market(series, domain=market.domain, cost=market.cost, diffusivity=diffusivity)


def test_a_market_of_each_kind():
    """Five kinds of noise, by three ways to get the diffusivity. The benchmark runs twenty times as many."""
    table = pd.DataFrame([outcome(draw(seed)) for seed in range(5000, 5015)])
    quiet = table[~table["bayes warned"]]
    assert (table["control warned"] | (table["control error"] < 0.1)).all()
    assert (quiet["bayes error"] < 3 * quiet["sd"]).all()
    assert len(quiet) >= 3
    assert table["density held"][table["kind"] != "too small"].mean() > 0.75  # warned of or not
    assert table["bayes warned"][table["kind"] == "too small"].all()


@METHODS
def test_a_wrong_diffusivity_is_named_and_the_right_one_is_not(exact, measured, add_noise, method):
    series = add_noise(measured)
    assert not fp.reconstruct(fit(series, exact.market, 1), series, method).warnings
    assert "the diffusivity 0.5" in fit(series, exact.market, 0.5).warnings[0]  # slight order flow can mimic the rest
    estimate = fp.reconstruct(fit(series, exact.market, 2), series, method)
    assert "the data speak against the diffusivity 2" in estimate.warnings[0]
    assert any("does not explain" in warning for warning in estimate.warnings)
    assert estimate.rejected
    if method == "bayes":
        assert estimate.posterior.explains is False


def test_a_market_at_rest_says_how_little_it_tells_of_the_diffusivity(market, add_noise):
    tested = fit(add_noise(fp.Series(np.linspace(0, 1, 80), np.zeros(80), np.ones(80))), market, 1)
    assert tested.allowed[0] < 1 / 3 < 3 < tested.allowed[1]
    assert "cannot confirm the diffusivity" in tested.warnings[0]


def test_the_bands_carry_the_diffusivity(exact, measured, add_noise):
    """The density is in proportion to 1/D, so its relative spread is that of D."""
    series = add_noise(measured, 3e-3, 3e-2)
    found = fit(series, exact.market, None)
    carried, known = (fp.reconstruct(market, series, "bayes") for market in (found, found.market))
    assert carried.density.distance(known.density) < 2e-3
    _, low, high = carried.intervals["buyers"]
    assert np.log(high / low) == pytest.approx(np.log(found.diffusivity.high / found.diffusivity.low), rel=0.3)
    assert low < exact.density(0.15).buyers < high
    assert carried.density.sd.mean() > 3 * known.density.sd.mean()
    assert fp.reconstruct(found, series).intervals["buyers"].high >= high


@METHODS
def test_a_short_window_does_not_pretend_to_know_the_diffusivity(add_noise, method):
    clean = fp.simulate(THIN, "-tanh(x/0.07) * (1 + 2*exp(-((x + 0.3)/0.1)^2))", 0.015, steps=480).series[::4]
    series = add_noise(clean, rate=0.01 * clean.rate.mean())
    found = fit(series, THIN, None)
    assert found.diffusivity is None or found.diffusivity.low < 1 < found.diffusivity.high
    assert any("diffusivity" in warning for warning in fp.reconstruct(found, series, method).warnings)


def test_a_very_long_window_does_not_settle_on_an_alias(exact, add_noise):
    found = fit(add_noise(exact.series(np.linspace(0, 14, 250))), exact.market, None)
    assert found.market.diffusivity == pytest.approx(1, rel=0.2)


def test_a_crowd_far_from_the_price_is_found_in_exact_data():
    run = fp.simulate(THIN, WALL, 0.03, steps=2400, cells=400)
    estimate = fp.reconstruct(THIN, run.series[::20], "bayes")
    assert estimate.density.distance(run.density) < 1e-3
    assert estimate.posterior.noise.buyers_crowd > 10 * estimate.posterior.noise.vendors_crowd


@METHODS
def test_the_informed_range_grows_with_the_window(add_noise, method):
    clean = fp.simulate(THIN, "-tanh(x/0.05) * (1 - x)", 0.1, steps=2000).series
    short, long = (
        fp.reconstruct(THIN, add_noise(clean[rows], rate=0.1), method) for rows in (slice(31), slice(0, None, 20))
    )
    assert -0.45 < short.informed[0] < -0.05 < 0.05 < short.informed[1] < 0.45
    assert any("window" in warning for warning in short.warnings)
    assert (long.informed, long.warnings) == ((-0.5, 0.5), ())


def test_a_verdict_against_the_model_is_a_warning(exact, measured, add_noise):
    estimate = fp.reconstruct(replace(exact.market, diffusivity=20), add_noise(measured), "bayes", rate_noise=1e-3)
    assert any(warning.startswith("the model does not explain the data") for warning in estimate.warnings)


@pytest.mark.parametrize("scale", [1e-3, 1e3])
def test_control_is_told_when_it_alone_is_off_whatever_the_units(exact, measured, add_noise, scale):
    series = add_noise(measured[:20], 1e-5, 1e-4)
    series = replace(series, rate=scale * series.rate)
    estimate = fp.reconstruct(fit(series, exact.market, 1), series, alpha=100)
    assert any("the method bayes finds another" in warning for warning in estimate.warnings)


@pytest.mark.parametrize(("correlation", "faults"), [(0.12, 0), (0.4, 1)])
def test_a_pattern_must_be_large_as_well_as_certain(correlation, faults):
    z = np.random.default_rng(0).standard_normal(20_001)
    angle = np.arcsin(2 * correlation) / 2  # neighbours then share cos · sin of their variance
    assert len(Tally.of(np.cos(angle) * z[1:] + np.sin(angle) * z[:-1]).faults("rate", exact=False)) == faults
