"""Named numbers in a market: what they mean, what is refused, and how they are given and stored."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pytest

import fem_price as fp
from fem_price.fem.backend import ufl
from fem_price.forms.side import equation

DOMAIN = (-0.5, 0.5)
SIMULATE = ["simulate", "--initial=-x", "--duration", "0.01", "--steps", "20", "--domain", "-0.5", "0.5", "--no-plot"]


def test_a_formula_of_given_parameters_is_a_number_and_follows_them():
    market = fp.Market(DOMAIN, "a/2", "d^2", reentry="a", drift="k*x", parameters={"a": 0.2, "d": (1, 4), "k": 2})
    assert (market.ranges, market.diffusivity) == ({"d": (1, 4)}, "d^2")
    again = market.at(d=3).at(a=0.4)
    assert (again.cost, again.diffusivity, again.reentry, again.ranges) == (0.2, 9, 0.4, {})
    assert again.coefficient("drift", np.array([0.25]), 0, 0) == 0.5
    assert replace(again, diffusivity=1).parameters == {"a": 0.4, "k": 2}
    assert pickle.loads(pickle.dumps(again)).at(d=2).diffusivity == 4
    assert fp.Market.from_record(json.loads(json.dumps(market.record))) == market
    assert hash(again) == hash(market.at(a=0.4, d=3))


def test_a_function_gets_what_it_names_and_one_time_at_once():
    def drift(x, t, p, rate, k, f, unset=7):
        return x + float(t) + 10 * float(p) + 100 * rate + k * f + unset

    market = fp.Market(DOMAIN, 0.1, 1, drift=drift, parameters={"k": 1000})
    values = market.coefficient("drift", np.zeros((2, 2)), [1, 2], [3, 4], np.array([[1, -1], [2, 3]]), [5, -5])
    assert values.tolist() == [[1538, 538], [2049, 3049]]
    assert market.is_nonlinear
    assert fp.Market.from_record(market.record).is_nonlinear


@pytest.mark.parametrize("drift", [2, "2 + 0*x", "k", lambda x, t, p, k: k])
def test_any_coefficient_can_be_scaled(drift):
    market = fp.Market(DOMAIN, "k/20", 1, drift=drift, parameters={"k": 2})
    assert market.scaled("drift", 1.5).coefficient("drift", np.zeros(1), 0, 0) == 3
    assert market.scaled("reentry", 1.5).reentry == 1.5


@pytest.mark.parametrize(
    ("terms", "parameters", "said"),
    [
        ({"drift": "k*x"}, {}, "'k' is not allowed.*needs a parameter"),
        ({"drift": lambda x, t, p, k: k}, {}, "no parameter is named k"),
        ({}, {"k": 1}, "nothing uses the parameter k"),
        *(({}, {name: 1}, f"the name {name} is taken") for name in ("x", "f", "rate", "exp", "e", "lambda", "inf")),
        ({}, {"a b": 1}, "name must be plain letters"),
        ({"drift": "k"}, {"k": (1, 1)}, "must run from low to high"),
        ({"drift": "k"}, {"k": "0:inf"}, "must be a finite number"),
        ({"drift": "k"}, {"k": (1, 2, 3)}, "must have two ends"),
        ({"drift": "k"}, {"k": "many"}, "must be a finite number"),
        ({"diffusivity": "d"}, {"d": -1}, "diffusivity, which is d, must be positive"),
        ({"diffusivity": "d"}, {"d": (0, 1)}, "diffusivity is 0 at d = 0"),
        ({"diffusivity": "d^2 - 0.1"}, {"d": (-1, 1)}, "Narrow the range"),
        ({"diffusivity": "1 + s*x"}, {"s": (0, 3)}, "at x = -0.5, s = 3"),
        ({"cost": "a"}, {"a": (0.1, 0.6)}, "cost 0.6, at a = 0.6"),
        ({"reentry": "a + b"}, {"a": (0, 0.6), "b": (0, 0.6)}, "reentry is 1.2"),
        ({"drift": "+".join(f"k{i}" for i in range(21))}, {f"k{i}": (0, 1) for i in range(21)}, "at most 20"),
    ],
)
def test_bad_parameters_are_refused(terms, parameters, said):
    with pytest.raises(fp.InputError, match=said):
        fp.Market(**{"domain": DOMAIN, "cost": 0.1, "diffusivity": 1} | terms, parameters=parameters)


def test_a_range_is_refused_by_all_that_cannot_fit_it(exact, measured):
    market = replace(exact.market, diffusivity="d", parameters={"d": (0.5, 2)})
    for call in (
        lambda: fp.simulate(market, "-x", 0.1),
        lambda: fp.reconstruct(market, measured, "control"),
        lambda: fp.reconstruct(market, measured, "bayes"),
        lambda: fp.objectives(market, measured, 1e-3),
        lambda: fp.Filter.fit(market, measured),
    ):
        with pytest.raises(fp.InputError, match=r"d has a range.*--method 4dvar"):
            call()


def test_the_papers_market_with_given_parameters_suits_every_method(exact, measured, tmp_path):
    named = replace(exact.market, cost="a", diffusivity="2*d", drift="0*d", parameters={"a": exact.cost, "d": 0.5})
    for method in ("control", "bayes"):
        plain = fp.reconstruct(exact.market, measured, method)
        for estimate in (
            fp.reconstruct(named, measured, method),
            fp.assimilate(measured, method=method, **named.kept()),
        ):
            fp.save(estimate, tmp_path / method)
            assert fp.load(tmp_path / method).density.distance(plain.density) < 1e-6
    assert fp.fit_market(measured, **named.kept()).market == exact.market


def test_the_command_line_wins_over_the_table_name_by_name(command, tmp_path):
    config = tmp_path / "market.toml"
    config.write_text('cost = "a"\ndiffusivity = "D_0"\n[parameter]\na = 0.1\nD_0 = "1:2"\n')
    done = command(*SIMULATE, "--config", config, "--out", tmp_path / "out")
    assert (done.returncode, list(tmp_path.glob("out/*"))) == (2, [])
    assert "--method 4dvar" in done.stderr
    assert command(*SIMULATE, "--config", config, "--parameter", "D_0=3", "--out", tmp_path / "out").returncode == 0
    assert fp.load(tmp_path / "out").market == fp.Market(DOMAIN, "a", "D_0", parameters={"a": 0.1, "D_0": 3})
    assert json.loads((tmp_path / "out/summary.json").read_text())["parameters"]["diffusivity"] == 3
    for wrong in (["a"], ["a=0.1", "--parameter", "a=0.2"]):
        assert "give each name once" in command(*SIMULATE, "--config", config, "--parameter", *wrong).stderr


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("--drift k*x", "needs a parameter"),
        ("--parameter k=1", "nothing uses the parameter k"),
        ("--parameter k=0:1", "nothing uses the parameter k"),
        ("--drift x --parameter k=0:1", "nothing uses the parameter k"),
        ("--drift exp --parameter exp=1", "the name exp is taken"),
        ("--drift k --parameter k=2:1", "must run from low to high"),
        ("--drift k --parameter k=0:", "must be a finite number"),
        ("--drift k --parameter k=0:inf", "must be a finite number"),
        ("--diffusivity d --parameter d=-1:1", "diffusivity is -1 at d = -1"),
        ("--diffusivity 1+s*t --parameter s=-100:1", "Narrow the range"),
        ("--cost a --parameter a=0.01:0.7", "cost 0.7"),
        ("--reentry r --parameter r=0:2", "reentry is 2 at r = 2"),
        ("--drift k --parameter k=0:1 --method control", "k has a range"),
        ("--drift k --parameter k=0:1 --method bayes", "k has a range"),
        ("--drift k --parameter k=0:1 --model boltzmann", "k has a range"),
    ],
)
def test_a_command_refuses_a_bad_parameter_and_writes_nothing(command, data, tmp_path, words, said):
    done = command("forecast", *data, *words.split(), "--out", tmp_path / "out")
    assert (done.returncode, list(tmp_path.glob("out/*"))) == (2, [])
    assert said in done.stderr


@pytest.mark.parametrize(
    "words",
    [
        "reconstruct",
        "sweep --levels 1e-4",
        "backtest --train 110 --ahead 5 --stride 5",
    ],
)
def test_every_command_takes_a_given_parameter(command, data, tmp_path, words):
    done = command(
        *words.split(), *data, "--diffusivity=2*d", "--parameter=d=0.5", "--no-plot", "--out", tmp_path / "out"
    )
    assert done.returncode == 0, done.stderr
    assert "rejected" not in done.stderr
    assert json.loads((tmp_path / "out/summary.json").read_text())["parameters"]["diffusivity"] in (1, "2*d")


def test_a_range_is_refused_if_a_function_is_no_diffusivity_in_it(exact, measured):
    market = replace(exact.market, diffusivity=lambda x, t, p, s: 1 + s * t, parameters={"s": (-10, 10)})
    with pytest.raises(fp.InputError, match=r"with s = -10, diffusivity is -.*Narrow the range"):
        fp.reconstruct(market, measured)


def test_a_new_value_in_a_form_compiles_nothing(market, monkeypatch):
    def leaving(f, v, side, market):
        return equation(f, v, side, market) + market.parameters["k"] * f * v * ufl.dx

    market = replace(market, equation=leaving, parameters={"k": 1})
    fp.simulate(market, "-x", 0.01)
    monkeypatch.setattr("fem_price.fem.sides.compiled", None)
    assert fp.simulate(market.at(k=30), "-x", 0.01).density.buyers == pytest.approx(np.exp(-0.3) / 8, rel=1e-6)
    with pytest.raises(fp.InputError, match="nothing uses the parameter j"):
        fp.simulate(replace(market, parameters={"k": 1, "j": 2}), "-x", 0.01)
    with pytest.raises(fp.InputError, match="uses the parameter 'k', which is not among"):
        fp.simulate(replace(market, parameters=None), "-x", 0.01)
