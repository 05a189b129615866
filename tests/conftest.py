import os
import shutil
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

# As the command does for itself. The matrices are small, so threads only slow them and change their rounding.
os.environ.setdefault("OMP_NUM_THREADS", "1")

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

import fem_price as fp
from fem_price.cli import main
from fem_price.models.lasry_lions.exact import ExactSolution

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=15, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def market():
    return fp.Market(domain=(-0.5, 0.5), cost=0.1, diffusivity=1.0)


@pytest.fixture(scope="session")
def cubic():
    return lambda x: (x + 0.75) * (x - 0.65) * (x - 0.05)


@pytest.fixture(scope="session")
def exact():
    """Three modes, a price that moves by a tenth of the domain, and a cost that fits no round mesh."""
    return ExactSolution(cost=0.083, stationary_price=-0.03, amplitudes=(0.13, -0.04, 0.015))


@pytest.fixture(scope="session")
def measured(exact):
    return exact.series(np.linspace(0, 0.15, 121))


@pytest.fixture(scope="session")
def general():
    """A run of a market with every term, in units that are far from 1, on a finer discretisation than any default."""
    market = fp.Market(
        (8000, 12_000),
        200,
        "5e-5 * x^2 * (1 + t/1000)",
        drift="0.004 * (p - x) + 0.5 * sin(t/50)",
        cancellation="0.001 + 1e-6 * abs(x - p)",
        deposition="4e-6 * exp(-((x - p)/800)^2)",
        reentry=0.7,
    )
    start = "-1e-3 * tanh((x - 9600)/200) * (1 + 5*exp(-((x - 8400)/300)^2))"
    run = fp.simulate(market, start, 240, steps=960, frames=3)
    return replace(run, series=run.series[::8])


@pytest.fixture(scope="session")
def drifting(add_noise):
    """Noisy samples of a market with a named drift. The run goes on for half as long again."""
    market = fp.Market((-0.5, 0.5), 0.08, "d", drift="k * (p - x)", parameters={"d": 1, "k": 6})
    start = "-tanh((x - 0.1) / 0.08) * (1 + 4 * exp(-((x - 0.35) / 0.1)^2))"
    run = fp.simulate(market, start, 0.3, steps=720, frames=7)
    return replace(run, series=add_noise(run.series[:481:4], 3e-4, 0.03)), run.series[480:]


@pytest.fixture(scope="session")
def drift_fit(drifting):
    return fp.reconstruct(drifting[0].market.at(d=(0.25, 4), k=(-5, 15)), drifting[0].series)


@pytest.fixture(scope="session")
def add_noise():
    def add(series, price=1e-3, rate=1e-2, seed=0):
        noise = np.random.default_rng(seed).standard_normal((2, len(series)))
        return fp.Series(series.time, series.price + price * noise[0], series.rate + rate * noise[1])

    return add


@pytest.fixture(scope="session")
def fitted_order():
    return lambda sizes, errors: -np.polyfit(np.log(sizes), np.log(errors), 1)[0]


@pytest.fixture(scope="session")
def random_walk():
    """A price that the model cannot predict, with a rate that varies widely."""

    def walk(size, seed=0):
        rng = np.random.default_rng(seed)
        return fp.Series(np.arange(size), 100 + 0.1 * rng.standard_normal(size).cumsum(), rng.gamma(4, 5, size))

    return walk


@pytest.fixture(scope="session")
def mpirun():
    """That of this Python's own MPI."""
    return shutil.which("mpirun", path=Path(sys.executable).parent) or shutil.which("mpirun")


@pytest.fixture(scope="session")
def environment():
    """Open MPI refuses root and extra ranks unless told otherwise; MPICH ignores these."""
    return {
        "OMPI_ALLOW_RUN_AS_ROOT": "1",
        "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
        "OMPI_MCA_rmaps_base_oversubscribe": "1",
        "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
        "OMPI_MCA_btl": "self,vader",
    } | dict(os.environ)


@pytest.fixture(scope="session")
def start(mpirun, environment):
    """Starts a real process, under mpirun if `ranks` is given."""

    def start(*words, ranks=None, env=None, cwd=None, program=("-m", "fem_price")):
        command = [*([mpirun, "-n", ranks] if ranks else []), sys.executable, *program, *words]
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        return subprocess.Popen(
            [*map(str, command)], env=environment | (env or {}), cwd=cwd, text=True, start_new_session=True, **pipes
        )

    return start


@pytest.fixture(scope="session")
def launch(start):
    """Runs such a process to its end, within a time limit."""

    def launch(*words, stdin="", **options):
        with start(*words, **options) as process:
            try:
                out, err = process.communicate(stdin, timeout=600)
            except subprocess.TimeoutExpired:
                os.killpg(process.pid, signal.SIGTERM)
                raise
        return subprocess.CompletedProcess(process.args, process.returncode, out, err)

    return launch


@pytest.fixture
def command(capsys):
    """Runs the command in this process, which is much quicker."""

    def command(*words):
        with pytest.raises(SystemExit) as stop:
            main([str(word) for word in words])
        return subprocess.CompletedProcess(words, stop.value.code, *capsys.readouterr())

    return command


@pytest.fixture
def data(exact, measured, tmp_path):
    """The words DATA MARKET for the closed form's series."""
    fp.to_frame(measured).to_csv(tmp_path / "series.csv", index=False)
    return [tmp_path / "series.csv", "--domain", -0.5, 0.5, "--cost", exact.cost, "--diffusivity", 1]
