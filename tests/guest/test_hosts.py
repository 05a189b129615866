"""Inside a user's threads, processes, MPI program and notebook."""

import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import fem_price as fp

ROOT = Path(__file__).parents[2]
SETUP = """
import fem_price as fp
market = fp.Market((-0.5, 0.5), 0.1, 1)
def work(steps=20):
    return fp.simulate(market, "0.1 - x", 0.05, steps=steps)
"""


def test_threads_get_what_one_thread_gets(exact, measured):
    def job(number):
        return fp.reconstruct(exact.market, measured[: 60 + number % 4 * 8], cells=12, steps=20).density.values.tolist()

    right, interval = [job(number) for number in range(4)], sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            assert list(pool.map(job, range(32))) == right * 8
    finally:
        sys.setswitchinterval(interval)


def test_signals_stay_the_users_and_a_fork_beside_a_busy_thread_can_work(launch):
    code = """
import multiprocessing, os, signal, threading, time
from fem_price.support.threads import exclusive
heard, inside = [], threading.Event()
signal.signal(signal.SIGTERM, lambda *_: heard.append("term"))
threading.Thread(target=exclusive(lambda: (inside.set(), work()))).start()
inside.wait()
with multiprocessing.get_context("fork").Pool(1, signal.signal, (signal.SIGTERM, signal.SIG_DFL)) as pool:
    print(len(pool.apply_async(work).get(120).series))
os.kill(os.getpid(), signal.SIGTERM)
reader, writer = os.pipe()
os.close(reader)
try:
    os.write(writer, b"x")
except BrokenPipeError:
    print(heard)
"""
    done = launch(program=("-c", SETUP + code))
    assert (done.returncode, done.stdout, "PETSC ERROR" in done.stderr) == (0, "21\n['term']\n", False), done.stderr


def test_one_rank_can_call_alone(launch):
    code = """
from mpi4py import MPI
if MPI.COMM_WORLD.rank == 0:
    print(len(fp.sweep(market, work().series, levels=[0, 1e-3], comm=MPI.COMM_SELF).table["case"]))
MPI.COMM_WORLD.barrier()
"""
    done = launch(program=("-c", SETUP + code), ranks=2)
    assert (done.returncode, done.stdout) == (0, "2\n"), done.stderr


@pytest.mark.parametrize("first", ["work()", "import dolfinx.fem.petsc\nif MPI.COMM_WORLD.rank == 0: work()"])
def test_the_users_parallel_dolfinx_works_whoever_starts_petsc(launch, first):
    """The L² projection of 1 is 1, at each of the 21 vertices."""
    code = f"""
from mpi4py import MPI
{first}
import dolfinx.fem.petsc, ufl
from petsc4py import PETSc
mesh = dolfinx.mesh.create_unit_interval(MPI.COMM_WORLD, 20)
space = (getattr(dolfinx.fem, "functionspace", None) or dolfinx.fem.FunctionSpace)(mesh, ("Lagrange", 1))
u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
matrix = dolfinx.fem.petsc.assemble_matrix(dolfinx.fem.form(u * v * ufl.dx))
matrix.assemble()
solver, solution = PETSc.KSP().create(), matrix.createVecRight()  # on PETSc's default communicator
solver.setOperators(matrix)
solver.setTolerances(rtol=1e-12)
solver.solve(matrix.getRowSum(), solution)
total = solution.sum()
if mesh.comm.rank == 0:
    print(PETSc.COMM_WORLD.size, solution.getLocalSize() < 21, round(total, 6), len(work().series))
"""
    done = launch(program=("-c", SETUP + code), ranks=2)
    assert (done.returncode, done.stdout) == (0, "2 True 21.0 21\n"), done.stderr


