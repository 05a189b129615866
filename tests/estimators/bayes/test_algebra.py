"""The kernels' own Python, against the textbook and against quadrature."""

import numpy as np
import pytest
from scipy.stats import truncnorm

from fem_price.estimators.bayes import kalman
from fem_price.estimators.bayes.innovations import Innovations
from fem_price.estimators.bayes.rounding import within
from fem_price.estimators.bayes.scalars import SCALARS
from fem_price.estimators.bayes.scoring import Prior, fisher_scoring
from fem_price.inference.gaussian import conditioned


def test_the_update_of_the_two_parts_is_the_textbook_kalman_update():
    rng = np.random.default_rng(0)
    mean, row, root, other = (rng.standard_normal(shape) for shape in (6, 6, (4, 6), (2, 6)))
    covariance = root.T @ root + other.T @ other
    gain = covariance @ row / (row @ covariance @ row + 0.3)
    scalars = np.zeros(1, SCALARS).view(np.recarray)[0]
    state = kalman.GaussianState(mean.copy(), root.copy(), other.T @ other, scalars, np.zeros(0, complex))
    kalman.update(state, kalman.project(state, row, np.empty((3, 6))), 2.0, 0.3)
    assert state.mean == pytest.approx(mean + gain * (2 - row @ mean))
    whole = kalman.whole_root(state)
    assert whole.T @ whole == pytest.approx(covariance - np.outer(gain, row @ covariance))


def test_updates_one_at_a_time_are_the_one_routine_that_conditions_a_gaussian():
    rng = np.random.default_rng(0)
    mean, sd, design, measured = rng.standard_normal(5), rng.uniform(1, 9, 5), rng.normal(size=(8, 5)), rng.random(8)
    scalars = np.zeros(1, SCALARS).view(np.recarray)[0]
    state = kalman.GaussianState(mean.copy(), np.diag(sd), np.zeros((5, 5)), scalars, np.zeros(0, complex))
    for row, value in zip(design, measured, strict=True):
        kalman.update(state, kalman.project(state, row, np.empty((3, 5))), value, 1.0)
    posterior = conditioned(design, measured, mean, sd)
    assert state.mean == pytest.approx(posterior.mean)
    assert state.root.T @ state.root == pytest.approx(posterior.deviations.T @ posterior.deviations)


@pytest.mark.parametrize(("z", "half"), [(0.3, 0.5), (-4.0, 1.0), (50.0, 52.0)])
def test_a_rounded_price_has_the_moments_of_a_truncated_normal(z, half):
    cut = truncnorm(z - half, z + half)
    assert within(z, half)[1:] == pytest.approx((cut.mean(), cut.moment(2)))


@pytest.mark.parametrize("tick", [0.0, 1.5])
def test_the_score_is_the_gradient_of_the_cost(tick):
    values = np.r_[np.random.default_rng(0).standard_normal(59), 9].reshape(-1, 2)

    def run(mean, log_sd):
        return Innovations((values - mean) / np.exp(log_sd), np.full(values.shape, np.exp(log_sd)), tick)

    nudged = [run(0.2 + 1e-6, 0.1), run(0.2, 0.1 + 1e-6)]
    gradient, _ = run(0.2, 0.1).score(nudged, 1e-6)
    assert gradient == pytest.approx(
        [(other.neg_log_likelihood - run(0.2, 0.1).neg_log_likelihood) / 1e-6 for other in nudged], rel=1e-3
    )


def test_scoring_finds_a_mean_and_a_spread_and_their_standard_errors_despite_spikes():
    values = 3 + 0.5 * np.random.default_rng(1).standard_normal((1000, 2))
    values[::50] = 1e4

    def run(point):
        mean, sd = point[0], np.exp(point[1])
        return Innovations((values - mean) / sd, np.full((1000, 2), sd), 0.0)

    (mean, log_sd), _, covariance = fisher_scoring(run, np.array([0.0, 2.0]), [Prior(-10, 10)] * 2, np.inf, 40)
    assert (mean, np.exp(log_sd)) == pytest.approx((3, 0.5), abs=0.03)
    assert np.sqrt(covariance.diagonal()) == pytest.approx((0.5 / np.sqrt(2000), 1 / np.sqrt(4000)), rel=0.1)


UNCOMPILED = """
import fem_price as fp

noise = fp.Noise(price=0.02, rate=0.5, typical_rate=20, flow=0.01, shift=0.02, tick=0.01, price_memory=1)
live = fp.Filter(fp.Market((90, 110), 1, 0.1), noise, bin=1)
for time, price in enumerate([100, 100.03, None, 100.01, 104, 100.05]):
    live.update(time, price, 20 + time, net_buying=time % 3 - 1)
future = live.forecast(5, steps=2)
print(*future.price, *future.price_high, *future.rate)
"""


def test_the_filter_runs_as_plain_python_for_a_debugger(launch, capsys):
    exec(UNCOMPILED, {})
    compiled, plain = capsys.readouterr().out, launch(program=("-c", UNCOMPILED), env={"NUMBA_DISABLE_JIT": "1"})
    assert (plain.returncode, plain.stderr) == (0, "")
    assert [*map(float, plain.stdout.split())] == pytest.approx([*map(float, compiled.split())], rel=1e-7)
