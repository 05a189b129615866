"""format-1.tar.xz holds folders that release 0.1.0 wrote, and their two inputs. It must never be made again."""

import csv
import json
import tarfile
from pathlib import Path

import numpy as np
import pytest

import fem_price as fp
from fem_price.storage.journal import FolderJournal

ESTIMATES = ["reconstruct-control", "reconstruct-bayes", "reconstruct-dated", "forecast-control", "forecast-bayes"]


@pytest.fixture(scope="module")
def packed():
    with tarfile.open(Path(__file__).with_name("format-1.tar.xz")) as archive:
        return {member.name: archive.extractfile(member).read() for member in archive if member.isfile()}


@pytest.fixture
def old(packed, tmp_path):
    for name, data in packed.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(data)
    return tmp_path


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


@pytest.mark.parametrize("name", [*ESTIMATES, "simulate", "sweep", "backtest"])
def test_all_that_a_folder_held_is_there_when_it_is_loaded_and_saved_again(old, name):
    fp.save(fp.load(old / name), old / "again", plot=False)
    before, after = summary(old / name), summary(old / "again")
    assert (before["format_version"], after["format_version"]) == (1, 3)
    assert after["parameters"] == before["parameters"]
    assert after["warnings"][: len(before["warnings"])] == before["warnings"]
    after["results"].get("forecast", {}).pop("warnings", None)
    for key, value in before["results"].items():
        assert after["results"][key] == (pytest.approx(value, rel=1e-12) if isinstance(value, float) else value)
    for file in before["files"]:
        if file.endswith(".csv"):
            rows = [(old / folder / file).read_text().splitlines() for folder in (name, "again")]
            assert all(f"{new},".startswith(f"{row},") for row, new in zip(*rows, strict=True))  # columns may be added
        else:
            with np.load(old / name / file) as first, np.load(old / "again" / file) as second:
                assert all(np.array_equal(first[key], second[key]) for key in set(first) - {"format_version"})
    assert type(fp.load(old / "again")) is type(fp.load(old / name))


def test_a_control_estimate_forecasts_as_it_did_in_the_release(old):
    then = fp.load(old / "forecast-control")
    now = fp.forecast(fp.load(old / "reconstruct-control"), 60, steps=6)
    assert (now.time.tolist(), now.warnings) == (then.time.tolist(), ())
    assert now.price == pytest.approx(then.price, abs=1e-6)


def test_a_bayes_estimate_forecasts_from_its_density_and_says_so(old):
    then = fp.load(old / "forecast-bayes")
    now = fp.forecast(then.estimate, "3h", steps=6)
    assert (then.estimate.posterior, now.price_low, now.clock) == (None, None, "utc")
    assert any("no bands" in warning for warning in now.warnings)
    assert now.time.tolist() == then.time.tolist()
    assert now.price == pytest.approx(then.price, abs=1e-3)  # a two-hundredth of the band's half width
    assert then.estimate.findings["verdict"].startswith("The model explains")


def test_a_time_that_was_not_kept_is_not_made_up(old):
    lost, dated = fp.load(old / "reconstruct-bayes"), fp.load(old / "reconstruct-dated")
    assert (lost.time, "count from 0" in lost.warnings[-1]) == (0, True)
    assert (np.datetime64(int(dated.time), "s"), dated.clock) == (np.datetime64("2024-05-02T15:00:00"), "local")


@pytest.mark.parametrize(
    ("name", "alone"), [("reconstruct-dated", True), ("forecast-bayes", False), ("backtest", False)]
)
def test_an_old_folder_is_drawn_and_a_density_without_measurements_stands_alone(old, name, alone):
    panels = fp.plot(fp.load(old / name)).axes
    assert (len(panels) == 1, all(panel.lines for panel in panels)) == (alone, True)


@pytest.mark.parametrize(
    "file",
    [
        "simulate/series.csv",
        "simulate/density.csv",
        "forecast-bayes/forecast.csv",
        "sweep/sweep.csv",
        "backtest/backtest.csv",
    ],
)
def test_a_file_that_was_cut_short_is_refused(old, file):
    (old / file).write_text("".join((old / file).read_text().splitlines(keepends=True)[:4]))
    with pytest.raises(fp.InputError, match=Path(file).name):
        fp.load((old / file).parent)


def test_an_old_journal_resumes(old, command):
    def table():
        with (old / "sweep/sweep.csv").open() as file:
            return [row for row in csv.DictReader(file) if row["status"] == "ok"]

    before, market = table(), ["--domain", 80, 120, "--cost", 2, "--diffusivity", 0.5]
    cases = ["--levels", "1e-3,5", "--repeats", 2, "--method", "control,bayes"]
    done = command("sweep", old / "series.csv", *market, *cases, "--no-plot", "--out", old / "sweep")
    assert "4 were done before, 4 failed" in done.stdout
    assert "took 4 cases from an earlier release" in done.stderr
    assert table() == before


@pytest.mark.parametrize(
    "change", [("density_l2", "density_m2"), ('"ok"', '"oj"'), ('"case": 0', '"case": "0"'), (": 1,", ": 2,")]
)
def test_an_old_line_of_the_wrong_shape_is_left_out(old, change):
    (path,) = old.glob("sweep/cases/*/*.jsonl")
    path.write_text(path.read_text().replace(*change, 1))
    done, warnings = FolderJournal(old / "sweep/cases").read(path.parent.name)
    assert (sorted(done), "1 damaged" in warnings[0]) == ([1, 4, 5], True)
