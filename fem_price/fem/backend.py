"""Importing DOLFINx, and what differs between its versions (0.5 to 0.11)."""

import atexit
import gc
import inspect
import logging
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import ComputationError, MissingDolfinxError
from ..support.launchers import forget_launcher_in_worker

# DOLFINx and FFCx look for option files under the home folder, and fail if it is unknown or closed to us.
try:
    (Path.home() / ".config").stat()
except FileNotFoundError:
    pass
except RuntimeError:
    os.environ["HOME"] = "/nonexistent"
except OSError:
    os.environ.setdefault("XDG_CONFIG_HOME", "/nonexistent")


def _start_petsc() -> None:
    """On this process alone, so that one rank can call us without the rest, and with the user's signal handlers kept.

    What Python code sees as PETSc's world is then set to MPI's, as the user's own import would have left it.
    """
    forget_launcher_in_worker()
    from mpi4py import MPI  # first: the wheel's DOLFINx and PETSc find the MPI library through it

    if "petsc4py.PETSc" in sys.modules:  # the user has started it
        return
    import petsc4py

    petsc4py.init(["fem-price", "-no_signal_handler"], comm=MPI.COMM_SELF)
    from petsc4py import PETSc

    if MPI.COMM_WORLD.size > 1:
        # At exit petsc4py tidies its world together with all ranks in it, and the others may never have started it.
        atexit.register(setattr, PETSc, "COMM_WORLD", PETSc.COMM_WORLD)
        PETSc.COMM_WORLD = PETSc.Comm(MPI.COMM_WORLD)
        PETSc.Sys.setDefaultComm(PETSc.COMM_WORLD)


_arguments = sys.argv
try:
    # DOLFINx hands these to C++, which refuses a file's name that is not UTF-8.
    sys.argv = [word.encode(errors="replace").decode() for word in _arguments]
    _start_petsc()
    import dolfinx
    import dolfinx.fem.petsc
    import ufl
    from mpi4py import MPI
    from petsc4py import PETSc
except (ImportError, RuntimeError) as error:
    raise MissingDolfinxError(
        f"DOLFINx is needed and could not be imported ({str(error).splitlines()[0]}). Install conda-forge's "
        "fenics-dolfinx and mpich, or Debian's python3-dolfinx, or the extra [fenics], or use the Docker image. "
        "In the project's folder, `make setup` picks a route for you"
    ) from error
finally:
    sys.argv = _arguments

if np.dtype(PETSc.ScalarType) != np.float64:
    raise MissingDolfinxError(
        f"this DOLFINx is built on a PETSc with {np.dtype(PETSc.ScalarType)} numbers, and fem-price needs real ones in "
        "double precision. Use the real build: in the dolfinx/dolfinx image run `source dolfinx-real-mode`, with conda "
        "install 'petsc=*=real*', and with pip dolfinx-solver-real"
    )

__all__ = ["MPI", "PETSc", "compile_form", "dolfinx", "lagrange_space", "ufl", "unit_mesh"]

SPARE_COMMUNICATORS = 32  # more than a mesh, its spaces and their matrices take while they are made


def unit_mesh(cells: int) -> Any:
    """Each process has a whole mesh to itself: ranks share cases, never cells."""
    if not _has_spare_communicators():
        gc.collect()
        if not _has_spare_communicators():
            raise ComputationError(
                "MPI has no communicators left for another mesh. Each result of to_function has a mesh of its own: "
                "keep fewer, or put them on one mesh with to_function(density, space=first.function_space)"
            )
    return dolfinx.mesh.create_unit_interval(MPI.COMM_SELF, cells)


def _has_spare_communicators() -> bool:
    """Some MPIs have only 2,048. DOLFINx aborts the process when it finds none, where mpi4py raises an error."""
    with ExitStack() as taken:
        try:
            for _ in range(SPARE_COMMUNICATORS):
                taken.callback(MPI.COMM_SELF.Dup().Free)
        except MPI.Exception:
            return False
    return True


def lagrange_space(mesh: Any, degree: int, folder: Path, family: str = "Lagrange") -> Any:
    """Older versions compile the element too."""
    make = getattr(dolfinx.fem, "functionspace", None) or dolfinx.fem.FunctionSpace
    return _compiling_into(folder, make, mesh, (family, degree))


def compile_form(form: Any, folder: Path) -> Any:
    """FFCx 0.5 swaps the mesh's element as it compiles, which would rename the mesh's later forms in the cache."""
    (domain,) = form.ufl_domains()
    element = domain.ufl_coordinate_element()
    try:
        return _compiling_into(folder, dolfinx.fem.form, form)
    finally:
        if domain.ufl_coordinate_element() is not element:
            domain._ufl_coordinate_element = element


def _compiling_into(folder: Path, make: Callable[..., Any], *arguments: Any) -> Any:
    keywords = {"jit_options", "jit_params"} & inspect.signature(make).parameters.keys()
    root = logging.getLogger()
    handlers, level, silenced = root.handlers[:], root.level, root.manager.disable
    logging.disable(logging.INFO)  # the compiler's lines go to the root logger, which setuptools then reconfigures
    try:
        with _condas_compiler():
            return make(*arguments, **{keyword: {"cache_dir": folder} for keyword in keywords})
    finally:
        logging.disable(silenced)
        root.handlers[:] = handlers
        root.setLevel(level)


@contextmanager
def _condas_compiler() -> Iterator[None]:
    """A conda environment brings a C compiler, which is on the PATH only if the environment was activated."""
    prefix, path = Path(sys.base_prefix), os.environ.get("PATH", os.defpath)
    if not (prefix / "conda-meta").is_dir():
        yield
        return
    os.environ["PATH"] = f"{prefix / 'bin'}{os.pathsep}{path}"
    try:
        yield
    finally:
        os.environ["PATH"] = path
