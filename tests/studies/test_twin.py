import numpy as np
import pandas as pd
import pytest

import fem_price as fp
from fem_price.storage.journal import FolderJournal
from fem_price.studies.twin import experiment, grid

CUBIC = {
    "initial": "(x+0.75)*(x-0.65)*(x-0.05)",
    "domain": [-0.5, 0.5],
    "cost": 0.1,
    "diffusivity": 1,
    "duration": 0.25,
}
GRID = """
initial = "0.05 - x"
domain = [[-0.5, 0.5], [-0.6, 0.6]]
cost = 0.1
diffusivity = 1
duration = 0.05
samples = 41
price-noise = [1e-4, 5]
repeats = 2
[assumed]
rate-noise = 0
"""
FIT = """
initial = "(x+0.75)*(x-0.65)*(x-0.05)"
domain = [-0.5, 0.5]
cost = "a"
diffusivity = 1
cancellation = "k"
duration = 0.1
samples = 41
price-noise = 1e-4
rate-noise = 1e-3
repeats = 2
[parameter]
a = 0.1
k = [2, 6]
[assumed.parameter]
k = "0:20"
"""


@pytest.fixture(scope="module")
def result():
    return fp.twin(**CUBIC, price_noise=[0, 1e-4], assumed={"diffusivity": [1, 2]}, repeats=2)


def test_each_case_is_a_row_with_its_scores(result):
    table = fp.to_frame(result)
    assert ",".join(table).startswith(
        "price_noise,assumed_diffusivity,repeat,status,density_l2,at_rest_l2,forecast_error"
    )
    exact, wrong, noisy, _ = (table[row : row + 2] for row in range(0, 8, 2))
    assert exact["density_l2"].max() < 1e-5 < noisy["density_l2"].min() < 1e-2 < 0.3 < wrong["density_l2"].min()
    assert exact["at_rest_l2"][0] == pytest.approx(1.5e-2, rel=0.05)  # the density at T less (Λ/D) clip(p − x, −a, a)
    assert exact["forecast_error"].max() < 1e-5
    assert (exact["rejected"].sum(), wrong["rejected"].sum()) == (0, 2)
    assert noisy["density_l2"].nunique() == 2


def test_it_is_saved_drawn_and_loaded(result, tmp_path):
    fp.save(result, tmp_path, format="svg")
    assert "<svg" in (tmp_path / "twin.svg").read_text()
    assert repr(fp.load(tmp_path)) == repr(result)
    assert [panel.get_xlabel() for panel in fp.plot(fp.load(tmp_path)).axes] == ["price noise", "assumed diffusivity"]


def test_a_truth_is_simulated_once_and_not_at_all_for_a_finished_journal(monkeypatch, tmp_path):
    calls, simulated = [], experiment.simulated
    monkeypatch.setattr(experiment, "simulated", lambda *given: calls.append(1) or simulated(*given))
    grid = CUBIC | {"cost": [0.05, 0.1], "alpha": [1e-3, "auto"], "method": ["control", "bayes"], "samples": 21}
    first, again = (fp.twin(**grid, journal=FolderJournal(tmp_path)) for _ in range(2))
    assert (len(calls), first.resumed, again.resumed) == (2, 0, 8)
    assert fp.to_frame(first).equals(fp.to_frame(again))


def test_a_market_that_changes_in_time_and_its_orders_go_on_into_the_forecast():
    terms = {"drift": "20 * t", "cancellation": 1, "duration": 0.1, "orders": [(0.11, 0.12, 0.003)]}
    table = fp.twin(**CUBIC | terms).table
    assert max(table["density_l2"][0], table["forecast_error"][0]) < 2e-5


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"price_noice": 1}, "did you mean price_noise"),
        ({"assumed": {"alpha": 1}}, "assumed has no key"),
        ({"alpha": list(np.geomspace(1e-9, 1, 400)), "cells": list(range(10, 400))}, "from 1 to 100,000"),
        ({"repeats": 10**6, "alpha": [1, 2]}, "number of cases"),
        ({"cost": [0.1, 0.7]}, "cost 0.7"),
        ({"modes": 10}, "no method of this twin has the option modes"),
        ({"method": ["control", "bayes"], "drift": 1}, "its own drift"),
        ({"samples": []}, "has no values"),
        ({"step_tolerance": [1e-6, 1]}, "step_tolerance must be"),
        ({"drift": "k", "parameters": {"k": (0, 1)}}, r"needs a value.*\[assumed.parameter\]"),
        ({"assumed": {"parameters": {"k": (0, 1)}}}, "nothing uses the parameter k"),
        ({"assumed": {"drift": "k"}}, "needs a parameter"),
        ({"assumed": {"parameters": 3}}, "must be a dictionary"),
        ({"assumed": {"drift": "k", "parameters": {"k": "0:1"}}, "method": "control"}, "k has a range"),
        ({"cancellation": "f", "method": "control"}, "needs a linear equation"),
    ],
)
def test_a_bad_grid_is_refused_before_any_work(monkeypatch, change, said):
    monkeypatch.setattr(experiment, "_run", None)
    with pytest.raises(fp.InputError, match=said):
        fp.twin(**CUBIC | change)


