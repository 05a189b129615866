"""The set-up script, in a folder of its own with no project, so that it can install nothing."""

import os
import platform
import shutil
import subprocess
import sys
import venv
from importlib.util import find_spec
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[2] / "scripts/setup.sh"


@pytest.fixture
def set_up(tmp_path, environment):
    (tmp_path / "scripts").mkdir()
    shutil.copy(SCRIPT, tmp_path / "scripts")
    shutil.copy(SCRIPT.parents[1] / "environment.yml", tmp_path)
    (tmp_path / "pip.py").write_text("import sys; print('pip', *sys.argv[1:])")  # found first, in the working folder

    def set_up(**variables):
        env = (
            environment
            | {"VENV": str(tmp_path / "venv"), "PYTHON": sys.executable, "EXTRAS": "", "ROUTE": ""}
            | variables
        )
        return subprocess.run(["bash", tmp_path / "scripts/setup.sh"], env=env, capture_output=True, text=True)

    return set_up


@pytest.mark.parametrize("route", ["", "debian"])
def test_the_users_own_environment_is_never_emptied_or_pinned(set_up, tmp_path, route):
    venv.create(tmp_path / "venv", symlinks=True)
    own = next(tmp_path.glob("venv/lib/*/site-packages")) / "own.py"
    own.touch()
    done = set_up(ROUTE=route)
    assert own.exists()
    assert "already there" in done.stdout
    assert "constraints" not in done.stdout
    fits_wheel = sys.version_info >= (3, 12) and platform.machine() == "x86_64" and find_spec("ensurepip")
    assert ("left as it is" in done.stderr) == (route == "debian" or not fits_wheel)


@pytest.mark.skipif(sys.prefix == sys.base_prefix, reason="this Python is no virtual environment")
def test_a_dolfinx_in_a_virtual_environment_is_used(set_up, tmp_path):
    (tmp_path / "ensurepip.py").touch()
    (tmp_path / "venv.py").write_text(  # the real one, without the seconds that it takes to install pip
        "import os, sys; sys.path.remove(os.getcwd()); import venv; venv.main([*sys.argv[1:], '--without-pip'])"
    )
    done = set_up(ROUTE="existing")
    assert done.returncode == 0, done.stderr  # its last step imports DOLFINx in the new environment
    assert "-c constraints-tools.txt -e .[formats,test,lint,docs]" in done.stdout
    assert os.access(tmp_path / "venv/bin/python", os.X_OK)


def test_the_conda_route_takes_its_list_from_one_file_and_starts_again_after_a_failure(set_up, tmp_path):
    (tool := tmp_path / "tools/micromamba").parent.mkdir()
    tool.write_text('#!/bin/sh\nprintf "%s\\n" "$@" >>asked; mkdir -p venv/conda; touch venv/conda/half; exit 1\n')
    tool.chmod(0o755)
    for _ in range(2):
        done = set_up(ROUTE="conda", PATH=f"{tool.parent}:{os.environ['PATH']}")
        assert "found no way to get DOLFINx by the route conda" in done.stderr
        assert not (tmp_path / "venv/conda").exists()
    asked = (tmp_path / "asked").read_text().splitlines()
    assert asked.count("--override-channels") == asked.count("petsc * real*") == asked.count("pip") == 2
    assert not any("nodefaults" in word or "formats" in word for word in asked)
