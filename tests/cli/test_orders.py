"""Outside orders through the commands."""

import json

import numpy as np
import pandas as pd
import pytest

import fem_price as fp

MARKET = ["--domain", -0.5, 0.5, "--cost", 0.1, "--diffusivity", 1]


@pytest.fixture
def tape(tmp_path):
    """Each unit that is bought lifts the price by 0.002 for good."""
    rng = np.random.default_rng(0)
    size, side = rng.integers(1, 20, 1500), rng.choice([1, -1], 1500)
    price = 100 + (0.002 * size * side + 0.01 * rng.standard_normal(1500)).cumsum()
    time = pd.Timestamp("2024-05-01 09:00") + pd.to_timedelta(rng.exponential(6, 1500).cumsum(), unit="s")
    frame = pd.DataFrame(
        {"time": time, "price": price.round(2), "size": size, "side": np.where(side > 0, "buy", "sell")}
    )
    frame.to_csv(tmp_path / "tape.csv", index=False)
    frame.drop(columns="side").to_csv(tmp_path / "unsigned.csv", index=False)
    return tmp_path / "tape.csv"


def test_impact_finds_the_tapes_own_and_its_folder_loads(command, tape, tmp_path):
    done = command("impact", tape, "--quantity", -200, "--over", "20min", "--out", tmp_path / "out")
    assert done.returncode == 0, done.stderr
    table, result = pd.read_csv(tmp_path / "out/impact.csv"), fp.load(tmp_path / "out")
    assert ",".join(table) == "time,price,impact,impact_low,impact_high"
    assert (tmp_path / "out/impact.png").exists()
    assert result.intervals["lasting"].value == pytest.approx(-0.4, rel=0.2)
    assert result.intervals["execution_cost"].value == pytest.approx(200 * 0.4 / 2, rel=0.25)
    assert result.intervals["execution_basis_points"].value == pytest.approx(20, rel=0.3)
    assert ((table["impact_low"] <= table["impact"]) & (table["impact"] <= table["impact_high"])).all()
    again = fp.impact(result.estimate, -200, "20min")
    assert np.array_equal(again.impact_high, result.impact_high)
    assert again.intervals == result.intervals
    assert fp.to_frame(result)["time"].iloc[-1] - fp.to_frame(result)["time"].iloc[0] == pd.Timedelta("1h")


def test_what_needs_sides_says_so(command, tape, tmp_path):
    for words in (["impact", "--quantity", 1, "--over", "1h"], ["backtest", "--given-flow", "--bin", "1min"]):
        done = command(*words, tape.with_name("unsigned.csv"), "--out", tmp_path / "out")
        assert (done.returncode, "sides" in done.stderr) == (2, True)


def test_simulated_orders_give_their_cost_back_and_can_be_planned(command, tmp_path):
    (orders := tmp_path / "orders.csv").write_text("start,end,quantity\n0.01,0.02,0.004\n0.03,0.04,-0.003\n")
    ending = ["--no-plot", "--orders", orders, "--out"]
    command(
        "simulate",
        "--initial",
        "-0.1*tanh(x/0.1)",
        *MARKET,
        "--duration",
        0.05,
        "--steps",
        50,
        "--verify",
        *ending,
        tmp_path / "a",
    )
    words = ["forecast", tmp_path / "a/series.csv", *MARKET[:3], "--cost", "auto", *MARKET[5:], "--horizon", 0.5]
    for method in ("control", "bayes"):
        assert command(*words, "--method", method, *ending, tmp_path / method).returncode == 0
        summary = json.loads((tmp_path / method / "summary.json").read_text())
        assert summary["parameters"]["cost"] == pytest.approx(0.1, rel=5e-3)
        # Twice a net purchase of 0.001, between masses of 0.0431 each: (L − a/2) · 2Q/(Mˡ + Mʳ).
        assert summary["results"]["forecast"]["price"] == pytest.approx(0.45 * 0.004 / 0.0861, rel=0.02)

    orders.write_text("start,end,quantity\n0.02,0.01,0.004\n")
    done = command(*words, *ending, tmp_path / "b")
    assert (done.returncode, "line 2" in done.stderr) == (2, True)


def test_net_buying_above_the_volume_is_refused_in_python_too(market):
    series = fp.Series(np.arange(20), np.zeros(20), np.ones(20), net_buying=np.full(20, 3))
    with pytest.raises(fp.InputError, match="above the rate"):
        fp.reconstruct(market, series)


def test_impact_takes_a_schedule(command, tape, tmp_path):
    (orders := tmp_path / "orders.csv").write_text("start,end,quantity\n0,5min,150\n10min,20min,50\n")
    done = command("impact", tape, "--orders", orders, "--no-plot", "--out", tmp_path / "out")
    assert "spread and fees are left out" in done.stdout
    costs = pd.read_csv(tmp_path / "out/execution.csv")
    assert costs["duration"].tolist() == [150 * 2**k for k in range(7)]
    assert costs["cost"].is_monotonic_decreasing
    assert command("impact", tape, "--orders", orders, "--over", "1h").returncode == 2
