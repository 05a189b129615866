import pickle
from dataclasses import replace

import numpy as np
import pytest

import fem_price as fp


def codes(result):
    return [notice.code for notice in result.warnings]


def half_bands_off(density, truth):
    low, high = (np.interp(truth.x, density.x, end) for end in (density.low, density.high))
    return np.linalg.norm(2 * truth.values - low - high) / np.linalg.norm(high - low)


def test_the_closed_form_is_found(exact, measured):
    estimate = fp.reconstruct(exact.market, measured, "4dvar")
    future = fp.forecast(estimate, 0.05)
    assert estimate.density.distance(exact.density(0.15)) < 2e-5
    assert future.price == pytest.approx(exact.series(future.time).price, abs=1e-5)
    assert (estimate.tested, estimate.warnings) == (True, ())


def test_a_market_with_every_term_is_found_in_units_far_from_one(general):
    estimate = fp.reconstruct(general.market, general.series, "4dvar")
    assert estimate.density.distance(general.density) < 2e-4
    assert not estimate.rejected


def test_net_buying_is_followed(market, cubic):
    run = fp.simulate(market, cubic, 0.2, steps=400, orders=[(0.04, 0.08, 0.01), (0.12, 0.14, -0.008)])
    assert fp.reconstruct(market, run.series[::4], "4dvar").density.distance(run.density) < 2e-4


def test_everything_has_a_band_that_holds_the_truth(drifting, drift_fit):
    run, after = drifting
    now, history, future = run.frames[4].density, fp.history(drift_fit, 3), fp.forecast(drift_fit, 0.1)
    moment = np.interp(x := np.linspace(-0.5, 0.5, 20_001), now.x, now.values) @ x / 20_000
    intervals = [
        (drift_fit.intervals["buyers"], now.buyers),
        (drift_fit.intervals["vendors"], now.vendors),
        (fp.moment(drift_fit, "x"), moment),
        ((future.price[-1], future.price_low[-1], future.price_high[-1]), after.price[-1]),
        ((future.rate[-1], future.rate_low[-1], future.rate_high[-1]), after.rate[-1]),
        *((drift_fit.fit.parameters[name], true) for name, true in run.market.named.items()),
    ]
    for (value, low, high), true in intervals:
        assert abs(value - true) < high - low < 0.4 * abs(true)
    assert half_bands_off(drift_fit.density, now) < 2
    middle = fp.Density(history.x[1], history.density[1], low=history.density_low[1], high=history.density_high[1])
    assert half_bands_off(middle, run.frames[2].density) < 2
    assert drift_fit.warnings == ()


def test_the_parameters_widen_the_bands(drifting, drift_fit):
    given = fp.reconstruct(drift_fit.market, drifting[0].series, "4dvar")
    assert given.fit.parameters == {}
    assert given.density.distance(drift_fit.density) < 2e-3
    assert np.linalg.norm(drift_fit.density.sd) > 2 * np.linalg.norm(given.density.sd)
    both = [fp.forecast(it, 0.1, orders=[(0, 0.02, 0.05)]) for it in (given, drift_fit)]
    narrow, wide = (np.max(it.price_high - it.price_low) for it in both)
    assert 0 < narrow < wide


def test_it_is_the_same_in_other_units(drifting, drift_fit):
    series = drifting[0].series
    market = fp.Market((500, 1500), 80, "d", drift="k * (p - x)", parameters={"d": (250, 4000), "k": (-5e-3, 15e-3)})
    other = fp.reconstruct(market, fp.Series(1000 * series.time, 1000 + 1000 * series.price, 1e-6 * series.rate))
    assert other.fit.parameters["d"] == pytest.approx(1000 * np.array(drift_fit.fit.parameters["d"]), rel=1e-4)
    assert other.fit.parameters["k"] == pytest.approx(np.array(drift_fit.fit.parameters["k"]) / 1000, rel=1e-4)


@pytest.mark.parametrize("through", ["folder", "pickle"])
def test_a_stored_fit_goes_on_as_before(drift_fit, tmp_path, through):
    fp.save(drift_fit, tmp_path, plot=False)
    back = fp.load(tmp_path) if through == "folder" else pickle.loads(pickle.dumps(drift_fit))
    assert repr(back) == repr(drift_fit)
    assert (back.fit.log_evidence, back.fit.p_value) == (drift_fit.fit.log_evidence, drift_fit.fit.p_value)
    assert back.fit.sample(5, 1).equals(drift_fit.fit.sample(5, 1))
    assert fp.forecast(back, steps=20).price_high == pytest.approx(fp.forecast(drift_fit, steps=20).price_high)
    assert fp.history(back, 3).density_low == pytest.approx(fp.history(drift_fit, 3).density_low)


def test_a_fit_that_does_not_converge_says_so_and_shows_no_bands(drifting, drift_fit):
    estimate = fp.reconstruct(drift_fit.market.at(**drift_fit.fit.ranges), drifting[0].series, max_iterations=1)
    assert "not-converged" in codes(estimate)
    assert "90% band" not in repr(fp.forecast(estimate, steps=20))
    assert estimate.density.low is None
    assert not estimate.tested


def test_a_nonlinear_market_gets_4dvar_and_control_refuses_it(cubic):
    market = fp.Market((-0.5, 0.5), 0.1, "1 + f", cancellation="20 * f", deposition="rate")
    run = fp.simulate(market, cubic, 0.15, steps=480)
    estimate = fp.reconstruct(market, run.series[::4])
    assert estimate.method == "4dvar"
    assert estimate.density.distance(run.density) < 2e-4
    with pytest.raises(fp.InputError, match=r"duality, which needs a linear equation.*4dvar"):
        fp.reconstruct(market, run.series, "control")


def test_a_pulse_between_the_steps_is_doubted_and_the_advice_helps(market, cubic):
    pulse = replace(market, cancellation="60 * exp(-((t - 0.105) / 2e-3)^2)")
    run = fp.simulate(pulse, cubic, 0.2, steps=600)
    (doubt,) = (it for it in fp.reconstruct(pulse, run.series[::6], "4dvar", steps=20).warnings if "miss a part" in it)
    finer = fp.reconstruct(pulse, run.series[::6], "4dvar", steps=int(doubt.rpartition(" ")[-1]))
    assert "term-unresolved" not in codes(finer)
    assert finer.density.distance(run.density) < 0.01
