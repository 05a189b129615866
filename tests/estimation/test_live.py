import copy
import json
import pickle
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fem_price as fp

NOISE = fp.Noise(price=1e-3, rate=1e-2, typical_rate=1.0, flow=0.002, shift=0.001)


def fed(live, series):
    for sample in zip(series.time, series.price, series.rate, strict=True):
        live.update(*sample)
    return live


@pytest.mark.parametrize("bin", [None, 0.00125])
def test_one_at_a_time_equals_the_batch(exact, measured, add_noise, bin):
    """With the noise fitted, the batch's bands also carry the doubt about it."""
    series = replace(add_noise(measured), bin=bin)
    given = {"price_noise": 1e-3, "rate_noise": 1e-2, "flow_noise": 0.01, "shift_noise": 0, "prior_scale": 3}
    for options in ({"flow_noise": 0.01}, given):
        batch = fp.reconstruct(exact.market, series, "bayes", **options)
        live = fed(fp.Filter(exact.market, batch.posterior.noise, modes=batch.parameters["modes"], bin=bin), series)
        assert np.array_equal(live.estimate().density.values, batch.density.values)
    assert np.array_equal(live.forecast(0.1).price_high, fp.forecast(batch, 0.1).price_high)


@pytest.mark.parametrize("clone", [copy.copy, copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))])
def test_a_copy_shares_no_state(exact, measured, add_noise, clone):
    series = add_noise(measured)
    live = fp.Filter.fit(exact.market, series[:60])
    twin, before = clone(live), live.forecast(0.1)
    fed(twin, series[60:])
    assert np.array_equal(live.forecast(0.1).price_high, before.price_high)
    assert np.array_equal(fed(live, series[60:]).forecast(0.1).price_high, twin.forecast(0.1).price_high)
    assert np.array_equal(fp.forecast(clone(before.estimate), 0.1).price_high, before.price_high)
    assert repr(twin).count("\n") < 3
    assert "121 prices" in repr(twin)


@pytest.mark.parametrize(
    "stamp",
    [
        "2024-05-01T14:00:00+02:00",
        datetime(2024, 5, 1, 12, tzinfo=UTC),
        pd.Timestamp("2024-05-01 08:00", tz="America/New_York"),
        np.datetime64("2024-05-01T12:00"),
    ],
)
def test_a_dated_filter_takes_timestamps(market, stamp):
    live = fp.Filter(market, NOISE, clock="utc")
    live.update(stamp, 0.0, 1.0)
    assert live.estimate().time == 1_714_564_800  # date -u -d "2024-05-01 12:00" +%s
    with pytest.raises(fp.InputError, match="plain numbers"):
        fp.Filter(market, NOISE).update(stamp, 0.0, 1.0)


def test_a_zone_is_refused_where_the_clock_has_none(market):
    with pytest.raises(fp.InputError, match="no zone"):
        fp.Filter(market, NOISE, clock="local").update("2024-05-01T14:00:00+02:00", 0.0, 1.0)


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


@pytest.mark.parametrize("name", ["filter-format-1.npz", "filter-format-1-agitated.npz"])
def test_a_filter_saved_in_format_1_forecasts_as_it_did(name, tmp_path):
    """The JSON file holds what release 0.1.0 gave for each. Never write these files again."""
    then = json.loads(Path(__file__).with_name("filter-format-1.json").read_text())[name]
    fp.Filter.load(Path(__file__).with_name(name)).save(tmp_path / "again.npz")
    for path in (Path(__file__).with_name(name), tmp_path / "again.npz"):
        future = fp.Filter.load(path).forecast(then["horizon"], steps=4)
        for column in ("price", "price_low", "price_high", "rate", "rate_low", "rate_high"):
            assert getattr(future, column) == pytest.approx(then[column], rel=1e-6, abs=1e-8)
        density = future.estimate.density
        assert density(then["x"]) == pytest.approx(then["density"], rel=1e-6)
        assert np.interp(then["x"], density.x, density.sd) == pytest.approx(then["sd"], rel=1e-6)


def test_a_filter_whose_modes_were_turned_on_another_machine_loads(exact, measured, add_noise, tmp_path):
    live = fp.Filter.fit(exact.market, add_noise(measured))
    live.save(tmp_path / "ours.npz")
    arrays = dict(np.load(tmp_path / "ours.npz"))
    signs = (-1.0) ** np.arange(arrays["mean"].shape[1])
    signs[-2:] = 1
    turned = {"modes": arrays["modes"] * signs[:-2], "added": arrays["added"] * np.outer(signs, signs)}
    np.savez(tmp_path / "theirs.npz", **arrays | turned | {name: arrays[name] * signs for name in ("mean", "root")})
    assert fp.Filter.load(tmp_path / "theirs.npz").forecast(0.1).price_high == pytest.approx(
        live.forecast(0.1).price_high
    )


def test_a_flipped_bit_is_refused_or_harmless(exact, measured, tmp_path):
    live, path = fed(fp.Filter(exact.market, NOISE), measured[:20]), tmp_path / "filter.npz"
    live.save(path)
    whole, price, refused = path.read_bytes(), live.estimate().price, 0
    for place in [*range(0, len(whole), 1009), *range(len(whole) - 330, len(whole), 3)]:
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :])
        try:
            assert fp.Filter.load(path).estimate().price == price
        except fp.InputError:
            refused += 1
    assert refused > 50


def test_a_newer_or_damaged_file_is_refused(exact, tmp_path):
    np.savez(tmp_path / "newer.npz", header=json.dumps({"kind": "fem-price filter", "format_version": 4}))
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


def test_a_lasting_change_of_the_rate_is_not_passed_over_in_silence(market):
    live = fp.Filter(market, fp.Noise(price=1e-3, rate=1e-2, typical_rate=1))
    for step in range(306):
        live.update(step / 100, 0.0, 1.0 if step < 300 else 2.0)
    assert "the last 6 rates are all outliers" in live.estimate().warnings[0]


@pytest.mark.parametrize("stamp", [1_714_564_860, 1_714_564_860_000, 1_714_564_860 * 10**9, 20240501120100])
def test_a_number_is_read_as_the_reader_would(market, stamp):
    live = fp.Filter(market, NOISE, clock="utc")
    live.update("2024-05-01T12:00Z", 0.0, 1.0)
    live.update(stamp, 0.0, 1.0)
    assert live.estimate().time == 1_714_564_860


def test_stamps_without_a_zone_are_said_to_be_utc_once(market):
    live = fp.Filter(market, NOISE, clock="utc")
    for stamp in ("2024-05-01T12:00", "2024-05-01T12:01"):
        live.update(stamp, 0.0, 1.0)
    assert sum("taken as UTC" in notice for notice in live.estimate().warnings) == 1


@pytest.mark.parametrize("missing", [None, np.nan, np.float32("nan"), pd.NA])
def test_any_missing_value_is_one_that_was_not_measured(market, missing):
    live = fp.Filter(market, NOISE)
    live.update(0, 0.0, 1.0)
    live.update(0.001, missing, missing)
    assert "1 prices" in repr(live)


def test_an_interrupted_update_changes_nothing(exact, measured, add_noise, monkeypatch):
    series = add_noise(measured)
    live = fp.Filter.fit(exact.market, series[:60])
    before = pickle.dumps(live)

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("fem_price.residuals.Tally.add", interrupt)  # which comes after the states have moved
    with pytest.raises(KeyboardInterrupt):
        fed(live, series[60:61])
    assert pickle.dumps(live) == before
