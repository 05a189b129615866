"""Results as DOLFINx functions, and as files for ParaView."""

import errno
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from ..density import Density
from ..errors import InputError
from ..results import Estimate, Field, Frame, Simulation
from ..support.arrays import Array
from ..support.checks import finite
from ..support.threads import exclusive
from .backend import MPI, dolfinx, lagrange_space, unit_mesh
from .cache import compiled

FIELD_POINTS = 1001
HDF5_OVERHEAD = 2  # a file, with its mesh and its index, is under this many times the size of its values


@exclusive
def to_function(
    result: Density | Estimate | Simulation | Field, space: Any = None, *, time: float | None = None
) -> Any:
    """The density, or Φ or G, as a `dolfinx.fem.Function` over prices in the data's units.

    space  a Lagrange space on an interval, into which to interpolate it. By default it gets elements on its own points,
           and so a mesh of its own. MPI allows a process only some 400 meshes at a time
    time   for Φ or G of one basis function, such as `objective.adjoint(u)[0]`: the step nearest to this time is taken
    """
    if space is not None and not hasattr(space, "tabulate_dof_coordinates"):
        raise InputError(f"space must be a function space of DOLFINx, not a {type(space).__name__}")
    if isinstance(result, Field):
        if len(result.values) != 1:
            raise InputError("result holds several basis functions; take one of them, as in objective.adjoint(u)[0]")
        step = abs(result.time - finite("time", time)).argmin()
        name, degree, curve = result.name, result.degree, Density(result.x[step], result.values[0, step])
    else:
        name, degree, curve = "density", 1, result.density if isinstance(result, Estimate | Simulation) else result
        if not isinstance(curve, Density):
            raise InputError(f"result must be a Density or hold one, and a {type(result).__name__} has no density")
        if time is not None:
            raise InputError("time applies only to Φ and G; for the density at an earlier time, see history")
    function = dolfinx.fem.Function(_space_on(curve.x[::degree], degree) if space is None else space, name=name)
    x = function.function_space.tabulate_dof_coordinates()[:, 0]
    function.x.array[:] = curve(x.clip(*curve.x[[0, -1]]) if space is None else x)
    return function


@exclusive
def write_fields(path: Path, frames: Sequence[Frame]) -> None:
    """An XDMF time series of f, and for the paper's model of F, with its HDF5 file beside it."""
    from dolfinx.io import XDMFFile

    space = _space_on(np.linspace(frames[0].density.x[0], frames[0].density.x[-1], FIELD_POINTS), 1)
    x = space.tabulate_dof_coordinates()[:, 0]
    density, transformed = (dolfinx.fem.Function(space, name=name) for name in ("density", "transformed"))
    _check_room(path.with_suffix(".h5"), HDF5_OVERHEAD * 2 * (len(frames) + 2) * x.nbytes)
    with XDMFFile(MPI.COMM_SELF, str(path), "w") as file:
        file.write_mesh(space.mesh)
        for frame in frames:
            density.x.array[:] = frame.density(x)
            file.write_function(density, frame.time)
            if frame.transformed is not None:
                transformed.x.array[:] = np.interp(x, frame.density.x, frame.transformed)
                file.write_function(transformed, frame.time)
    try:
        ElementTree.parse(path)
    except ElementTree.ParseError:  # DOLFINx does not report a failure to write the XML
        raise OSError(errno.EIO, f"{path.name} was cut short; the disk may be full") from None


def _check_room(path: Path, size: int) -> None:
    """HDF5 crashes the process when the disk is full, where a plain write raises an error."""
    try:
        path.write_bytes(np.random.default_rng(0).bytes(size))  # zeros would take no room on a compressing disk
    finally:
        path.unlink(missing_ok=True)


def _space_on(vertices: Array, degree: int) -> Any:
    mesh = unit_mesh(len(vertices) - 1)
    x = mesh.geometry.x[:, 0]
    x[:] = vertices[np.rint(x * (len(vertices) - 1)).astype(int)]
    return compiled(lagrange_space, mesh, degree)
