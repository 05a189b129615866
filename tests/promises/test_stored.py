"""What users stored with releases 3 and 4 opens whole, and goes on as it did."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fem_price as fp

FOLDERS = {
    3: "simulation history history-bayes control-orders beside-book book book-backtest impact overlap sweep",
    4: "general-simulation general own-form verdict rejected impact overlap twin",
}
PICKLES = {
    3: "simulation control bayes overlap forecast history impact sweep backtest book-forecast",
    4: "general-simulation general verdict rejected impact overlap twin",
}
STACKS = 1e-6  # what another DOLFINx may change


@pytest.fixture(scope="module")
def stored(written_by):
    return written_by(3)


def ends(future):
    return {name: values.iloc[-1] for name, values in fp.to_frame(future).items() if name != "time"}


def each(names):
    return [(release, name) for release, own in names.items() for name in own.split()]


@pytest.mark.parametrize(("release", "name"), each(FOLDERS))
def test_a_folder_opens_whole_and_can_be_saved_again(written_by, tmp_path, release, name):
    stored = written_by(release)
    result, summary = fp.load(stored / name), json.loads((stored / name / "summary.json").read_text())
    assert [(it.code, it.level, it) for it in result.warnings] == [
        (it["code"], it["level"], it["text"]) for it in summary["notices"]
    ]
    fp.save(result, tmp_path, plot=False)
    for table in (stored / name).glob("*.csv"):
        old, new = pd.read_csv(table), pd.read_csv(tmp_path / table.name)
        pd.testing.assert_frame_equal(new[old.columns], old)
    again = json.loads((tmp_path / "summary.json").read_text())
    assert summary["results"].keys() <= again["results"].keys()
    assert summary["parameters"].items() <= again["parameters"].items()


@pytest.mark.parametrize(("release", "name"), each(PICKLES))
def test_a_pickled_result_can_be_shown_and_saved(unpickled, tmp_path, release, name):
    result = unpickled(name, release)
    fp.save(result, tmp_path, plot=False)
    assert repr(fp.load(tmp_path)) == repr(result)


@pytest.mark.parametrize(("name", "horizon"), [("control", 30), ("bayes", 30), ("overlap", 0.02)])
def test_a_pickled_estimate_forecasts_as_it_did(unpickled, as_before, name, horizon):
    as_before(f"pickled-3-{name}", ends(fp.forecast(unpickled(name, 3), horizon, steps=4)), STACKS)


@pytest.mark.parametrize("name", ["history", "history-bayes"])
def test_a_loaded_estimate_gives_the_history_that_it_gave(stored, name):
    result = fp.load(stored / name)
    estimate = getattr(result, "estimate", None) or result
    old, again = estimate.history, fp.history(estimate, 3)
    for frame in range(3):
        values = np.interp(old.x[frame], again.x[frame], again.density[frame])
        assert values == pytest.approx(old.density[frame], abs=1e-5 * abs(old.density).max())


@pytest.mark.parametrize("release", [3, 4])
def test_an_impact_of_pickle_version_1_opens_with_no_response(unpickled, release):
    result = unpickled("impact", release)
    assert result.response is None
    assert "move for good" in repr(result)
    assert [len(panel.lines[0].get_ydata()) for panel in fp.plot(result).axes] == [len(result.time), 7]


def test_a_pickled_book_forecasts_as_it_did(unpickled):
    assert fp.forecast(unpickled("book", 3)).price == pytest.approx(unpickled("book-forecast", 3).price, rel=1e-9)


@pytest.mark.parametrize("pickled", [False, True])
def test_a_filter_goes_on_as_it_did(stored, unpickled, as_before, pickled):
    live = unpickled("filter", 3) if pickled else fp.Filter.load(stored / "filter.npz")
    tape = fp.read_series(stored / "trades.csv", bin="5min")
    live.update(tape.time[-1], tape.price[-1], tape.rate[-1])
    as_before("stored-3-filter", ends(live.forecast(600, steps=4)), STACKS)


def test_a_pickled_fit_still_carries_its_doubts(stored, unpickled):
    fit = unpickled("fit", 3)
    estimate = fp.reconstruct(fit, fp.read_series(stored / "trades.csv", bin="5min")[:-1], "bayes")
    assert estimate.market == fit.market
    assert set(fit.warnings) <= set(estimate.warnings)


HORIZONS = {"general": 10, "own-form": 10, "verdict": 30, "overlap": 0.02, "impact": 600}
STEPS = 1e-5  # what other time steps may change in the forecast of a general market


@pytest.mark.parametrize("name", HORIZONS)
def test_an_estimate_of_release_4_forecasts_as_it_did(unpickled, as_before, name):
    estimate = unpickled(name, 4).estimate if name == "impact" else unpickled(name, 4)
    future = fp.forecast(estimate, HORIZONS[name], steps=4)
    as_before(f"pickled-4-{name}", ends(future), STEPS if name in ("general", "own-form") else STACKS)


@pytest.mark.parametrize("name", ["general", "overlap"])
def test_a_loaded_forecast_is_made_again_as_it_was(written_by, name):
    old = fp.load(written_by(4) / name)
    assert ends(fp.forecast(old.estimate, HORIZONS[name], steps=4)) == pytest.approx(ends(old), rel=STEPS)


def test_a_general_market_keeps_every_term(written_by, unpickled):
    terms = {"drift": "0.004*(p-x)", "cancellation": 0.001, "deposition": 0.05, "reentry": 0.9}
    market = fp.Market((80, 120), 2, "0.5+0.001*t", **terms)
    assert fp.load(written_by(4) / "general").estimate.market == market
    assert fp.load(written_by(4) / "general-simulation").market == market
    assert unpickled("general", 4).market == market


def test_a_loaded_form_is_asked_for_and_can_be_put_back(written_by, unpickled, as_before):
    loaded = fp.load(written_by(4) / "own-form")
    with pytest.raises(fp.InputError, match="was not saved"):
        fp.forecast(loaded, HORIZONS["own-form"])
    whole = replace(loaded, market=unpickled("own-form", 4).market)
    as_before("pickled-4-own-form", ends(fp.forecast(whole, HORIZONS["own-form"], steps=4)), STEPS)


@pytest.mark.parametrize(
    ("name", "tested", "rejected"), [("verdict", True, False), ("rejected", True, True), ("general", False, False)]
)
def test_an_estimate_keeps_its_verdict(written_by, unpickled, name, tested, rejected):
    loaded = fp.load(written_by(4) / name)
    for estimate in (getattr(loaded, "estimate", loaded), unpickled(name, 4)):
        assert (estimate.tested, estimate.rejected) == (tested, rejected)


@pytest.mark.parametrize("name", ["general", "verdict", "overlap"])
def test_a_stored_estimate_keeps_the_band_of_a_moment(written_by, unpickled, name):
    loaded = fp.load(written_by(4) / name)
    for estimate in (getattr(loaded, "estimate", loaded), unpickled(name, 4)):
        buyers, kept = fp.moment(estimate, "x < p"), estimate.intervals["buyers"]
        assert buyers.high - buyers.low == pytest.approx(kept.high - kept.low, rel=0.05)
