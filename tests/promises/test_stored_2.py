"""What users stored with release 2 opens whole, and forecasts as it did."""

import json

import pandas as pd
import pytest

import fem_price as fp

HORIZONS = {"control": 30, "bayes": 600, "overlap": 0.02, "impact": 600, "filter": 600}
STACKS = 1e-6  # what another DOLFINx may change


def ends(future):
    return {name: values.iloc[-1] for name, values in fp.to_frame(future).items() if name != "time"}


@pytest.mark.parametrize(
    ("name", "table"),
    [
        ("simulation", "series"),
        ("overlap-simulation", "series"),
        ("control", "density"),
        ("bayes", "forecast"),
        ("overlap", "forecast"),
        ("impact", "impact"),
        ("sweep", "sweep"),
        ("backtest", "backtest"),
    ],
)
def test_a_folder_opens_whole_and_can_be_saved_again(stored, tmp_path, name, table):
    result, summary = fp.load(stored / name), json.loads((stored / name / "summary.json").read_text())
    assert list(result.warnings) == summary["warnings"]
    fp.save(result, tmp_path, plot=False)
    old, new = (pd.read_csv(folder / f"{table}.csv") for folder in (stored / name, tmp_path))
    pd.testing.assert_frame_equal(new[old.columns], old)
    again = json.loads((tmp_path / "summary.json").read_text())
    assert summary["results"].keys() <= again["results"].keys()
    assert summary["parameters"].items() <= again["parameters"].items()


def test_the_folder_of_the_paper_opens(stored):
    assert fp.load(stored / "paper")["prediction"].tables


@pytest.mark.parametrize("name", ["control", "bayes", "overlap", "impact"])
def test_a_loaded_estimate_forecasts_as_it_did(stored, as_before, name):
    result = fp.load(stored / name)
    future = fp.forecast(getattr(result, "estimate", result), HORIZONS[name], steps=4)
    as_before(f"loaded-{name}", ends(future), STACKS)


@pytest.mark.parametrize("name", ["control", "bayes", "overlap"])
def test_a_pickled_estimate_forecasts_as_it_did(unpickled, as_before, name):
    as_before(f"pickled-{name}", ends(fp.forecast(unpickled(name), HORIZONS[name], steps=4)), STACKS)


@pytest.mark.parametrize(
    "name", ["simulation", "control", "bayes", "overlap", "forecast", "impact", "sweep", "backtest"]
)
def test_a_pickled_result_can_be_shown_and_saved(unpickled, tmp_path, name):
    result = unpickled(name)
    fp.save(result, tmp_path, plot=False)
    assert repr(fp.load(tmp_path)) == repr(result)


@pytest.mark.parametrize("pickled", [False, True])
def test_a_filter_goes_on_as_it_did(stored, unpickled, as_before, pickled):
    live = unpickled("filter") if pickled else fp.Filter.load(stored / "filter.npz")
    tape = fp.read_series(stored / "trades.csv", bin="5min")
    live.update(tape.time[-1], tape.price[-1], tape.rate[-1])
    as_before("stored-filter", ends(live.forecast(HORIZONS["filter"], steps=4)), STACKS)


def test_a_pickled_fit_still_carries_its_doubts(stored, unpickled):
    fit = unpickled("fit")
    estimate = fp.reconstruct(fit, fp.read_series(stored / "trades.csv", bin="5min"), "bayes")
    assert estimate.market == fit.market
    assert set(fit.warnings) <= set(estimate.warnings)
