"""A sweep or a twin that a release began goes on from its journal."""

import shutil

import pytest

import fem_price as fp


@pytest.mark.parametrize("release", [2, 3])
def test_a_sweep_goes_on_from_its_journal(command, written_by, release, tmp_path, monkeypatch):
    stored = written_by(release)
    monkeypatch.chdir(shutil.copytree(stored, tmp_path / "copy"))
    words = "sweep series.csv --domain 80 120 --cost 2 --diffusivity 0.5 --levels 1e-3,2e-3 --horizon 10"
    assert command(*words.split(), "--no-plot", "--out", "sweep").returncode == 0
    assert fp.load("sweep").resumed == 2
    assert (tmp_path / "copy/sweep/sweep.csv").read_text() == (stored / "sweep/sweep.csv").read_text()


def test_a_twin_goes_on_from_its_journal(command, written_by, tmp_path, monkeypatch):
    stored = written_by(4)
    monkeypatch.chdir(shutil.copytree(stored, tmp_path / "copy"))
    assert command("twin", "--config", "twin.toml", "--no-plot", "--out", "twin").returncode == 0
    assert fp.load("twin").resumed == 2
    assert (tmp_path / "copy/twin/twin.csv").read_text() == (stored / "twin/twin.csv").read_text()
