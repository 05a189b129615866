"""Real mpirun processes, each with a time limit."""

import json
import os
import shutil
import signal
import time

import pandas as pd
import pytest

import fem_price as fp
from fem_price.fem.cache import _lasting_folder


@pytest.fixture
def sweep(data):
    return ["sweep", *data, "--perturb", "white,wave", "--levels", "1e-3,1e-2", "--seed", 5, "--no-plot", "--out"]


def test_more_ranks_than_cases_and_a_cold_cache_give_the_same_table(launch, command, data, tmp_path):
    """The forms are cold. The filter is copied, since ranks that wait for its compiler would spin for a minute."""
    words, warm = ["sweep", *data, "--levels", "1e-3,1e-2", "--no-plot", "--out"], _lasting_folder()
    command(*words, tmp_path / "one")
    for kept in warm.glob("filter-*"):
        shutil.copytree(kept, tmp_path / "cache" / warm.name / kept.name)
    done = launch(*words, tmp_path / "three", ranks=3, env={"FEM_PRICE_CACHE": str(tmp_path / "cache")})
    assert (done.returncode, done.stdout.count("Results are in")) == (0, 1), done.stderr
    assert (tmp_path / "three/sweep.csv").read_text() == (tmp_path / "one/sweep.csv").read_text()
    assert len(list((tmp_path / "three/cases").glob("*/*.jsonl"))) == 2  # two ranks worked


def test_a_failed_case_is_recorded_and_the_rest_go_on(launch, data, tmp_path):
    done = launch("sweep", *data, "--levels", "1e-3,5,2e-3", "--no-plot", "--out", tmp_path / "out", ranks=2)
    table = pd.read_csv(tmp_path / "out/sweep.csv")
    assert (done.returncode, table["status"].tolist()) == (1, ["ok", "failed", "ok"])
    assert "outside" in table["reason"][1]


def test_an_unwritable_folder_or_a_missing_file_stops_all_ranks(launch, sweep, tmp_path):
    missing = [sweep[0], "nowhere.csv", *sweep[2:], tmp_path / "out"]
    for words, message in (([*sweep, sweep[1] / "below-a-file"], "cannot write"), (missing, "cannot read")):
        done = launch(*words, ranks=2)
        assert (done.returncode, done.stderr.count(message)) == (2, 1)


def test_a_configuration_that_one_rank_cannot_read_stops_all_with_its_message(launch, sweep, tmp_path):
    (tmp_path / "0.toml").touch()
    code = """
import sys, mpi4py.MPI
sys.argv[-1] += f"/{mpi4py.MPI.COMM_WORLD.rank}.toml"
import fem_price.__main__
"""
    done = launch(*sweep, tmp_path / "out", "--config", tmp_path, program=("-c", code), ranks=2)
    assert (done.returncode, done.stderr.count("rank 1: cannot read"), "1.toml" in done.stderr) == (2, 1, True)


def test_a_killed_sweep_resumes(start, launch, command, sweep, tmp_path):
    words = [sweep[0], "--repeats", 5, *sweep[1:]]
    with start(*words, tmp_path / "out") as process:
        deadline = time.monotonic() + 300
        while not any(path.stat().st_size for path in tmp_path.glob("out/cases/*/*.jsonl")):
            assert process.poll() is None
            assert time.monotonic() < deadline
            time.sleep(0.01)
        os.killpg(process.pid, signal.SIGKILL)
    assert not (tmp_path / "out/sweep.csv").exists()
    assert launch(*words, tmp_path / "out", ranks=2).returncode == command(*words, tmp_path / "fresh").returncode == 0
    assert 0 < json.loads((tmp_path / "out/summary.json").read_text())["results"]["resumed"] < 20
    assert (tmp_path / "out/sweep.csv").read_text() == (tmp_path / "fresh/sweep.csv").read_text()


def test_a_home_folder_that_cannot_be_written(launch, data, tmp_path):
    home = {"HOME": str(data[0] / "below-a-file"), "FEM_PRICE_CACHE": "", "XDG_CACHE_HOME": str(data[0] / "cache")}
    done = launch("reconstruct", *data, "--method", "bayes", "--out", tmp_path / "out", env=home)
    assert (done.returncode, done.stderr.count("\n"), done.stderr.count("compiling")) == (0, 2, 2)  # forms and filter
    assert "cache cannot be used" in done.stderr


