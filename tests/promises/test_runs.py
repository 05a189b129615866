"""The commands that each release documented, run again on its inputs. Each is run once, for two questions.

Does its summary keep the keys, and each table the columns? And where the data have a known truth, is it near that?
"""

import json
import shutil
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import fem_price as fp

OFFERS = {release: json.loads(Path(__file__).with_name(f"release-{release}.json").read_text()) for release in (2, 3, 4)}
# As in examples/make_data.py, which made series.csv, trades.csv and signed.csv. Its time is in minutes.
MARKET, START = fp.Market((80, 120), 2, 0.5), "-tanh((x - 96)/2) * (100 + 500*exp(-((x - 84)/3)^2))"
WINDOW, MINUTE = 240, 60
FAR = 2.0  # times the distance to the end of a 90% band: a normal error goes further once in 1,000


@cache
def truth():
    return fp.simulate(MARKET, START, WINDOW)


def later(minutes):
    return fp.simulate(MARKET, truth().density, minutes).series


def assert_holds(band, true, widest):
    """`widest` is a share of the truth. Without it, a band could pass by saying nothing."""
    value, low, high = (band[key] for key in ("value", "low", "high"))
    assert value - FAR * (value - low) <= true <= value + FAR * (high - value)
    assert high - low < widest * abs(true)


def assert_masses(results, density, widest):
    assert_holds(results["intervals"]["buyers"], density.buyers, widest)
    assert_holds(results["intervals"]["vendors"], density.vendors, widest)
    assert results["price"] == pytest.approx(density.price, abs=0.05)


def assert_forecast(results, minutes, widest):
    band = {"value": results["forecast"]["price"]} | {
        end: results["forecast"][f"price_{end}"] for end in ("low", "high")
    }
    assert_holds(band, later(minutes).price[-1], widest)


def with_the_market_given(summary):
    assert_masses(summary["results"], truth().density, widest=0.03)


def by_bayes_with_the_market_given(summary):
    with_the_market_given(summary)
    assert_forecast(summary["results"], 10, widest=1e-3)


def with_the_diffusivity_fitted(summary):
    results, future = summary["results"], later(WINDOW)
    assert_holds(results["diffusivity"], MARKET.diffusivity, widest=0.3)
    assert_masses(results, truth().density, widest=0.5)
    assert results["forecast"]["price"] == pytest.approx(future.price[-1], abs=0.1)  # it rises by 2.3
    assert results["forecast"]["rate"] == pytest.approx(future.rate[-1], rel=0.02)


def from_a_tape_alone(summary):
    """The masses go with the cost, which is only assumed. Their bands span two powers of ten, and a doubt says so."""
    results, share = summary["results"], summary["parameters"]["cost"] / MARKET.cost
    for side in ("buyers", "vendors"):
        assert results["intervals"][side]["low"] < share * getattr(truth().density, side)
        assert share * getattr(truth().density, side) < results["intervals"][side]["high"]
    assert "density-vague" in [notice["code"] for notice in summary["notices"]]
    assert_holds(results["intervals"]["price"], truth().density.price, widest=2e-3)
    assert_forecast(results, 20, widest=4e-3)


def of_an_order(summary):
    """100 over 30 minutes, after the net buying of signed.csv."""
    bought = MINUTE * fp.read_series("signed.csv", bin="1min", use_sides=True).net_buying
    now = fp.simulate(
        MARKET, START, WINDOW, steps=WINDOW, orders=[(k, k + 1, it) for k, it in enumerate(bought)]
    ).density
    moved, still = (fp.simulate(MARKET, now, 30, orders=orders).series for orders in ([(0, 30, 100)], None))
    path, results = moved.price - still.price, summary["results"]
    assert_holds(results["cost"], MARKET.cost, widest=0.8)
    # The file has each minute's last rate as its volume, and not the mean. That alone adds 1.5% to the diffusivity.
    assert_holds(results["diffusivity"], 1.015 * MARKET.diffusivity / MINUTE, widest=0.8)
    assert_masses(results, now, widest=0.3)
    assert_holds(results["impact"]["peak"], path[-1], widest=0.15)
    assert_holds(results["impact"]["execution_cost"], 100 * np.mean(path[1:] + path[:-1]) / 2, widest=0.15)
    lasting = (MARKET.width - MARKET.cost) * 100 / (now.buyers + now.vendors)  # the change of the stationary price
    assert_holds(results["impact"]["lasting"], lasting, widest=0.15)


