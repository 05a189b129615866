"""Real mpirun processes, each with a time limit."""

import json
import os
import signal
import time

import pandas as pd
import pytest


@pytest.fixture
def sweep(data):
    return ["sweep", *data, "--perturb", "white,wave", "--levels", "1e-3,1e-2", "--seed", 5, "--no-plot", "--out"]


def test_the_table_is_the_same_for_any_number_of_ranks(launch, sweep, tmp_path):
    tables = set()
    for ranks in (None, 2, 5):  # five ranks are more than the four cases
        done = launch(*sweep, tmp_path / str(ranks), ranks=ranks)
        assert (done.returncode, done.stdout.count("Results are in")) == (0, 1), done.stderr
        tables.add((tmp_path / str(ranks) / "sweep.csv").read_text())
    assert len(tables) == 1
    assert len(list((tmp_path / "2/cases").glob("*/*.jsonl"))) == 2  # both ranks worked


def test_a_failed_case_is_recorded_and_the_rest_go_on(launch, data, tmp_path):
    done = launch("sweep", *data, "--levels", "1e-3,5,2e-3", "--out", tmp_path / "out", ranks=2)
    table = pd.read_csv(tmp_path / "out/sweep.csv")
    assert (done.returncode, table["status"].tolist()) == (1, ["ok", "failed", "ok"])
    assert "outside" in table["reason"][1]
    assert (tmp_path / "out/sweep.png").exists()


def test_an_unwritable_folder_or_a_missing_file_stops_all_ranks(launch, sweep, tmp_path):
    missing = [sweep[0], "nowhere.csv", *sweep[2:], tmp_path / "out"]
    for words, message in (([*sweep, sweep[1] / "below-a-file"], "cannot write"), (missing, "cannot read")):
        done = launch(*words, ranks=2)
        assert (done.returncode, done.stderr.count(message)) == (2, 1)


def test_an_error_on_one_rank_reaches_the_others(launch):
    code = """
from fem_price.studies.ranks import Ranks
try:
    Ranks().share(lambda item: 1 / (item - 1), range(4), "")
except Exception as error:
    print(error)
"""
    assert launch(program=("-c", code), ranks=2).stdout.count("rank 1: ZeroDivisionError") == 2


def test_a_killed_sweep_resumes(start, launch, sweep, tmp_path):
    words = [sweep[0], "--repeats", 12, *sweep[1:]]
    with start(*words, tmp_path / "out") as process:
        deadline = time.monotonic() + 300
        while not any(path.stat().st_size for path in tmp_path.glob("out/cases/*/*.jsonl")):
            assert process.poll() is None
            assert time.monotonic() < deadline
            time.sleep(0.01)
        os.killpg(process.pid, signal.SIGKILL)
    assert not (tmp_path / "out/sweep.csv").exists()
    for out in ("out", "fresh"):
        assert launch(*words, tmp_path / out, ranks=2).returncode == 0
    assert 0 < json.loads((tmp_path / "out/summary.json").read_text())["results"]["resumed"] < 48
    assert (tmp_path / "out/sweep.csv").read_text() == (tmp_path / "fresh/sweep.csv").read_text()


def test_an_empty_form_cache_and_then_one_left_by_a_killed_compile(launch, sweep, tmp_path):
    cache = {"FEM_PRICE_CACHE": str(tmp_path / "cache")}
    assert launch(*sweep, tmp_path / "first", ranks=4, env=cache).returncode == 0
    markers = list(tmp_path.glob("cache/*/*.cached"))
    assert markers
    for path in [*markers, *tmp_path.glob("cache/*/*.so")]:
        path.unlink()
    assert launch(*sweep, tmp_path / "second", ranks=2, env=cache).returncode == 0
    assert all(marker.exists() for marker in markers)


def test_a_home_folder_that_cannot_be_written(launch, data, tmp_path):
    home = {"HOME": str(data[0] / "below-a-file"), "FEM_PRICE_CACHE": "", "XDG_CACHE_HOME": str(data[0] / "cache")}
    done = launch("reconstruct", *data, "--out", tmp_path / "out", env=home)
    assert (done.returncode, done.stderr) == (0, "")


def test_another_command_writes_its_results_once(launch, data, tmp_path):
    done = launch("forecast", *data, "--horizon", 0.1, "--no-plot", "--out", tmp_path / "out", ranks=3)
    assert (done.returncode, done.stdout.count("Results are in")) == (0, 1)
    assert json.loads(launch("inspect", data[0], "--json", ranks=2).stdout)["rows"] == 121


def test_the_launcher_of_another_mpi_is_refused(launch, sweep, tmp_path):
    from mpi4py import MPI

    foreign = "PMI_SIZE" if "Open MPI" in MPI.Get_library_version() else "OMPI_COMM_WORLD_SIZE"
    done = launch(*sweep, tmp_path / "out", env={foreign: "2"})
    assert (done.returncode, (tmp_path / "out").exists()) == (2, False)
    assert "another MPI" in done.stderr


def test_a_backtest_is_the_same_on_two_ranks(launch, data, tmp_path):
    for ranks in (None, 2):
        launch(
            "backtest",
            *data,
            "--train",
            60,
            "--ahead",
            5,
            "--stride",
            7,
            "--no-plot",
            "--out",
            tmp_path / str(ranks),
            ranks=ranks,
        )
    assert (tmp_path / "2/backtest.csv").read_text() == (tmp_path / "None/backtest.csv").read_text()


def test_the_paper(launch, tmp_path):
    """The errors and slopes are those of an independent dense model of the published method."""
    assert launch("paper", "--out", tmp_path, ranks=2).returncode == 0
    results = json.loads((tmp_path / "summary.json").read_text())["results"]
    assert results["identifiability"]["monotone"]["published"]["density_error"] == pytest.approx(1.8e-2, rel=0.1)
    second = results["identifiability"]["non-monotone"]
    assert second["default"]["density_error"] < 1e-5
    assert 0 < second["price_rise"] < second["price_fall"]
    slopes = results["stability"]["slopes"]
    assert (slopes["control_l2"], slopes["density_l2"]) == pytest.approx((1.02, 0.97), abs=0.03)
    assert results["prediction"]["jump"] < 1e-12
    assert results["prediction"]["largest_error"] < 0.01
    assert ",".join(pd.read_csv(tmp_path / "stability/stability.csv")) == "k,amplitude,control_l2,density_l2,density_c1"
    assert len(list(tmp_path.glob("*/*.png"))) == 6