def test_another_command_writes_its_results_once(launch, data, tmp_path):
    done = launch("forecast", *data, "--horizon", 0.1, "--no-plot", "--out", tmp_path / "out", ranks=2)
    assert (done.returncode, done.stdout.count("Results are in")) == (0, 1)
    assert json.loads(launch("inspect", data[0], "--json", ranks=2).stdout)["rows"] == 121


def test_the_launcher_of_another_mpi_is_refused(launch, sweep, tmp_path):
    from mpi4py import MPI

    foreign = "PMI_SIZE" if "Open MPI" in MPI.Get_library_version() else "OMPI_COMM_WORLD_SIZE"
    done = launch(*sweep, tmp_path / "out", env={foreign: "2"})
    assert (done.returncode, (tmp_path / "out").exists()) == (2, False)
    assert "another MPI" in done.stderr


def test_a_backtest_is_the_same_on_two_ranks(launch, command, data, tmp_path):
    words = ["backtest", *data, "--train", 30, "--ahead", 5, "--stride", 20, "--refit", 100, "--no-plot", "--out"]
    assert launch(*words, tmp_path / "two", ranks=2).returncode == command(*words, tmp_path / "one").returncode == 0
    assert (tmp_path / "two/backtest.csv").read_text() == (tmp_path / "one/backtest.csv").read_text()


# The two experiments on the paper's open ends, with few cases.
SHORT_PAPER = """
import sys
import fem_price.studies.paper
from fem_price.cli import main

limit, rates = (sys.modules[f"fem_price.studies.paper.{name}"] for name in ("boltzmann", "convergence"))
limit.COLLISION_RATES = (1e5, 3e5)
rates.ALPHAS, rates.NOISES, rates.DRAWS, rates.DECADES = rates.ALPHAS[::4], rates.NOISES[3:], 4, 1
rates.MESHES = rates.MESHES[:3]
main()
"""


def test_the_paper(launch, tmp_path):
    """The errors and slopes are those of an independent dense model of the published method."""
    assert launch("paper", "--out", tmp_path, ranks=2, program=("-c", SHORT_PAPER)).returncode == 0
    results = json.loads((tmp_path / "summary.json").read_text())["results"]
    assert results["identifiability"]["monotone"]["published"]["density_error"] == pytest.approx(1.8e-2, rel=0.1)
    second = results["identifiability"]["non-monotone"]
    assert second["default"]["density_error"] < 1e-5
    assert 0 < second["price_rise"] < second["price_fall"]
    slopes = results["stability"]["slopes"]
    assert (slopes["control_l2"], slopes["density_l2"]) == pytest.approx((1.02, 0.97), abs=0.03)
    assert results["prediction"]["jump"] < 1e-12
    assert results["prediction"]["largest_error"] < 0.01
    table = fp.load(tmp_path)["stability"].tables["stability"]
    assert ",".join(table) == "k,amplitude,control_l2,density_l2,density_c1,transformed_c1,transformed_c1_direct"
    assert table["amplitude"] == pytest.approx(pd.read_csv(tmp_path / "stability/stability.csv")["amplitude"])
    assert len(list(tmp_path.glob("*/*.png"))) == 9
    errors = pd.read_csv(tmp_path / "identifiability/errors.csv", index_col="case")
    assert errors["at_rest"][:2].tolist() == pytest.approx([1.5e-2, 2.3e-3], rel=0.05)
    assert errors.loc["short-window", "at_rest"] > 0.25 > 1e-4 > errors.loc["short-window", "default"]

    # The layer's width goes as k^(−1/3). Means differ by its square, and f − g by its size over its width.
    powers = {"price_error": -2 / 3, "rate_error": -2 / 3, "density_l2": -1 / 2, "spread": -1 / 3}
    assert results["boltzmann"]["powers"] == pytest.approx(powers, abs=0.03)
    assert ",".join(pd.read_csv(tmp_path / "boltzmann/limit.csv")) == "collision_rate," + ",".join(powers)
    penalties = pd.read_csv(tmp_path / "convergence/alpha.csv")
    assert ",".join(penalties) == "case,alpha,control_norm,leftover,density_l2"
    for _, rows in penalties.groupby("case"):  # as for any Tikhonov problem, while α falls
        assert rows["control_norm"].is_monotonic_increasing
        assert rows["leftover"].is_monotonic_decreasing
    assert results["convergence"]["mesh"]["orders"]["degree_1"] == pytest.approx(2, abs=0.3)
    assert 0.5 < results["convergence"]["noise"]["power"] < 1.1
