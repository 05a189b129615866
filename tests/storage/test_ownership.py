"""The user's own files are never lost, and neither is finished work."""

import errno
import json
import os
from pathlib import Path

import pytest

import fem_price as fp


@pytest.fixture(scope="module")
def run(market, cubic):
    return fp.simulate(market, cubic, 0.01, steps=5)


def test_a_file_that_no_run_wrote_so_is_renamed(run, tmp_path):
    (tmp_path / "summary.json").write_text("[]")
    for text in ("mine", "edited"):
        (tmp_path / "series.csv").write_text(text)
        with pytest.warns(UserWarning, match="your own"):
            fp.save(run, tmp_path, plot=False)
    kept = {path.name: path.read_text() for path in tmp_path.glob("*.own-*")}
    assert kept == {"summary.own-1.json": "[]", "series.own-1.csv": "mine", "series.own-2.csv": "edited"}
    assert "own-file-moved" in (tmp_path / "summary.json").read_text()
    assert fp.load(tmp_path).warnings == ()


@pytest.mark.filterwarnings("ignore:.*earlier run")
def test_our_own_files_stay_ours_through_runs_of_other_kinds(run, tmp_path):
    for result in (run, fp.reconstruct(run.market, run.series), fp.reconstruct(run.market, run.series), run):
        fp.save(result, tmp_path, plot=False)
    assert not list(tmp_path.glob("*.own-*"))


def test_out_may_be_a_subfolder_of_data_but_not_that_folder(command, data, tmp_path):
    words = ["reconstruct", tmp_path, *data[1:], "--no-plot", "--out"]
    assert "is read as DATA" in command(*words, tmp_path).stderr
    assert [command(*words, tmp_path / "out").returncode for _ in range(2)] == [0, 0]


def test_out_may_not_be_a_partition_of_data(command, data, tmp_path):
    (tmp_path / "day=1").mkdir()
    data[0].rename(tmp_path / "day=1/series.csv")
    words = ["reconstruct", tmp_path, *data[1:], "--no-plot", "--out"]
    for out in ("day=1", "cost=2", "cost=2/run=1"):
        assert "is read as DATA" in command(*words, tmp_path / out).stderr
    assert [command(*words, tmp_path / "out/cost=2").returncode for _ in range(2)] == [0, 0]


def test_an_edited_summary_loads_and_is_renamed(run, tmp_path):
    fp.save(run, tmp_path, plot=False)
    summary = json.loads((tmp_path / "summary.json").read_text())
    summary["results"]["note"] = "for the report"
    (tmp_path / "summary.json").write_text(json.dumps(summary))
    assert fp.load(tmp_path).findings["note"] == "for the report"
    with pytest.warns(UserWarning, match="your own summary.json"):
        fp.save(run, tmp_path, plot=False)
    assert [json.loads(path.read_text()) for path in tmp_path.glob("*.own-*")] == [summary]


@pytest.mark.parametrize("failing", ["write_text", "replace"])
def test_a_run_that_fails_leaves_the_users_file_its_name(run, tmp_path, monkeypatch, failing):
    (tmp_path / "series.csv").write_text("mine")
    original = getattr(Path, failing)

    def full_disk(path, *arguments, **keywords):
        if path.name == "summary.json":
            raise OSError(errno.ENOSPC, "No space left on device")
        return original(path, *arguments, **keywords)

    monkeypatch.setattr(Path, failing, full_disk)
    with pytest.raises(fp.InputError, match="No space left"):
        fp.save(run, tmp_path, plot=False)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"series.csv": "mine"}


def test_files_reach_a_folder_on_another_device(run, tmp_path, monkeypatch):
    replace = Path.replace

    def across(path, target):
        if path.parent.name == "new":
            raise OSError(errno.EXDEV, "Invalid cross-device link")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", across)
    fp.save(run, tmp_path, plot=False)
    assert fp.load(tmp_path).density.distance(run.density) == 0
    assert len(list(tmp_path.iterdir())) == 3


def test_names_that_are_not_utf8(command, launch, data, tmp_path):
    odd = tmp_path / os.fsdecode(b"caf\xe9")
    assert launch("reconstruct", data[0].rename(f"{odd}.csv"), *data[1:], "--out", odd).returncode == 0
    assert (fp.load(odd).warnings, (odd / "reconstruction.png").exists()) == ((), True)
    words = ["--initial=-x", *data[1:], "--duration", 0.01, "--steps", 2, "--fields", "--no-plot", "--out", odd / "a"]
    assert command("simulate", *words).returncode == 0
