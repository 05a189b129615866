from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad
from scipy.stats import norm

import fem_price as fp
from fem_price.reading import read_records, to_series
from fem_price.reading.options import ReadOptions
from fem_price.studies.scores import crps, score

FORECAST = ["origin", "method", "price_last", "price_forecast", "price_low", "price_high"]


def test_nothing_after_an_origin_changes_its_forecast():
    """The bin, the domain, the cost, the diffusivity, the noise and the smoothing are all chosen from the trades."""
    rng = np.random.default_rng(0)
    seconds, price = rng.exponential(5, 900).cumsum(), 50 + 0.01 * rng.standard_normal(900).cumsum()
    tape = pd.DataFrame({"time": 1.7e9 + seconds, "price": price, "size": rng.integers(1, 50, 900)})

    def run(trades):
        series = to_series(read_records(trades, ReadOptions()), None, train=40)
        return series, fp.to_frame(fp.backtest(series, 40, 3, stride=4, refit=12))

    series, before = run(tape)
    origin = 55
    later = tape["time"] > series.time[origin]
    tape.loc[later, "price"] *= 3
    tape.loc[later, "size"] *= 10
    tape.loc[later, "time"] += 2 * (tape["time"][later] - series.time[origin]) + 50_000
    _, after = run(tape)
    early, changed = (frame[frame["origin"] <= origin] for frame in (before, after))
    assert len(early) == 3 * 5
    pd.testing.assert_frame_equal(early[FORECAST], changed[FORECAST], check_exact=True)
    assert changed["price_real"].iloc[-1] > 2 * early["price_real"].iloc[-1]


def test_on_the_models_own_data_bayes_beats_persistence(market, cubic, add_noise):
    series = add_noise(fp.simulate(market, cubic, 0.15, steps=1200).series[::8])
    result = fp.backtest(series, 40, 20, domain=market.domain, cost=market.cost, methods=["bayes"])
    assert result.scores["bayes"]["rmse_ratio"] < 0.5
    assert 0.75 < result.scores["bayes"]["coverage"] <= 1


def test_on_a_random_walk_it_does_not(random_walk):
    series = random_walk(400)
    result = fp.backtest(series, 150, 2, methods=["bayes"], refit=1000)
    table = fp.to_frame(result)
    own = table[table["method"] == "persistence"]
    assert own["origin"].tolist() == list(range(149, 398))
    assert own["price_forecast"].tolist() == series.price[149:398].tolist()
    assert own["price_real"].tolist() == series.price[151:].tolist()
    assert result.scores["persistence"]["rmse"] == pytest.approx(0.1 * np.sqrt(2), rel=0.15)
    assert result.scores["bayes"]["rmse_ratio"] < 1.1
    assert 0.83 < result.scores["bayes"]["coverage"] < 0.97
    assert result.conclusion.startswith("The model did not beat persistence")


def test_crps_against_its_definition():
    integral = quad(lambda x: (norm.cdf(x, scale=2) - (x > 1.5)) ** 2, -30, 30, points=[1.5])[0]
    assert crps(np.array([1.5, -3]), np.array([2, 0])) == pytest.approx([integral, 3])


def test_too_few_bins_are_refused(random_walk):
    with pytest.raises(fp.InputError, match="there are 50 bins"):
        fp.backtest(random_walk(50), 50, 1)


