"""`assimilate` is the command."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fem_price as fp

QUICK = {"diffusivity": 1e-7, "basis": 8, "steps": 20}


@pytest.fixture
def bars(random_walk, tmp_path):
    series, days = random_walk(450), pd.date_range("2020-01-01", periods=450, name="Date")
    table = pd.DataFrame({"Close": series.price, "Volume": series.rate}, index=days)
    # Before 3.1, pandas reads longer numbers with an error in the last bit.
    table.round(6).to_csv(tmp_path / "bars.csv")
    return tmp_path / "bars.csv"


def test_a_path_a_frame_and_a_series_give_the_numbers_of_the_command(command, bars, tmp_path):
    words = [word for name, value in QUICK.items() for word in (f"--{name}", value)]
    assert command("forecast", bars, *words, "--no-plot", "--out", tmp_path / "out").returncode == 0
    theirs = fp.load(tmp_path / "out")
    for source in (bars, pd.read_csv(bars), fp.read_series(bars)):
        ours = fp.forecast(fp.assimilate(source, **QUICK))
        assert (len(ours.estimate.series), ours.estimate.market) == (400, theirs.estimate.market)
        assert ours.price == pytest.approx(theirs.price, rel=1e-10)
        assert [it.record for it in ours.warnings] == [it.record for it in theirs.warnings]
    fp.save(fp.forecast(fp.assimilate(str(bars), **QUICK)), tmp_path / "python", plot=False)
    first, second = (json.loads((tmp_path / name / "summary.json").read_text()) for name in ("out", "python"))
    assert first == second


def test_a_forecast_looks_a_quarter_of_the_window_ahead_or_needs_a_horizon(exact, measured):
    assert fp.forecast(fp.reconstruct(exact.market, measured), steps=2).time[-1] == pytest.approx(0.15 * 1.25)
    with pytest.raises(fp.InputError, match="needs a horizon"):
        fp.forecast(fp.Filter.fit(exact.market, measured[:30]).estimate())


def test_a_series_is_not_read_again(measured):
    with pytest.raises(fp.InputError, match="read already"):
        fp.assimilate(measured, bin=2)


def test_the_history_and_the_truth_are_saved_and_drawn_with_the_estimate(command, data, exact, tmp_path):
    fp.to_frame(exact.density(0.15)).to_csv(tmp_path / "true.csv", index=False)
    out = tmp_path / "out"
    done = command(
        "reconstruct", *data, "--method", "bayes", "--truth", tmp_path / "true.csv", "--history", 3, "--out", out
    )
    estimate = fp.load(out)
    assert f"density's error {100 * estimate.density.distance(estimate.truth):.2g}%" in " ".join(done.stdout.split())
    assert list(pd.read_csv(out / "history.csv")) == ["time", "x", "density", "density_low", "density_high"]
    assert estimate.history.density == pytest.approx(fp.history(estimate, 3).density, abs=1e-8)
    assert (out / "history.png").exists()


def test_a_column_that_the_model_has_not_got_is_not_ignored_in_silence(exact, measured):
    (notice,) = fp.reconstruct(exact.market, replace(measured, spread=np.ones(len(measured)))).warnings
    assert (notice.code, "spread" in notice) == ("input-ignored", True)


def test_auto_is_as_good_as_none(bars):
    assert fp.assimilate(bars, domain="auto", cost="auto", **QUICK).market == fp.assimilate(bars, **QUICK).market


def test_an_estimate_from_a_tuple_of_frames_can_be_saved(bars, tmp_path):
    rows = pd.read_csv(bars)
    estimate = fp.assimilate((rows[:200], rows[200:]), **QUICK)
    fp.save(estimate, tmp_path / "out", plot=False)
    assert fp.load(tmp_path / "out").price == estimate.price


def test_backtest_takes_what_assimilate_takes(bars):
    options = {"train": 440, "ahead": 5, "methods": ["bayes"], "diffusivity": 1e-7}
    assert fp.backtest(pd.read_csv(bars), **options).scores == fp.backtest(fp.read_series(bars), **options).scores


def test_a_truth_must_meet_the_domain_and_a_partial_one_is_doubted(exact, measured):
    market = {"domain": (-0.5, 0.5), "cost": exact.cost, "diffusivity": 1}
    with pytest.raises(fp.InputError, match="no traders in the domain"):
        fp.assimilate(measured, truth=fp.Density([1, 2, 3], [1, 0, -1]), **market)
    partial = fp.assimilate(measured, truth=fp.Density([-0.1, 0, 0.1], [1, 0, -1]), **market)
    assert [notice.code for notice in partial.warnings] == ["truth-partial"]


def test_counts_may_be_numpys_small_integers(market):
    small = fp.simulate(market, "0.1 - x", 0.05, cells=np.int16(200), steps=np.uint8(200))
    assert small.series.price[-1] == fp.simulate(market, "0.1 - x", 0.05, cells=200, steps=200).series.price[-1]