@pytest.mark.parametrize("axis", ["cost", "alpha", "price_noise"])
def test_a_bad_value_is_found_before_any_combination_is_made(monkeypatch, axis):
    monkeypatch.setattr(grid, "product", None)
    axes = {name: list(np.linspace(0.01, 0.2, 45)) for name in ("cost", "alpha", "price_noise")}
    with pytest.raises(fp.InputError, match=f"{axis} must be"):
        fp.twin(**CUBIC | axes | {axis: [*axes[axis], -1]})


def test_the_table_has_the_observed_order_along_each_axis_of_numbers():
    found = fp.twin(**CUBIC | {"duration": 0.1}, degree=1, cells=[48, 12, 24], alpha=1e-8, method=["control"])
    errors, orders = found.table["density_l2"], found.table["order_in_cells"]
    assert orders.tolist() == [pytest.approx(np.log2(errors[2] / errors[0])), None, pytest.approx(2, abs=0.4)]
    assert "order_in_method" not in found.table
    assert "observed order in cells" in repr(found)


@pytest.mark.parametrize(
    ("change", "method", "told"),
    [
        ({}, "control", {"d": 1, "c": 2}),
        ({"cancellation": "c * f"}, "4dvar", {"d": 1, "c": 2}),
        ({"cancellation": "c * f", "assumed": {"cancellation": 0}}, "control", {"d": 1}),
        ({"assumed": {"parameters": {"c": (0, 5)}}}, "4dvar", {"d": 1, "c": (0, 5)}),
        ({"assumed": {"cancellation": 0, "diffusivity": "auto"}}, "control", None),
    ],
)
def test_the_method_and_the_parameters_follow_the_assumed_market(change, method, told):
    given = CUBIC | {"diffusivity": "d", "cancellation": "c", "parameters": {"d": 1, "c": 2}} | change
    assumed = given.pop("assumed", {})
    (setting,) = grid.settings_of(given, assumed, 1)
    assert (setting.method, setting.market.get("parameters")) == (method, told)


def test_parameters_are_fitted_and_their_intervals_counted(command, tmp_path):
    (tmp_path / "grid.toml").write_text(FIT)
    words = ["twin", "--config", tmp_path / "grid.toml", "--out", tmp_path / "out"]
    done = command(*words)
    table = pd.read_csv(tmp_path / "out/twin.csv")
    assert table["parameter_k"].tolist() == table["k_true"].tolist() == [2, 2, 6, 6]
    assert (abs(table["k_fitted"] - table["k_true"]) < table["k_high"] - table["k_low"]).all()
    assert (table["k_high"] - table["k_low"]).max() < 2
    held = ((table["k_low"] <= table["k_true"]) & (table["k_true"] <= table["k_high"])).sum()
    assert f"interval of k held the truth in {held} of 4 cases" in done.stdout
    assert command(*words, "--no-plot").returncode == 0
    again = fp.load(tmp_path / "out")
    assert (again.resumed, again.held) == (4, {"k": {"cases": 4, "held": held, "determined": 4}})
    assert fp.plot(again).axes[-1].get_ylabel() == "estimate of k, less its truth"


def test_a_term_that_the_truth_missed_is_told():
    found = fp.twin(**CUBIC, deposition="1000 * exp(-((x + 0.3)/1e-4)^2)", samples=21, basis=8)
    assert [(it.code, it[:12]) for it in found.warnings] == [("term-unresolved", "in the truth")]


def test_any_number_of_ranks_gives_the_same_table_and_a_failed_case_is_a_row(command, launch, tmp_path):
    (tmp_path / "grid.toml").write_text(GRID)
    words = ["twin", "--config", tmp_path / "grid.toml", "--out"]
    assert command(*words, tmp_path / "one", "--format", "pdf").returncode == 1
    assert launch(*words, tmp_path / "two", "--no-plot", ranks=2).returncode == 1
    assert (tmp_path / "one/twin.csv").read_text() == (tmp_path / "two/twin.csv").read_text()
    assert pd.read_csv(tmp_path / "one/twin.csv")["status"].tolist() == ["ok", "ok", "failed", "failed"] * 2
    assert (tmp_path / "one/twin.pdf").read_bytes().startswith(b"%PDF")


def test_a_rate_far_more_exact_than_the_price_does_not_mislead_the_filter():
    """The linearisation's error is then the rate's largest. Left out, it made the density ten times as far off."""
    market = {"domain": (-0.5, 0.5), "cost": 0.1, "diffusivity": 1, "initial": "(x+0.75)*(x-0.65)*(x-0.05)"}
    table = fp.twin(**market, duration=0.1, method="bayes", price_noise=1e-2, rate_noise=1e-4, repeats=3, seed=1).table
    assert table["density_l2"].max() < 6e-3
    assert not table["rejected"].any()
