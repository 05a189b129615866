import json
import pickle
import tarfile
from functools import cache
from pathlib import Path

import pytest

HERE = Path(__file__).parent


@pytest.fixture(scope="session")
def written_by(tmp_path_factory):
    """What a release wrote, and its inputs: 2 is 70d4c83, 3 is 612f7ed and 4 is 0ffbc9f. Never make one again."""

    @cache
    def unpacked(release):
        folder = tmp_path_factory.mktemp(f"release-{release}")
        with tarfile.open(HERE / f"release-{release}.tar.xz") as archive:
            for member in archive:
                if member.isfile():
                    (folder / member.name).parent.mkdir(parents=True, exist_ok=True)
                    (folder / member.name).write_bytes(archive.extractfile(member).read())
        return folder

    return unpacked


@pytest.fixture(scope="session")
def stored(written_by):
    return written_by(2)


@pytest.fixture
def as_before():
    """Compares what a stored result now gives with its numbers in numbers/, which are never written again."""

    def compare(name, numbers, tolerance):
        path, numbers = HERE / "numbers" / f"{name}.json", {key: float(value) for key, value in numbers.items()}
        expected = json.loads(path.read_text())
        assert {key: numbers.get(key) for key in expected} == pytest.approx(expected, rel=tolerance)

    return compare


@pytest.fixture
def unpickled(written_by, monkeypatch):
    pytest.importorskip("numpy._core", reason="NumPy before 1.26 cannot read the pickles of NumPy 2")
    monkeypatch.syspath_prepend(written_by(4))  # for own_form.py, whose functions a pickle names
    return lambda name, release=2: pickle.loads((written_by(release) / f"{name}.pickle").read_bytes())