def with_overlap(summary):
    true, results = json.loads(Path("overlap-simulation/summary.json").read_text())["results"], summary["results"]
    for side in ("buyers", "vendors"):
        assert_holds(results["intervals"][side], true[side], widest=1e-3)
    assert results["at_rest"] == pytest.approx(true["at_rest"], rel=1e-3)
    if "collision_rate" in summary["parameters"]["chosen"]:
        assert_holds(results["intervals"]["collision_rate"], 1e4, widest=1e-3)


def of_a_backtest(summary):
    """The price rises steadily, and a trade errs by 0.05. A forecast that follows the rise errs about as much."""
    rmse = {method: scores["rmse"] for method, scores in summary["results"]["scores"].items()}
    assert max(rmse["control"], rmse["bayes"]) < 2 * 0.05 < rmse["persistence"]


FITTED = "forecast series.csv --domain 80 120 --cost 2 --horizon 240"
OVERLAP = "--domain -0.5 0.5 --cost 0.1 --diffusivity 1 --model boltzmann --horizon 0.02 --modes 8"
ORDER = "impact signed.csv --domain 80 120 --quantity 100 --over 30min"
TRUTHS = {
    OFFERS[2]["runs"]["control"]: with_the_market_given,
    OFFERS[3]["runs"]["history-bayes"]: by_bayes_with_the_market_given,
    OFFERS[2]["runs"]["bayes"]: from_a_tape_alone,
    f"{ORDER} --bin 1min": of_an_order,
    f"{ORDER} --bin 2min": of_an_order,
    OFFERS[2]["runs"]["overlap"]: with_overlap,
    "backtest trades.csv --bin 5min --train 30 --ahead 2 --stride 4": of_a_backtest,
    FITTED: with_the_diffusivity_fitted,
    f"{FITTED} --method bayes": with_the_diffusivity_fitted,
    f"forecast overlap-simulation/series.csv {OVERLAP}": with_overlap,
}
KNOWN_MISSES = {
    f"{ORDER} --bin 2min": pytest.mark.xfail(
        strict=True, reason="the net buying changes within a bin, which the model's band does not allow for"
    )
}


def distinct_runs():
    """Each command, with the releases that stored a run of it and their names for it."""
    stored_as = {words: [] for words in TRUTHS}
    for release, offer in OFFERS.items():
        for name, words in offer["runs"].items():
            stored_as.setdefault(words, []).append((release, name))
    return [
        pytest.param(
            words, names, id="{}-{}".format(*names[0]) if names else f"own-{number}", marks=KNOWN_MISSES.get(words, ())
        )
        for number, (words, names) in enumerate(stored_as.items())
    ]


def keys(entries, prefix=""):
    for key, entry in entries.items():
        yield prefix + key
        if isinstance(entry, dict):
            yield from keys(entry, f"{prefix}{key}.")


def header(table):
    return table.read_text().partition("\n")[0]


@pytest.mark.parametrize(("words", "stored_as"), distinct_runs())
def test_a_run_keeps_its_keys_and_columns_and_is_near_its_truth(
    command, written_by, tmp_path, monkeypatch, words, stored_as
):
    inputs, out = written_by(stored_as[0][0] if stored_as else 2), tmp_path / "out"
    monkeypatch.chdir(shutil.copytree(inputs, tmp_path / "inputs"))
    done = command(*words.split(), "--no-plot", "--out", out)
    assert done.returncode == 0, done.stderr
    summary = json.loads((out / "summary.json").read_text())

    for release, name in stored_as:
        assert set(OFFERS[release]["summaries"][name].split()) - set(keys(summary)) == set()
        folder = written_by(release) / name
        for table in folder.rglob("*.csv"):
            assert header(out / table.relative_to(folder)).startswith(header(table))
    if words in TRUTHS:
        TRUTHS[words](summary)
