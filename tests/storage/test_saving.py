"""What `save` writes, `load` gives back; and every result can be drawn, pickled, copied and printed."""

import copy
import json
import pickle
from dataclasses import fields, is_dataclass, replace

import matplotlib
import numpy as np
import pytest

import fem_price as fp
from fem_price.results import Interval

KINDS = ["simulation", "estimate", "forecast", "bayes", "bands", "sweep", "backtest", "history", "known"]
MAY_2024 = 1714521600.0


@pytest.fixture(scope="module")
def results(exact, measured, market, cubic, add_noise):
    series = measured[::4]
    hourly = replace(series, time=MAY_2024 + 3600 * np.arange(31), clock="utc", bin=3600.0, warnings=("a doubt",))
    dated = fp.reconstruct(replace(exact.market, diffusivity=0.005 / 3600), hourly, basis=12)
    dated = replace(dated, informed=(-0.2, 0.3), intervals={"buyers": Interval(1.0, 0.5, np.inf)})
    bayes = fp.reconstruct(exact.market, add_noise(series), "bayes", price_noise=1e-3, rate_noise=1e-2)
    return {
        "simulation": fp.simulate(market, cubic, 0.05, steps=10, frames=3),
        "estimate": dated,
        "forecast": fp.forecast(dated, "2h", steps=4),
        "bayes": bayes,
        "bands": fp.forecast(bayes, 0.05, steps=4),
        "history": fp.history(bayes, 3),
        "known": replace(dated, truth=exact.density(0.15)),
        "sweep": fp.sweep(exact.market, series, levels=[1e-3, 5], basis=12),
        "backtest": fp.backtest(series, 25, 2, methods=["control"], stride=2, **vars(exact.market)),
    }


def plainly(value):
    """Everything in a result as lists and dictionaries."""
    if hasattr(value, "arrays"):
        value = value.arrays()
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, fp.Notice):
        return value.record
    if is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in fields(value)}
    if isinstance(value, dict):
        return {name: plainly(item) for name, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [plainly(item) for item in value]
    return None if value != value else value


@pytest.mark.parametrize("kind", KINDS)
def test_a_saved_result_loads_the_same(results, kind, tmp_path):
    fp.save(results[kind], tmp_path / "a/b", plot=False)
    loaded = fp.load(str(tmp_path / "a/b"))
    assert type(loaded) is type(results[kind])
    assert plainly(loaded) == plainly(results[kind])


@pytest.mark.parametrize("kind", ["estimate", "bayes"])
def test_a_loaded_estimate_forecasts_as_the_saved_one(results, kind, tmp_path):
    fp.save(results[kind], tmp_path, plot=False)
    horizon = results[kind].series.duration / 4
    before, after = (fp.to_frame(fp.forecast(start, horizon, steps=5)) for start in (results[kind], fp.load(tmp_path)))
    assert ("price_low" in after) == (kind == "bayes")
    assert after.pop("time").tolist() == before.pop("time").tolist()
    assert after.to_numpy() == pytest.approx(before.to_numpy(), rel=1e-9 * (kind == "bayes"), abs=0)


def test_a_warning_of_the_forecast_is_not_its_estimates(results, tmp_path):
    future = results["forecast"]
    fp.save(replace(future, complete=False, warnings=(*future.warnings, "it stops")), tmp_path, plot=False)
    loaded = fp.load(tmp_path)
    assert (loaded.complete, loaded.warnings[-1], loaded.estimate.warnings) == (False, "it stops", future.warnings)


def test_gaps_net_buying_and_spread_are_kept(results, tmp_path):
    series = fp.Series([0, 1], [1, np.nan], [1, 2], missing=True, net_buying=[0, -3], spread=[np.nan, 0.5])
    assert list(fp.to_frame(series)) == ["time", "price", "rate", "net_buying", "spread"]
    fp.save(replace(results["estimate"], series=series), tmp_path, plot=False)
    assert plainly(fp.load(tmp_path).series) == plainly(series)
    assert json.loads((tmp_path / "summary.json").read_text())["results"]["measured_price"] == 1


def test_save_writes_the_folder_of_the_command(command, data, tmp_path):
    command("forecast", *data, "--horizon", 0.1, "--forecast-steps", 5, "--no-plot", "--out", tmp_path / "a")
    fp.save(fp.load(tmp_path / "a"), tmp_path / "b", plot=False)
    first, second = (json.loads((tmp_path / name / "summary.json").read_text()) for name in "ab")
    assert first == second  # the checksums of all files too


@pytest.mark.parametrize("kind", ["simulation", "estimate", "bands", "sweep", "backtest"])
def test_a_result_is_drawn(results, kind):
    figure = fp.plot(results[kind], title="$x^$")
    assert "$x^$" in [text.get_text() for text in figure.texts]
    assert any(panel.lines for panel in figure.axes)


def test_latex_is_never_called(results, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    with matplotlib.rc_context({"text.usetex": True}):
        fp.save(results["sweep"], tmp_path)
        assert matplotlib.rcParams["text.usetex"]
    assert (tmp_path / "sweep.png").read_bytes().startswith(b"\x89PNG")


def test_a_figure_that_fails_costs_only_a_warning(results, tmp_path, monkeypatch):
    monkeypatch.setattr("fem_price.plots.results.sweep_figure", lambda result: 1 / 0)
    with pytest.warns(UserWarning, match="could not be drawn.*ZeroDivisionError"):
        fp.save(results["sweep"], tmp_path)
    assert "could not be drawn" in fp.load(tmp_path).warnings[-1]


@pytest.mark.parametrize("kind", ["simulation", "estimate", "forecast", "bands", "sweep", "backtest"])
@pytest.mark.parametrize("twin", [copy.copy, copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))])
def test_a_copy_is_equal_and_shares_nothing(results, kind, twin):
    other = twin(results[kind])
    assert plainly(other) == plainly(results[kind])
    other.parameters["changed"] = True
    assert "changed" not in results[kind].parameters