def test_nights_do_not_stretch_the_horizon(random_walk):
    walk = random_walk(260)
    series = fp.Series(walk.time + 200 * (walk.time // 78), walk.price, walk.rate)
    table = fp.to_frame(fp.backtest(series, 200, 5, methods=["bayes"]))
    widths = (table["price_high"] - table["price_low"]).groupby(table["method"]).mean()
    assert widths["bayes"] == pytest.approx(widths["persistence"], rel=0.3)


def test_the_interval_of_a_ratio_holds_the_truth_about_nine_times_in_ten():
    """Two equally good forecasters, whose errors overlap for five origins."""
    rng, held = np.random.default_rng(0), []
    for _ in range(300):
        errors = np.concatenate([np.convolve(rng.standard_normal(204), np.ones(5), "valid") for _ in range(2)])
        table = {"method": np.repeat(["bayes", "persistence"], 200), "price_real": errors}
        table |= {f"price_{name}": np.full(400, at) for name, at in (("forecast", 0), ("low", -4), ("high", 4))}
        low, high = score(table, 5, 0)["bayes"]["rmse_ratio_interval"]
        held.append(low <= 1 <= high)
    assert 0.85 < np.mean(held) < 0.95


def test_the_forecast_is_for_exactly_that_many_bins_ahead(exact, measured):
    """On exact data both methods must hit the closed form, which moves by 1e-3 from one bin to the next."""
    table = fp.to_frame(fp.backtest(measured[:70], 60, 5, **vars(exact.market), stride=3))
    model = table[table["method"] != "persistence"]
    assert model["price_forecast"].to_numpy() == pytest.approx(measured.price[model["origin"] + 5], abs=2e-5)
    assert model["time"].tolist() == measured.time[model["origin"]].tolist()


def test_given_flow_sees_nothing_ahead_but_the_net_buying(random_walk):
    """The price is a walk plus 0.02 for each unit bought, which `kyle` must find."""
    walk, buying = random_walk(130), np.random.default_rng(1).uniform(-1, 1, 130)
    buying *= walk.rate / 2
    series = fp.Series(walk.time, walk.price + 0.02 * buying.cumsum(), walk.rate, bin=1.0, net_buying=buying)
    result = fp.backtest(series, 100, 3, methods=["bayes"], given_flow=True)
    table, late = fp.to_frame(result), np.arange(130) > 110
    kyle = table[table["method"] == "kyle"]
    bought = [buying[origin + 1 : origin + 4].sum() for origin in kyle["origin"]]
    assert (kyle["price_forecast"] - kyle["price_last"]).to_numpy() == pytest.approx(0.02 * np.array(bought), rel=0.2)
    assert result.scores["bayes"]["rmse_ratio"] < 0.8
    assert result.conclusion.endswith("explains moves and does not predict them.")

    changed = replace(series, price=series.price + 0.3 * late, rate=series.rate * (1 + late))
    other = fp.to_frame(fp.backtest(changed, 100, 3, methods=["bayes"], given_flow=True))
    early = table["origin"] <= 110
    pd.testing.assert_frame_equal(table[early][FORECAST], other[early][FORECAST], check_exact=True)
    with pytest.raises(fp.InputError, match="net buying"):
        fp.backtest(walk, 100, 3, given_flow=True)


def test_ranks_with_different_data_are_refused(launch):
    code = """
import numpy as np, fem_price as fp
from mpi4py import MPI
series = fp.Series(np.arange(30), np.sin(np.arange(30)) + MPI.COMM_WORLD.rank, np.ones(30))
try:
    fp.backtest(series, 20, 1, comm=MPI.COMM_WORLD)
except fp.InputError as error:
    print(error)
"""
    assert launch(program=("-c", code), ranks=2).stdout.count("other data or options") == 2


def test_the_scores_of_a_band_that_is_known():
    """At its centre, a normal forecast has a CRPS of (√2 − 1)/√π times its standard deviation, which is 2 here."""
    ends = {"forecast": 100, "real": 100, "low": norm.ppf(0.05, 100, 2), "high": norm.ppf(0.95, 100, 2)}
    table = {"method": np.repeat("persistence", 4)} | {f"price_{name}": np.full(4, at) for name, at in ends.items()}
    expected = {"rmse": 0, "coverage": 1, "crps": 2 * (np.sqrt(2) - 1) / np.sqrt(np.pi)}
    assert score(table, 1, 0)["persistence"] == pytest.approx(expected)
