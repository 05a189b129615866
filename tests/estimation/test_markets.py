"""General markets at the entrances: what is refused, what is stored, and a form that is changed."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fem_price as fp
from fem_price.fem.backend import ufl
from fem_price.forms import side

MARKET = "--domain -0.5 0.5 --cost 0.1 --diffusivity 1"


@pytest.mark.parametrize(
    ("option", "said"),
    [
        ("--diffusivity=x", "diffusivity is -0.5 at x = -0.5, t = 0"),
        ("--diffusivity=0.05-t", "diffusivity is"),
        ("--cancellation=-1", "cancellation must be zero or positive"),
        ("--deposition=x-p", "deposition is -0.5 at x = -0.5"),
        ("--drift=1/(x-0.25)", "drift is inf at x = 0.25"),
        ("--drift=nan", "drift must be a finite number"),
        ("--drift=y", "drift: 'y' is not allowed"),
        ("--drift=__import__('os').getcwd()", "is not allowed in a formula"),
        ("--reentry=1.5", "reentry is a share"),
    ],
)
def test_a_bad_term_is_named_and_nothing_is_written(command, tmp_path, option, said):
    done = command("simulate", "--initial=-x", "--duration", 0.1, *MARKET.split(), option, "--out", tmp_path / "out")
    assert (done.returncode, list(tmp_path.glob("out/*"))) == (2, [])
    assert said in done.stderr


def test_whatever_needs_the_papers_model_names_the_term_and_the_way_out(exact, measured):
    market, noise = replace(exact.market, drift=0.1), fp.Noise(price=1, rate=1, typical_rate=1)
    for call in (
        lambda: fp.reconstruct(market, measured, "bayes"),
        lambda: fp.reconstruct(market, measured, model="boltzmann"),
        lambda: fp.simulate(market, "-x", 0.1, model="boltzmann", collision_rate=100),
        lambda: fp.sweep(market, measured, levels=[0], methods=["bayes"]),
        lambda: fp.Filter(market, noise),
        lambda: fp.Filter.fit(market, measured),
        lambda: fp.fit_market(measured, **vars(market)),
        lambda: fp.backtest(measured, 60, 5, methods=["bayes"], **vars(market)),
    ):
        with pytest.raises(fp.InputError, match=r"its own drift.*control"):
            call()
    with pytest.raises(fp.InputError, match="its own drift, so give its domain and diffusivity too"):
        fp.assimilate(measured, drift=0.1, cost=0.1)


def test_the_papers_market_is_stored_as_it_always_was(market):
    assert market.kept() == {"domain": (-0.5, 0.5), "cost": 0.1, "diffusivity": 1.0}
    assert fp.Market((-0.5, 0.5), 0.1, "1", drift="0", reentry=1) == market


def test_a_general_result_is_saved_whole_and_has_no_stationary_price(general, tmp_path):
    estimate = fp.assimilate(general.series, **general.market.kept(), history=3, verify=True)
    future = fp.forecast(estimate, 10, steps=20)
    for name, result in (("run", general), ("future", future)):
        fp.save(result, tmp_path / name)
        assert "stationary_price" not in json.loads((tmp_path / name / "summary.json").read_text())["results"]
    run, loaded = fp.load(tmp_path / "run"), fp.load(tmp_path / "future").estimate
    assert run.market == loaded.market == pickle.loads(pickle.dumps(estimate)).market == general.market
    assert np.array_equal(run.frames[1].density.values, general.frames[1].density.values)
    assert loaded.tested
    assert fp.moment(loaded, "x") == pytest.approx(fp.moment(estimate, "x"))
    assert fp.forecast(loaded, 10, steps=20).price == pytest.approx(future.price)


def test_a_function_is_not_saved_and_the_advice_puts_it_back(exact, measured, tmp_path):
    def steady(x, t, p):
        return 1.0

    fp.save(fp.reconstruct(replace(exact.market, diffusivity=steady), measured), tmp_path)
    estimate = fp.load(tmp_path)
    assert estimate.tested
    assert fp.plot(estimate).axes
    with pytest.raises(fp.InputError, match="diffusivity was the Python function steady, which was not saved"):
        fp.forecast(estimate, 0.01)
    estimate = replace(estimate, market=replace(estimate.market, diffusivity=steady))
    assert fp.forecast(estimate, 0.01).price[-1] == pytest.approx(exact.series(np.array([0.16])).price[0], abs=1e-5)


def test_dated_data_count_t_from_the_first_midnight_whatever_the_window(exact):
    """D is 1 in the closed form's time, which runs as (t/1 day)²/20, from ten o'clock into the next day."""
    seconds = np.linspace(36_000, 140_000, 201)
    true = exact.series((seconds / 86_400) ** 2 / 20)
    rate = true.rate * seconds / 86_400**2 / 10
    rows = pd.DataFrame(
        {"time": pd.Timestamp("2024-03-05") + pd.to_timedelta(seconds, "s"), "price": true.price, "rate": rate}
    )
    market = {"domain": (-0.5, 0.5), "cost": exact.cost, "diffusivity": "t / 86400^2 / 10"}
    estimate = fp.assimilate(rows, window="12h", **market)
    assert estimate.market.time_origin == pd.Timestamp("2024-03-05").timestamp()
    assert estimate.density.distance(exact.density(true.time[-1])) < 1e-3


@pytest.fixture
def new_york(exact):
    """As above, by a clock that is five hours behind UTC. Returns the rows and the true last density."""
    seconds = np.linspace(36_000, 64_000, 101)
    true = exact.series((seconds / 43_200) ** 2 / 20)
    time = pd.Timestamp("2024-03-05T00:00-05:00") + pd.to_timedelta(seconds, "s")
    rows = pd.DataFrame({"time": time, "price": true.price, "rate": true.rate * seconds / 43_200**2 / 10})
    return rows, exact.density(true.time[-1])


def test_times_with_a_zone_are_told_their_midnight_and_the_advice_works(exact, new_york):
    (rows, true), market = new_york, {"domain": (-0.5, 0.5), "cost": exact.cost, "test": False}
    shifted = fp.assimilate(rows, diffusivity="(t - 5*3600) / 43200^2 / 10", **market)
    (notice,) = (it for it in shifted.warnings if it.code == "time-origin")
    assert "UTC, 2024-03-05T00:00:00Z" in notice
    local = pd.Timestamp("2024-03-05T00:00-05:00").timestamp()
    moved = fp.assimilate(rows, diffusivity="t / 43200^2 / 10", time_origin=local, **market)
    assert max(shifted.density.distance(true), moved.density.distance(true)) < 1e-2
    timeless = fp.assimilate(rows, diffusivity="2e-6 + 0*x", **market)
    assert "time-origin" not in [it.code for it in moved.warnings + timeless.warnings]


def test_a_backtest_takes_a_general_market_and_tells_its_midnight(exact, new_york):
    market = {"domain": (-0.5, 0.5), "cost": exact.cost, "diffusivity": "(t - 5*3600) / 43200^2 / 10"}
    result = fp.backtest(new_york[0], 80, 5, stride=10, **market)
    errors = abs(result.table["price_forecast"] - result.table["price_real"])
    assert errors[result.table["method"] == "control"].max() < errors.max() / 100
    assert "time-origin" in [it.code for it in result.warnings]


@pytest.mark.parametrize("method", [(), ("--method", "control")])
def test_impact_in_a_general_market_advises_a_forecast_that_works(command, exact, tmp_path, method):
    market = replace(exact.market, drift=0.1)
    fp.save(fp.simulate(market, exact.density(0), 0.1, steps=40, orders=[(0.02, 0.05, 1e-3)]), tmp_path / "run")
    (tmp_path / "orders.csv").write_text("start,end,quantity\n0,0.01,0.001\n")
    words = [tmp_path / "run/series.csv", "--domain", -0.5, 0.5, "--cost", exact.cost, "--diffusivity", 1, *method]
    words += ["--drift", 0.1, "--no-test", "--no-plot", "--out", tmp_path / "out"]
    refused = command("impact", *words, "--orders", tmp_path / "orders.csv")
    assert (refused.returncode, "use forecast with --orders" in refused.stderr) == (2, True)
    assert command("forecast", *words, "--orders", tmp_path / "orders.csv").returncode == 0
    future = fp.load(tmp_path / "out")
    assert future.price[-1] > fp.forecast(future.estimate).price[-1]


def test_a_sweep_takes_a_general_market(command, data, tmp_path):
    done = command(
        "sweep", *data, "--drift", "0*x", "--levels", "1e-4", "--horizon", 0.01, "--no-plot", "--out", tmp_path
    )
    assert done.returncode == 0
    assert fp.load(tmp_path).table["density_l2"][0] < 5e-3


def with_decay(f, v, place, market, equation=side.equation):
    return equation(f, v, place, market) + 7 * f * v * ufl.dx


@pytest.mark.parametrize("how", ["in the source", "as an argument"])
def test_a_term_in_the_form_reaches_every_solver(exact, monkeypatch, how):
    """It is a uniform cancellation, so the truth is the closed form times exp(−7t)."""
    market = exact.market if how == "in the source" else replace(exact.market, equation=with_decay)
    if how == "in the source":
        monkeypatch.setattr(side, "equation", with_decay)
    run, true = fp.simulate(market, exact.density(0), 0.1, steps=125), exact.density(0.1)
    true = replace(true, values=true.values * np.exp(-0.7))
    estimate = fp.reconstruct(market, run.series)
    assert max(run.density.distance(true), estimate.density.distance(true)) < 5e-5
    assert fp.forecast(estimate, 0.05).rate[-1] == pytest.approx(
        exact.series(np.array([0.15])).rate[0] * np.exp(-7 * 0.15), rel=1e-4
    )
    buyers, _ = fp.objectives(market, run.series, 1e-3, basis=8, steps=20)
    assert fp.taylor_test(buyers, buyers.zero(), np.ones(buyers.zero().shape)) == pytest.approx(2, abs=1e-3)
    with pytest.raises(fp.InputError, match="its own equation"):
        fp.reconstruct(market, run.series, "bayes")


@pytest.mark.parametrize(
    "term",
    [
        lambda f, v: f * v * v * ufl.dx,
        lambda f, v: f("+") * v("+") * ufl.dS,
        lambda f, v: f * ufl.dx,
    ],
    ids=["square of v", "between cells", "no test function"],
)
def test_a_term_that_the_solvers_cannot_follow_is_an_error(market, term):
    changed = replace(market, equation=lambda f, v, *rest: side.equation(f, v, *rest) + term(f, v))
    with pytest.raises(fp.InputError, match="the equation must"):
        fp.simulate(changed, "-x", 0.01)


def test_a_new_formula_compiles_nothing(market, monkeypatch):
    fp.simulate(replace(market, drift="x"), "-x", 0.01)
    monkeypatch.setattr("fem_price.fem.sides.compiled", None)
    assert fp.simulate(replace(market, drift="sin(t) - x", deposition=0.1), "-x", 0.01).series.rate[-1] > 0


@pytest.mark.parametrize("method", ["control", "bayes"])
def test_a_moments_interval_holds_the_truth(exact, measured, add_noise, method):
    end = exact.density(0.15)
    x, widths = end.quadrature(-0.5, 0.5)
    true, held = end(x) * widths @ np.exp(-((x + 0.2) ** 2) / 0.02), 0
    for seed in range(8):
        estimate = fp.reconstruct(exact.market, add_noise(measured, seed=seed), method)
        _, low, high = fp.moment(estimate, "exp(-(x + 0.2)^2 / 0.02)")
        held += low < true < high
        assert high - low < 0.03 * true
    assert held >= 6
    assert fp.moment(estimate, lambda x: x < estimate.price) == pytest.approx(estimate.intervals["buyers"], rel=1e-3)
