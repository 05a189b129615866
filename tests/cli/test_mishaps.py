"""Closed pipes, full disks, damaged caches and other people's variables."""

import os
import sysconfig

import pytest
from llvmlite.binding import get_host_cpu_name

SIMULATE = ["simulate", "--initial", "0.1-x", "--domain", -0.5, 0.5, "--cost", 0.1, "--diffusivity", 1, "--duration", 1]


def test_closed_pipes_and_a_backend_that_is_not_here_cost_nothing(start, tmp_path):
    with start(*SIMULATE, "--out", tmp_path, env={"MPLBACKEND": "no such backend"}) as process:
        process.stdout.close()
        process.stderr.close()
    assert (process.returncode, (tmp_path / "simulation.png").exists()) == (0, True)


def test_fields_on_a_full_disk(launch, tmp_path):
    """A limit on the size of files stands in for it. MPI itself cannot start under that, so it starts first."""
    code = """
import resource, fem_price as fp
fp.to_function(fp.Density([0, 1], [1, -1]))
resource.setrlimit(resource.RLIMIT_FSIZE, (600_000, 600_000))
import fem_price.__main__
"""
    done = launch(*SIMULATE, "--fields", "--quiet", "--out", tmp_path / "out", program=("-c", code))
    assert (done.returncode, done.stderr.count("\n"), list(tmp_path.iterdir())) == (2, 1, [])
    assert "cannot write" in done.stderr


def test_a_cold_cache_says_so_and_a_damaged_one_is_mended(launch, tmp_path):
    words, cache = [*SIMULATE, "--no-plot", "--out", tmp_path / "out"], {"FEM_PRICE_CACHE": str(tmp_path / "cache")}
    assert launch(*words, env=cache).stderr.count("compiling") == 1
    right, library = (tmp_path / "out/series.csv").read_text(), max(tmp_path.glob("cache/*/libffcx_forms*.so"))
    os.truncate(library, 5000)
    assert launch(*words, env=cache).returncode == 0
    assert (library.stat().st_size > 5000, (tmp_path / "out/series.csv").read_text()) == (True, right)
    assert launch(*words, env=cache).stderr == ""


def test_damaged_machine_code_of_the_filter_is_compiled_again(launch, tmp_path):
    """The likelihood's terms stand for the rest, which take far longer to compile."""
    code = """
import numpy as np
from fem_price.estimators.bayes.innovations import Innovations
print(Innovations(np.ones((3, 2)), np.ones((3, 2)), 0.0).neg_log_likelihood)
"""
    options = {"program": ("-c", code), "env": {"FEM_PRICE_CACHE": str(tmp_path)}}
    right = launch(**options).stdout
    (stored,) = tmp_path.glob("*/filter-*/*/*.nbc")
    os.truncate(stored, 5000)
    again = launch(**options)
    assert (again.returncode, again.stdout, stored.stat().st_size > 5000) == (0, right, True)


def test_compiling_for_another_processor_is_announced(launch, tmp_path):
    code = """
import numpy as np
from fem_price.estimators.bayes.innovations import Innovations
from fem_price.support.progress import announcing
with announcing(print):
    Innovations(np.ones((3, 2)), np.ones((3, 2)), 0.0).neg_log_likelihood
"""
    runs = [{"FEM_PRICE_CACHE": str(tmp_path), "NUMBA_CPU_NAME": name} for name in (get_host_cpu_name(), "generic")]
    said = [launch(program=("-c", code), env=env).stdout for env in (*runs, runs[0])]
    assert [text.count("compiling the filter") for text in said] == [1, 1, 0]


@pytest.mark.parametrize("lost", [".c.cached", ".so", ".sha256"])
def test_what_a_killed_compiler_left_is_cleared_before_the_next_begins(tmp_path, monkeypatch, lost):
    from fem_price.fem.cache import compiled

    def build(_, folder):
        found = list(folder.glob("libffcx_*"))
        for ending in (".c", ".c.cached", sysconfig.get_config_var("EXT_SUFFIX")):
            (folder / f"libffcx_forms_0{ending}").write_text("compiled")
        return len(found)

    monkeypatch.setenv("FEM_PRICE_CACHE", str(tmp_path))
    assert (compiled(build, None), compiled(build, None)) == (0, 4)
    next(tmp_path.glob(f"*/*{lost}")).unlink()
    assert compiled(build, None) == 0


@pytest.mark.parametrize("words", [["inspect", "DATA"], ["sweep", "--help"]])
def test_help_and_inspect_work_in_the_shell_of_srun(command, data, monkeypatch, words):
    monkeypatch.setenv("SLURM_STEP_NUM_TASKS", "4")
    done = command(*(data[0] if word == "DATA" else word for word in words))
    assert (done.returncode, done.stderr, bool(done.stdout)) == (0, "", True)
