import numpy as np
import pytest

import fem_price as fp
from fem_price.estimators.bayes import smoother
from fem_price.estimators.bayes.component import Component
from fem_price.estimators.bayes.kalman import whole_root
from fem_price.estimators.bayes.modes import ERRORS
from fem_price.estimators.bayes.settings import BayesSettings


def member_of(market, **noise):
    return Component(market, fp.Noise(typical_rate=1.0, **noise), BayesSettings().discretise(market))


def test_with_no_order_flow_it_is_one_least_squares_fit(exact, measured, add_noise):
    """Of F at the start to all the data, with the prior; the prices are exact, so that the problem is linear."""
    series = add_noise(measured, price=1e-12, rate=1e-2)[20:]
    component = member_of(exact.market, price=1e-5, rate=1e-2, prior=0.3)
    samples, modes = component.samples(series), component.modes
    rows, prior = np.array([25, 50, len(series) - 1]), component.start(samples)
    decays = [modes._decay(time) for time in series.time - series.time[0]]
    late = slice(8, None)  # the first samples also have the error of the modes that are not carried
    samples[: late.start, 1:3] = np.nan
    values, slopes = (np.einsum("ki,kij->kj", modes.values(series.price, order), decays)[late] for order in (0, 1))
    design = np.vstack([values / (1e-5 * measured.rate[20:][late, None]), -slopes / 1e-2])
    mean, root = prior.mean[:-ERRORS], prior.root[:, :-ERRORS]
    target = np.r_[np.zeros(len(values)), series.rate[late] / 1e-2] - design @ mean
    system = np.vstack([design @ root.T, np.eye(len(root))])
    start = mean + np.linalg.lstsq(system, np.r_[target, np.zeros(len(root))], rcond=None)[0] @ root
    object.__setattr__(component, "start", lambda samples: prior)
    for row, state in zip(rows, smoother.smoothed(component, samples, rows), strict=True):
        sd = np.linalg.norm(state.root[:, :4], axis=0)
        assert abs(state.mean[:4] - (decays[row] @ start)[:4]) == pytest.approx(0, abs=0.1 * sd.max())


@pytest.mark.parametrize("flow", [0.0, 0.05])
def test_it_ends_as_the_filter_does_and_is_never_less_sure(exact, measured, add_noise, flow):
    component = member_of(exact.market, price=1e-3, rate=1e-2, flow=flow, shift=flow / 5)
    samples, rows = component.samples(add_noise(measured)), np.arange(0, len(measured), 10)
    smoothed, filtered = smoother.smoothed(component, samples, rows), component.start(samples)
    for start, row, state in zip(np.r_[0, rows[:-1] + 1], rows, smoothed, strict=True):
        component.take(filtered, samples[start : row + 1])
        wide, narrow = (whole_root(it).T @ whole_root(it) for it in (filtered, state))
        assert np.linalg.eigvalsh(wide - narrow).min() > -1e-6 * wide.max()
    assert state.mean == pytest.approx(filtered.mean, abs=1e-8)
    assert narrow == pytest.approx(wide, abs=1e-6 * wide.max())
    assert np.trace(smoothed[2].root.T @ smoothed[2].root) < np.trace(smoothed[0].root.T @ smoothed[0].root)


def test_the_band_shows_that_the_start_is_ill_posed(exact, measured, add_noise):
    history = fp.history(fp.reconstruct(exact.market, add_noise(measured), "bayes"), 5)
    widths = (history.density_high - history.density_low).mean(axis=1)
    assert widths[0] > 5 * widths[2]
