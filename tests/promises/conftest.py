import json
import pickle
import tarfile
from pathlib import Path

import pytest

HERE = Path(__file__).parent


@pytest.fixture(scope="session")
def stored(tmp_path_factory):
    """What the commit 70d4c83 wrote, and its inputs. The archive must never be made again."""
    folder = tmp_path_factory.mktemp("release-2")
    with tarfile.open(HERE / "release-2.tar.xz") as archive:
        for member in archive:
            if member.isfile():
                (folder / member.name).parent.mkdir(parents=True, exist_ok=True)
                (folder / member.name).write_bytes(archive.extractfile(member).read())
    return folder


@pytest.fixture
def as_before(request):
    """Compares numbers with those in numbers/. After a correction, `pytest --renew` writes them anew."""

    def compare(name, numbers, tolerance):
        path, numbers = HERE / "numbers" / f"{name}.json", {key: float(value) for key, value in numbers.items()}
        if request.config.getoption("--renew"):
            path.write_text(json.dumps(numbers, indent=1) + "\n")
        expected = json.loads(path.read_text())
        assert {key: numbers.get(key) for key in expected} == pytest.approx(expected, rel=tolerance)

    return compare


@pytest.fixture
def unpickled(stored):
    pytest.importorskip("numpy._core", reason="NumPy before 1.26 cannot read the pickles of NumPy 2")
    return lambda name: pickle.loads((stored / f"{name}.pickle").read_bytes())
