import json
import re
import sys
from xml.etree import ElementTree

import click
import numpy as np
import pandas as pd
import pytest

import fem_price as fp
from fem_price.cli import cli

MARKET = ["--domain", -0.5, 0.5, "--cost", 0.1, "--diffusivity", 1]


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_simulate_then_forecast_recovers_the_simulation(command, tmp_path):
    truth, out = tmp_path / "truth", tmp_path / "out"
    simulated = command(
        "simulate", "--initial", "-sin(3*(x - 0.1))", *MARKET, "--duration", 0.1, "--fields", "--verify", "--out", truth
    )
    assert simulated.returncode == 0
    assert set(contents(truth)) == {
        "series.csv",
        "density.csv",
        "simulation.png",
        "fields.xdmf",
        "fields.h5",
        "frames.npz",
        "summary.json",
    }
    assert len({time.get("Value") for time in ElementTree.parse(truth / "fields.xdmf").iter("Time")}) == 101
    assert summary(truth)["results"]["verification"]["price_error"] < 1e-6

    assert (
        command("forecast", truth / "series.csv", *MARKET, "--horizon", 0.1, "--verify", "--out", out).returncode == 0
    )
    assert set(contents(out)) == {
        "density.csv",
        "controls.npz",
        "forecast.csv",
        "forecast.png",
        "series.npz",
        "start.npz",
        "summary.json",
    }
    command(
        "simulate",
        "--initial",
        truth / "density.csv",
        *MARKET,
        "--duration",
        0.1,
        "--out",
        tmp_path / "later",
        "--no-plot",
    )
    future, later = pd.read_csv(out / "forecast.csv"), pd.read_csv(tmp_path / "later/series.csv")
    assert list(future) == ["time", "price", "rate"]
    assert future["price"].to_numpy() == pytest.approx(later["price"].to_numpy(), abs=1e-5)
    written = summary(out)
    assert (written["format_version"], written["warnings"], written["results"]["stop_reason"]) == (3, [], "converged")
    assert "dolfinx" in written["versions"]
    with np.load(out / "controls.npz") as controls:
        assert controls["buyers"].shape == (written["parameters"]["basis"] // 2, written["parameters"]["steps"])


def test_bayes_with_a_fitted_diffusivity(command, data, tmp_path):
    done = command(
        "forecast", *data[:-1], "auto", "--method", "bayes", "--verbose", "--verify", "--out", tmp_path / "out"
    )
    assert re.search(r"(?m)^diffusivity +[\d.]+ +[\d.]+ to [\d.]+$", done.stdout)
    assert list(pd.read_csv(tmp_path / "out/density.csv")) == ["x", "density", "sd", "density_low", "density_high"]
    assert list(pd.read_csv(tmp_path / "out/forecast.csv"))[:5] == ["time", "price", "rate", "price_low", "price_high"]
    results = summary(tmp_path / "out")["results"]
    assert results["intervals"]["stationary_price"]["value"] == pytest.approx(-0.03, abs=1e-5)
    assert results["verdict"] in done.stdout


@pytest.fixture
def bars(random_walk, tmp_path):
    series, path = random_walk(70), tmp_path / "$x^$ bars.csv"  # a name that Matplotlib would take for a formula
    index = pd.date_range("2024-05-01", periods=70, freq="h", tz="UTC", name="Date")
    pd.DataFrame({"Close": series.price, "Volume": series.rate}, index=index).to_csv(path)
    return path


def test_a_market_file_needs_only_a_horizon(command, bars, tmp_path):
    done = command("forecast", bars, "--horizon", "3h", "--window", "2d", "--out", tmp_path / "out")
    market = fp.load(tmp_path / "out").estimate.market
    assert "Assumed: domain {:g} to {:g}, transaction cost {:g}".format(*market.domain, market.cost) in done.stdout
    assert done.stdout.startswith("70 bars in 70 bins of 1h, the last 49 used, by the method control\n")
    assert "assumption" not in done.stderr
    assert "has no unit" not in done.stderr
    parameters = summary(tmp_path / "out")["parameters"]
    assert (parameters["chosen"], parameters["samples"]) == (["domain", "cost", "diffusivity"], 49)
    times = pd.to_datetime(pd.read_csv(tmp_path / "out/forecast.csv")["time"])
    assert [str(times.iloc[i]) for i in (0, -1)] == ["2024-05-03 21:00:00+00:00", "2024-05-04 00:00:00+00:00"]


@pytest.mark.parametrize(
    ("words", "samples"),
    [([], 400), (["--window", "all"], 450), (["--domain", 90, 110], 450), (["--kind", "series"], 450)],
)
def test_a_window_is_chosen_only_for_market_data_with_no_domain(command, random_walk, tmp_path, words, samples):
    series, days = random_walk(450), pd.date_range("2020-01-01", periods=450, name="Date")
    pd.DataFrame({"Close": series.price, "Volume": series.rate}, index=days).to_csv(tmp_path / "bars.csv")
    quick = ["--diffusivity", 1e-7, "--basis", 8, "--steps", 20, "--no-plot", "--out", tmp_path / "out"]
    assert command("reconstruct", tmp_path / "bars.csv", *words, *quick).returncode == 0
    parameters = summary(tmp_path / "out")["parameters"]
    assert (parameters["samples"], "window" in parameters["chosen"]) == (samples, samples < 450)


def test_a_bare_horizon_on_bars_gets_a_warning(command, bars, tmp_path):
    done = command("forecast", bars, "--horizon", 5, "--diffusivity", 1e-6, "--no-plot", "--out", tmp_path / "out")
    assert done.stderr.count("for 5 steps write 5h") == 1


def test_help_says_that_the_cost_is_assumed(command):
    text = " ".join(command("forecast", "--help").stdout.split())
    assert "[default: from the net buying; without that, assumed" in text


@pytest.mark.parametrize(("entry", "where"), [('"a=1,2"', ("a=1,2",)), ('["a=1", "b=2"]', ("a=1", "b=2"))])
def test_a_configuration_can_repeat_an_option(tmp_path, entry, where):
    (tmp_path / "c.toml").write_text(f"where = {entry}\n")
    words = ["a.csv", "--config", str(tmp_path / "c.toml")]
    assert cli.commands["inspect"].make_context("inspect", words, click.Context(cli)).params["where"] == where


def test_backtest_prints_its_conclusion(command, bars, tmp_path):
    done = command(
        "backtest", bars, "--train", 40, "--ahead", 2, "--stride", 7, "--diffusivity", 1e-6, "--out", tmp_path / "out"
    )
    assert summary(tmp_path / "out")["results"]["conclusion"] in done.stdout.splitlines()
    table = pd.read_csv(tmp_path / "out/backtest.csv")
    assert ",".join(table) == "origin,method,price_last,price_forecast,price_low,price_high,price_real,time"
    assert table["method"].value_counts().to_dict() == {"control": 5, "bayes": 5, "persistence": 5}
    assert (tmp_path / "out/backtest.png").exists()


def test_inspect_reads_standard_input(launch, bars):
    facts = json.loads(launch("inspect", "-", "--json", stdin=bars.read_text()).stdout)
    assert (facts["kind"], facts["rows"], facts["first_time"], facts["gaps"]) == ("bars", 70, "2024-05-01T00:00:00Z", 0)


def test_text_from_a_file_cannot_drive_the_terminal(command, tmp_path):
    (tmp_path / "a.csv").write_text("time,price \x1b[2J,rate\n0,1,1\n1,2,1\n")
    (tmp_path / "b.csv").write_text("time,price,rate\n0,\x1b[2J,1\n1,2,1\n")
    assert "price \\x1b[2J" in command("inspect", tmp_path / "a.csv").stdout
    assert '"\\x1b[2J"' in command("inspect", tmp_path / "b.csv").stderr


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--cost", 0], "cost must be positive"),
        (["--cost", "nan"], "finite"),
        (["--domain", 0.2, 0.9], "outside"),
        (["--horizon", "1h"], "plain numbers"),
        (["--horizon", "1e30"], "time scale"),
        (["--horizon", "-1"], "positive"),
        (["--basis", 10**9], "basis"),
        (["--alpha", "big"], "neither a number nor auto"),
        (["--method", "bayes", "--optimizer", "cg"], "no option optimizer"),
        (["--prior", "nowhere.csv"], "cannot read nowhere.csv"),
        (["--window", 0.002], "too few samples"),
        (["--colour"], "No such option"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_earlier_results_whole(command, data, tmp_path, words, message):
    good = ["forecast", *data, "--horizon", 0.1, "--quiet", "--no-plot", "--out"]
    assert (command(*good, tmp_path / "out").stdout, summary(tmp_path / "out")["command"]) == ("", "forecast")
    before = contents(tmp_path / "out")
    for out in ("out", "new/folder"):
        done = command(*good, tmp_path / out, *words)
        assert (done.returncode, done.stderr.count("\n")) == (2, 1)
        assert message in done.stderr
    assert contents(tmp_path / "out") == before
    assert {path.name for path in tmp_path.iterdir()} == {"out", "series.csv"}


def test_an_input_is_never_overwritten(command, data, tmp_path):
    words = ["reconstruct", *data, "--no-plot", "--out", tmp_path]
    assert command(*words).returncode == 0
    assert "would be overwritten" in command(*words, "--prior", tmp_path / "density.csv").stderr


def test_options_win_over_the_configuration(command, data, tmp_path):
    text = "Domain = [-0.5, 0.5]\r\ncost = 0.083\r\ndiffusivity = 1\r\nalpha = 0.5\r\n"
    text += "basis = 12\r\nno_plot = true\r\nhorizon = 1\r\n"
    (tmp_path / "c.toml").write_text(text, encoding="utf-16")
    command("reconstruct", data[0], "--alpha", 0.25, "--config", tmp_path / "c.toml", "--out", tmp_path / "out")
    written = summary(tmp_path / "out")
    assert [written["parameters"][name] for name in ("alpha", "basis", "cost")] == [0.25, 12, 0.083]
    assert written["files"] == ["controls.npz", "density.csv", "series.npz", "start.npz"]
    assert "does not use horizon" in written["warnings"][0]


def test_all_faults_of_a_configuration_are_reported_at_once(command, data, tmp_path):
    (tmp_path / "c.toml").write_text("difusivity = 1\nsteps = 2.5\ndomain = 3\ncost = [1]\n")
    done = command("reconstruct", *data, "--config", tmp_path / "c.toml")
    assert done.returncode == 2
    assert all(part in done.stderr for part in ("did you mean diffusivity", "steps:", "domain:", "cost:"))


def test_without_dolfinx_help_works_and_the_rest_says_how_to_get_it(launch, data, tmp_path):
    program = ("-c", "import sys; sys.modules.update(dolfinx=None, mpi4py=None, ufl=None); import fem_price.__main__")
    bare = ("-c", "import sys; sys.modules.update(numpy=None); import fem_price.__main__")  # so it is quick too
    assert "--horizon" in launch("forecast", "--help", program=bare).stdout
    done = launch("reconstruct", *data, "--out", tmp_path / "out", program=program)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "[fenics]" in done.stderr


@pytest.mark.parametrize(
    ("terminal", "words", "bar"), [(True, [], True), (True, ["--quiet"], False), (False, [], False)]
)
def test_only_a_terminal_sees_progress(command, data, tmp_path, monkeypatch, terminal, words, bar):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    monkeypatch.setattr("fem_price.cli.terminal.BAR_DELAY", 0)
    done = command("sweep", *data, "--levels", "0,1e-3", *words, "--no-plot", "--out", tmp_path / "out")
    assert (done.returncode, "0/2" in done.stderr) == (0, bar)
