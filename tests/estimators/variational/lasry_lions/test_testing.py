"""The test of a general market on noisy data, whichever method makes the estimate."""

import re
from dataclasses import replace

import numpy as np
import pytest

import fem_price as fp
from benchmarks.fitting_population import NOISES, case, measured


@pytest.mark.parametrize("method", ["control", "4dvar"])
def test_half_the_drift_is_rejected_by_name_and_the_right_one_passes(drifting, method):
    run, _ = drifting
    right, wrong = (fp.reconstruct(run.market.at(k=k), run.series, method) for k in (6, 3))
    assert (right.tested, right.rejected, right.warnings) == (True, False, ())
    assert wrong.rejected
    objection = wrong.verdict.objections[0]
    assert float(re.search(r"its drift were about ([\d.]+) times", objection)[1]) == pytest.approx(2, abs=0.3)
    assert "90% band" not in repr(wrong)


@pytest.mark.parametrize("method", ["control", "4dvar"])
def test_the_test_can_be_skipped(drifting, method):
    estimate = fp.reconstruct(drifting[0].market.at(k=5), drifting[0].series, method, test=False)
    assert (estimate.tested, estimate.rejected) == (False, False)
    assert "none made" in repr(estimate)


def test_what_the_data_cannot_tell_is_a_line_of_the_answer_and_no_warning(market, cubic, add_noise):
    faint = replace(market, drift="0.1 * (p - x)")
    estimate = fp.reconstruct(faint, add_noise(fp.simulate(faint, cubic, 0.2, steps=480).series[::4], 3e-4, 2e-3))
    assert (estimate.tested, estimate.rejected, estimate.warnings) == (False, False, ())
    loosest = estimate.verdict.loose[0]
    assert loosest.coefficient == "drift"
    assert loosest.low < 0.7 < 1.3 < loosest.high
    assert "cannot tell" in repr(estimate)
    assert "times the drift fits too, and would move the density by" in repr(estimate)


@pytest.fixture(scope="module")
def truths():
    return [case(seed) for seed in (200, 201)]


@pytest.mark.parametrize("kind", NOISES)
def test_no_kind_of_noise_gets_a_right_market_rejected(truths, kind):
    for truth in truths:
        estimate = fp.reconstruct(truth.market, measured(np.random.default_rng(0), truth.series, kind), "4dvar")
        assert not estimate.rejected
        assert estimate.density.distance(truth.density) < 0.05


@pytest.mark.parametrize("method", ["control", "4dvar"])
def test_a_tape_is_rejected_for_its_random_walk(random_walk, method):
    latent = fp.Market((90, 110), 0.1, 0.02, cancellation=0.01, deposition=5, reentry=0)
    estimate = fp.reconstruct(latent, replace(random_walk(300), bin=1.0), method)
    assert [it.code for it in estimate.verdict.objections] == ["wandering-rejected"]
    assert "90% band" not in repr(estimate)


def test_a_wall_of_traders_in_the_start_is_no_reason_to_reject(add_noise):
    market = fp.Market((-0.5, 0.5), 0.05, 1, cancellation=2)
    run = fp.simulate(market, "-0.1 * tanh(x / 0.05) + 6 * exp(-((x + 0.36) / 0.06)^8)", 0.1, steps=480)
    estimate = fp.reconstruct(market, add_noise(run.series[::4], 3e-4, 5e-3), "4dvar")
    assert not estimate.rejected
    assert estimate.density.distance(run.density) < 0.01


def test_exact_data_do_not_pass_a_drift_that_they_cannot_tell(market, cubic):
    faint = replace(market, drift="1e-4 * (p - x)")
    estimate = fp.reconstruct(faint, fp.simulate(faint, cubic, 0.2, steps=480).series[::4], "control")
    assert (estimate.tested, estimate.rejected) == (False, False)