def test_a_ranks_workers_work_alone(launch, tmp_path):
    code = """
import multiprocessing, os
def cases():
    return len(fp.sweep(market, work().series, levels=[0]).table["case"])
if __name__ == "__mp_main__":
    from fem_price import to_function  # starts MPI while the worker is still being set up
if __name__ == "__main__":
    for way in ("fork", "spawn"):
        with multiprocessing.get_context(way).Pool(1) as pool:
            assert pool.apply(cases) == 1
    from mpi4py import MPI
    if sizes := MPI.COMM_WORLD.gather(MPI.COMM_WORLD.size):
        print(sizes)
"""
    (tmp_path / "program.py").write_text(SETUP + code)
    done = launch(program=(tmp_path / "program.py",), ranks=2)
    assert (done.returncode, done.stdout) == (0, "[2, 2]\n"), done.stderr


def test_ranks_fail_together_and_refuse_inputs_that_differ(launch):
    code = """
from mpi4py import MPI
from fem_price.studies.ranks import Ranks
rank, series = MPI.COMM_WORLD.rank, work().series
for call in (
    lambda: fp.sweep(market, series[rank:], levels=[0]),
    lambda: fp.sweep(market, series, levels=[0], seed=rank),
    lambda: fp.sweep(market, series, levels=[-rank]),
    lambda: Ranks().share(lambda item: 1 / (item - 1), range(4), ""),
):
    try:
        call()
    except fp.FemPriceError as error:
        heard = MPI.COMM_WORLD.gather(f"{type(error).__name__} {error}")
        if heard:
            print(heard[0] == heard[1], heard[0])
"""
    lines = launch(program=("-c", SETUP + code), ranks=2).stdout.splitlines()
    starts = ["InputError rank 1 gave sweep other"] * 2 + [
        "InputError rank 1: a level",
        "ComputationError rank 1: Zero",
    ]
    assert [line.startswith(f"True {start}") for line, start in zip(lines, starts, strict=True)] == [True] * 4


def test_a_complex_petsc_gets_one_line(launch, tmp_path):
    code = (
        "import mpi4py.MPI, dolfinx.fem.petsc, petsc4py.PETSc as p; p.ScalarType = complex; import fem_price.__main__"
    )
    done = launch("paper", "--out", tmp_path, program=("-c", code))
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "complex128 numbers" in done.stderr


def test_the_notebook_runs_and_shows_its_figure(tmp_path, monkeypatch, environment):
    nbformat, nbclient = pytest.importorskip("nbformat"), pytest.importorskip("nbclient")
    from jupyter_client.kernelspec import KernelSpecManager
    from jupyter_client.manager import AsyncKernelManager

    for name in ("IPYTHONDIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(name, str(tmp_path / name))
    notebook = nbformat.read(ROOT / "examples/tour.ipynb", as_version=4)
    this_python = KernelSpecManager(kernel_dirs=[])  # and no kernel that the user has installed
    kernel = AsyncKernelManager(kernel_spec_manager=this_python, transport="ipc", ip="kernel")
    monkeypatch.chdir(tmp_path)  # the path of a socket must be short
    client = nbclient.NotebookClient(notebook, km=kernel, timeout=600)
    client.execute(cleanup_kc=True, env=environment | {"IPYTHONDIR": str(tmp_path)})
    shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in data for data in shown)
    assert shown[-1]["text/plain"] == "True"


def test_functions_that_are_kept_never_abort_the_process(launch):
    code = """
density, kept = work().density, []
try:
    while len(kept) < 500:
        kept.append(fp.to_function(density))
except fp.ComputationError as error:
    assert "space=first.function_space" in str(error)
shared = [fp.to_function(density, space=kept[0].function_space) for _ in range(500)]
print((shared[-1].x.array == kept[-1].x.array).all())
"""
    done = launch(program=("-c", SETUP + code))
    assert (done.returncode, done.stdout) == (0, "True\n"), done.stderr


def test_a_malformed_option_file_is_named(launch, tmp_path):
    (tmp_path / "ffcx_options.json").write_text("{oops")
    done = launch(program=("-c", SETUP + "work()"), cwd=tmp_path, env={"PYTHONPATH": str(ROOT)})
    if done.returncode:  # the oldest DOLFINx calls its file otherwise
        assert f"correct or remove {tmp_path / 'ffcx_options.json'}" in done.stderr
    assert "C compiler" not in done.stderr