@pytest.mark.parametrize("kind", KINDS)
def test_a_repr_is_a_few_lines_with_the_warnings(results, kind):
    text = repr(replace(results[kind], warnings=("one\nline", *"bcde")))
    assert text.startswith(f"<{type(results[kind]).__name__} ")
    assert text.count("\n") <= 9
    assert "warning: one\\nline" in text
    assert text.endswith("warning: b [legacy]\n  3 more notices: see .warnings>")


def test_what_is_no_result_is_refused(results, measured, tmp_path):
    for value in (measured, replace(results["forecast"], estimate=None)):
        for call in (fp.plot, lambda value: fp.save(value, tmp_path / "out")):
            with pytest.raises(fp.InputError, match=r"not a Series|does not hold the estimate"):
                call(value)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("density.csv", lambda data: data.replace(b"1", b"2", 1), "density.csv is not the file that was saved"),
        ("controls.npz", lambda data: data[:-1], "controls.npz is not the file that was saved"),
        ("series.npz", None, "No such file.*series.npz"),
        ("summary.json", None, "has no summary.json"),
        ("summary.json", lambda data: data[:200], "damaged"),
        ("summary.json", lambda data: data.replace(b'"format_version": 3', b'"format_version": 4'), "newer"),
    ],
)
def test_a_damaged_folder_is_refused(results, tmp_path, name, damage, message):
    fp.save(results["estimate"], tmp_path, plot=False)
    if damage:
        (tmp_path / name).write_bytes(damage((tmp_path / name).read_bytes()))
    else:
        (tmp_path / name).unlink()
    with pytest.raises(fp.InputError, match=message):
        fp.load(tmp_path)


def test_files_of_an_earlier_run_are_named_and_not_loaded(results, tmp_path):
    fp.save(results["bayes"], tmp_path, plot=False)
    with pytest.warns(UserWarning, match="earlier run: posterior.npz$"):
        fp.save(results["estimate"], tmp_path, plot=False)
    assert fp.load(tmp_path).posterior is None
