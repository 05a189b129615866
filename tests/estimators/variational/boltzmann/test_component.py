"""The model in the commands, the files, the figures and the studies."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest

import fem_price as fp
from fem_price.support.progress import showing

MARKET = ["--domain", -0.5, 0.5, "--cost", 0.1, "--diffusivity", 1]
MODEL = ["--model", "boltzmann", "--collision-rate", 2e4]


@pytest.fixture
def file(noisy, tmp_path):
    fp.to_frame(noisy()).to_csv(tmp_path / "data.csv", index=False)
    return tmp_path / "data.csv"


@pytest.fixture(scope="module")
def future(market, noisy):
    return fp.forecast(fp.reconstruct(market, noisy(), model="boltzmann"), 0.1, steps=10)


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


def test_simulate_takes_both_sides_from_a_file(command, market, overlapping, pair, tmp_path):
    x = np.linspace(-0.5, 0.5, 1001)
    pd.DataFrame(np.c_[x, overlapping(x).T], columns=["x", "buyers", "vendors"]).to_csv(tmp_path / "f.csv", index=False)
    words = [
        "--initial",
        tmp_path / "f.csv",
        *MARKET,
        *MODEL,
        "--duration",
        0.1,
        "--steps",
        50,
        "--out",
        tmp_path / "o",
    ]
    assert command("simulate", *words, "--verify", "--no-plot").returncode == 0
    run = fp.simulate(market, pair, 0.1, model="boltzmann", collision_rate=2e4, steps=50)
    assert ",".join(pd.read_csv(tmp_path / "o/series.csv")) == "time,price,rate,spread"
    assert ",".join(pd.read_csv(tmp_path / "o/density.csv")) == "x,density,buyers,vendors,trades"
    loaded = fp.load(tmp_path / "o")
    assert loaded.density.vendor_density == pytest.approx(run.density.vendor_density, abs=1e-6)
    assert loaded.parameters["collision_rate"] == 2e4
    assert 0 < loaded.findings["verification"]["spread_error"] < 1e-3


def test_forecast_fits_what_is_left_out_and_verifies(command, file, tmp_path):
    done = command(
        "forecast",
        file,
        *MARKET[:5],
        *MODEL,
        "--horizon",
        0.1,
        "--forecast-steps",
        20,
        "--verify",
        "--verbose",
        "--out",
        tmp_path / "o",
    )
    found = summary(tmp_path / "o")
    assert (found["warnings"], found["parameters"]["chosen"]) == ([], ["diffusivity"])
    assert found["parameters"]["diffusivity"] == pytest.approx(1, abs=0.02)  # the truth's
    assert found["results"]["verification"]["density_error"] < 1e-3
    assert "The model explains the data" in done.stdout
    assert list(pd.read_csv(tmp_path / "o/forecast.csv"))[:4] == ["time", "price", "rate", "spread"]
    assert (tmp_path / "o/forecast.png").exists()


def test_a_tape_gives_means_and_spreads(command, tmp_path):
    """Trades drawn from a market at rest whose spread is 2."""
    rng = np.random.default_rng(0)
    trades = {"time": np.sort(rng.uniform(0, 600, 6000)), "price": rng.normal(100, 2, 6000), "volume": 1}
    pd.DataFrame(trades).to_csv(tmp_path / "tape.csv", index=False)
    market = ["--domain", 80, 120, "--cost", 6, "--diffusivity", 1]
    command(
        "forecast",
        tmp_path / "tape.csv",
        *market,
        *MODEL[:2],
        "--bin",
        10,
        "--horizon",
        60,
        "--no-plot",
        "--out",
        tmp_path / "o",
    )
    found = summary(tmp_path / "o")
    end = found["results"]["forecast"]
    assert (end["price"], end["rate"], end["spread"]) == pytest.approx((100, 10, 2), rel=0.05)
    assert "spread-assumed" in [notice["code"] for notice in found["notices"]]
    assert found["results"]["explains"] is True


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ([*MODEL, "--method", "bayes"], "has one estimator"),
        ([*MODEL, "--alpha", 0.1], "no option alpha"),
        ([*MODEL, "--optimizer", "cg"], "no option optimizer"),
        ([*MODEL, "--use-sides"], "no outside orders"),
        (MODEL[2:], "only to the model boltzmann"),
        (["--spread-noise", 1], "no option spread_noise"),
    ],
)
def test_options_that_do_not_apply(command, file, tmp_path, words, said):
    done = command("reconstruct", file, *MARKET, *words, "--out", tmp_path / "o")
    assert (done.returncode, said in done.stderr) == (2, True)


def test_a_saved_or_pickled_forecast_is_whole_and_forecasts_alike(future, tmp_path):
    fp.save(future, tmp_path, plot=False)
    for again in (fp.load(tmp_path), pickle.loads(pickle.dumps(future))):
        first, second = future.estimate, again.estimate
        pd.testing.assert_frame_equal(fp.to_frame(second), fp.to_frame(first))
        pd.testing.assert_frame_equal(fp.to_frame(again), fp.to_frame(future))
        pd.testing.assert_frame_equal(fp.to_frame(fp.forecast(second, 0.1, steps=10)), fp.to_frame(future))
        for name in ("intervals", "findings", "parameters", "stationary_price", "informed"):
            assert getattr(second, name) == getattr(first, name)


def test_draws_scatter_as_the_bands_say(future):
    """200 draws measure a standard deviation to 5%."""
    density, draws = future.estimate.density, future.estimate.posterior.sample(200, seed=0)
    assert np.std([draw.buyer_density[0] for draw in draws]) == pytest.approx(density.buyer_sd[0], rel=0.15)


def test_the_figure_shows_both_sides_and_the_trades(future):
    panels = {panel.get_label(): panel for panel in fp.plot(future).axes}
    assert set(panels) == {"price", "rate", "spread", "density", "trades"}
    assert {"buyers", "vendors"} <= {line.get_label() for line in panels["density"].lines}


def test_long_work_shows_progress(market, noisy):
    labels = set()
    with showing(lambda items, label: labels.add(label) or items):
        fp.forecast(fp.reconstruct(market, noisy(), model="boltzmann", collision_rate=2e4), 0.1, steps=5)
    assert labels == {"fitting", "time steps"}


def test_a_sweep_on_two_ranks_is_the_sweep_on_one(launch, market, noisy, file, tmp_path):
    words = ["sweep", file, *MARKET, *MODEL, "--levels", "0.001,0.01", "--no-plot", "--out", tmp_path / "o"]
    assert launch(*words, ranks=2).returncode == 0
    alone = fp.sweep(market, noisy(), levels=[0.001, 0.01], model="boltzmann", collision_rate=2e4).table
    shared = fp.load(tmp_path / "o").table
    assert list(shared["method"]) == ["boltzmann"] * 2
    assert list(shared["density_l2"]) == pytest.approx(list(alone["density_l2"]), rel=1e-6)
    assert 0 < shared["density_l2"][0] < shared["density_l2"][1]
    with pytest.raises(fp.InputError, match="one estimator"):
        fp.sweep(market, noisy(), levels=[0.01], model="boltzmann", methods=["bayes"])
