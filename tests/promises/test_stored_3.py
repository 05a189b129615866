"""What users stored with release 3 opens whole, and goes on as it did."""

import json

import numpy as np
import pandas as pd
import pytest

import fem_price as fp

FOLDERS = "simulation history history-bayes control-orders beside-book book book-backtest impact overlap sweep"
PICKLES = "simulation control bayes overlap forecast history impact sweep backtest book-forecast"
STACKS = 1e-6  # what another DOLFINx may change


@pytest.fixture(scope="module")
def stored(written_by):
    return written_by(3)


def ends(future):
    return {name: values.iloc[-1] for name, values in fp.to_frame(future).items() if name != "time"}


@pytest.mark.parametrize("name", FOLDERS.split())
def test_a_folder_opens_whole_and_can_be_saved_again(stored, tmp_path, name):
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


@pytest.mark.parametrize("name", PICKLES.split())
def test_a_pickled_result_can_be_shown_and_saved(unpickled, tmp_path, name):
    result = unpickled(name, 3)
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
