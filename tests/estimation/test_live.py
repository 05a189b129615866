import json
from pathlib import Path

import numpy as np
import pytest

import fem_price as fp

NOISE = fp.Noise(price=1e-3, rate=1e-2, typical_rate=1.0, flow=0.002, shift=0.001)


def fed(live, series):
    for sample in zip(series.time, series.price, series.rate, strict=True):
        live.update(*sample)
    return live


def test_one_at_a_time_equals_the_batch(exact, measured, add_noise):
    series = add_noise(measured)
    batch = fp.reconstruct(exact.market, series, "bayes", flow_noise=0.01)
    live = fed(fp.Filter(exact.market, batch.posterior.noise, modes=batch.parameters["modes"]), series)
    assert np.array_equal(live.estimate().density.values, batch.density.values)
    assert np.array_equal(live.forecast(0.1).price_high, fp.forecast(batch, 0.1).price_high)


def test_an_estimate_stays_as_it_was(exact, measured):
    live = fp.Filter.fit(exact.market, measured[:60])
    early = live.estimate()
    before = fp.forecast(early, 0.1).price
    assert fed(live, measured[60:]).estimate().time == 0.15
    assert np.array_equal(fp.forecast(early, 0.1).price, before)


@pytest.mark.parametrize("seen", [0, 60])
def test_a_saved_filter_goes_on_as_if_it_had_not_stopped(exact, measured, add_noise, tmp_path, seen):
    series = add_noise(measured)
    live = fp.Filter(exact.market, NOISE)
    (fed(live, series[:seen]) if seen else live).save(tmp_path / "state")
    whole, resumed = (fed(one, series[seen:]).estimate() for one in (live, fp.Filter.load(tmp_path / "state")))
    assert resumed.density.distance(whole.density) < 1e-10
    assert resumed.density.sd == pytest.approx(whole.density.sd, rel=1e-8)
    assert resumed.posterior.innovations["rate"] == pytest.approx(whole.posterior.innovations["rate"])


def test_a_filter_saved_in_format_1_still_opens(exact):
    """It was made from the closed form's series up to t = 0.15. Never write this file again."""
    live = fp.Filter.load(Path(__file__).with_name("filter-format-1.npz"))
    assert (live.market, live.noise) == (exact.market, NOISE)
    assert live.estimate().density.distance(exact.density(0.15)) < 1e-3


def test_a_newer_or_damaged_file_is_refused(exact, tmp_path):
    np.savez(tmp_path / "newer.npz", header=json.dumps({"kind": "fem-price filter", "format_version": 2}))
    np.savez(tmp_path / "pickled.npz", header=np.array([{}]))
    (tmp_path / "text.npz").write_text("hello")
    for name, message in [
        ("newer", "newer fem-price"),
        ("pickled", "pickle"),
        ("text", "zip"),
        ("none", "cannot read"),
    ]:
        with pytest.raises(fp.InputError, match=message):
            fp.Filter.load(tmp_path / f"{name}.npz")


@pytest.mark.parametrize("sample", [(0.15, 0, 1), (0.2, 0.49, 1), (0.2, 0, -1), (0.2, np.inf, 1), (np.nan, 0, 1)])
def test_a_refused_measurement_changes_nothing(exact, measured, sample):
    live = fed(fp.Filter(exact.market, NOISE), measured)
    before = live.estimate()
    with pytest.raises(fp.InputError):
        live.update(*sample)
    assert np.array_equal(live.estimate().density.values, before.density.values)


def test_there_is_no_estimate_before_the_first_price(exact):
    live = fp.Filter(exact.market, NOISE)
    live.update(0, None, 1.0)
    with pytest.raises(fp.InputError, match="no price yet"):
        live.estimate()


def test_a_filter_without_order_flow_does_not_reject_a_new_level_for_ever(market):
    live = fp.Filter(market, fp.Noise(price=1e-3, rate=1e-2, typical_rate=1))
    for step in range(110):
        live.update(step / 100, 0.0 if step < 100 else 0.2, 1)
    assert live.estimate().price == pytest.approx(0.2, abs=5e-3)
