import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

import fem_price as fp


@pytest.fixture(scope="module")
def likelihood(drifting, drift_fit):
    return fp.likelihood(drift_fit.market.at(**drift_fit.fit.ranges), drifting[0].series)


@pytest.fixture(scope="module")
def estimate(drifting):
    return fp.reconstruct(drifting[0].market.at(k=(-5, 15)), drifting[0].series)


@pytest.fixture(scope="module")
def profile(estimate):
    return fp.profile(estimate)


def test_it_is_the_evidence_of_the_market_with_those_values(likelihood, drifting, drift_fit):
    run, _ = drifting
    assert likelihood(d=1, k=6) == pytest.approx(
        fp.reconstruct(run.market, run.series, "4dvar").fit.log_evidence, abs=0.5
    )
    assert likelihood() == pytest.approx(drift_fit.fit.log_evidence, abs=0.1)


def test_a_value_does_not_depend_on_earlier_ones_or_on_the_process(likelihood):
    first = likelihood(d=1.02, k=5.5)
    assert likelihood(d=3, k=-20) < first - 50
    assert likelihood(d=1.02, k=5.5) == first == pickle.loads(pickle.dumps(likelihood))(d=1.02, k=5.5)


def test_it_is_smooth_enough_for_an_optimiser_that_takes_differences(likelihood):
    fine, coarse = ((likelihood(d=1 + step, k=6) - likelihood(d=1 - step, k=6)) / step for step in (1e-8, 1e-4))
    assert fine == pytest.approx(coarse, rel=0.01)


def test_an_impossible_value_has_no_likelihood_and_a_wrong_call_is_refused(likelihood, market, measured):
    assert likelihood(d=-1, k=6) == -math.inf
    with pytest.raises(fp.InputError, match="no parameter q; it has d, k"):
        likelihood(q=1)
    with pytest.raises(fp.InputError, match="the parameter d"):
        likelihood(d=math.nan)
    with pytest.raises(fp.InputError, match="has no parameters"):
        fp.likelihood(market, measured)


def test_the_profile_agrees_with_laplace_and_sums_to_the_evidence(profile, estimate):
    for name, (_, low, high) in estimate.fit.parameters.items():
        assert profile.interval(name)[1:] == pytest.approx((low, high), abs=0.2 * (high - low))
        values, logs = profile.along(name)
        widths = np.gradient(estimate.fit.priors[name].share(values))
        assert np.log(np.exp(logs - estimate.fit.log_evidence) @ widths) == pytest.approx(0, abs=0.2)
    assert profile.warnings == ()


def test_a_band_that_the_profile_contradicts_is_doubted(estimate):
    narrow = replace(estimate, fit=replace(estimate.fit, covariances=estimate.fit.covariances / 9))
    assert [notice.code for notice in fp.profile(narrow).warnings] == ["profile-differs"]


def test_a_profile_is_stored_and_drawn(profile, estimate, tmp_path):
    fp.save(profile, tmp_path / "alone", plot=False)
    fp.save(replace(estimate, profile=profile), tmp_path / "with")
    assert {"profile.png", "profile.csv"} <= {path.name for path in (tmp_path / "with").iterdir()}
    for back in (fp.load(tmp_path / "alone"), fp.load(tmp_path / "with").profile, pickle.loads(pickle.dumps(profile))):
        assert fp.to_frame(back).equals(fp.to_frame(profile))
        assert repr(back) == repr(profile)
    assert list(fp.to_frame(profile)) == ["parameter", "value", "log_likelihood"]


def test_a_profile_needs_a_range(command, data, tmp_path):
    done = command("reconstruct", *data, "--profile", "--out", tmp_path / "out")
    assert (done.returncode, (tmp_path / "out").exists()) == (2, False)
    assert "give one a range" in done.stderr
    with pytest.raises(fp.InputError, match="give one a range"):
        fp.assimilate(data[0], domain=(-0.5, 0.5), cost=data[5], diffusivity=1, profile=True)


def test_two_ranks_give_the_profile_of_one(drifting, profile, launch, tmp_path):
    fp.to_frame(drifting[0].series).to_csv(tmp_path / "series.csv", index=False)
    words = ["--domain", -0.5, 0.5, "--cost", 0.08, "--diffusivity", 1, "--drift", "k * (p - x)", "--parameter=k=-5:15"]
    done = launch(
        "forecast", tmp_path / "series.csv", *words, "--profile", "--no-plot", "--out", tmp_path / "out", ranks=2
    )
    assert (done.returncode, done.stderr, done.stdout.count("Results are in")) == (0, "", 1)
    assert fp.load(tmp_path / "out").estimate.profile.log_likelihood == pytest.approx(profile.log_likelihood, abs=1e-6)
