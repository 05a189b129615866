"""Algorithm 1 as a DOLFINx user would write it: a `LinearProblem` at each step, one basis function at a time."""

import inspect

import numpy as np

from fem_price.fem.backend import dolfinx, ufl, unit_mesh
from fem_price.support.arrays import Array

CELLS = 200


class Baseline:
    """The buyers' side, with linear elements and implicit Euler steps."""

    def __init__(self, time: Array, price: Array) -> None:
        fem, self.width, self.dt = dolfinx.fem, 0.5 + price, time[1] - time[0]
        mesh = unit_mesh(CELLS)
        space = (getattr(fem, "functionspace", None) or fem.FunctionSpace)(mesh, ("Lagrange", 1))
        self.y = space.tabulate_dof_coordinates()[:, 0]
        self.previous = fem.Function(space)
        self.w, self.growth, self.u, zero = (fem.Constant(mesh, value) for value in (1.0, 0.0, 0.0, 0.0))
        f, v, y, w = ufl.TrialFunction(space), ufl.TestFunction(space), ufl.SpatialCoordinate(mesh)[0], self.w
        dt = fem.Constant(mesh, self.dt)
        heat = w / dt * f * v + f.dx(0) * v.dx(0) / w
        drift, load = self.growth * y * f.dx(0) * v, w / dt * self.previous * v * ufl.dx
        at_price = fem.locate_dofs_geometrical(space, lambda x: np.isclose(x[0], 1))

        def problem(name: str, form: object, value: object) -> object:
            options = {"petsc_options": {"ksp_type": "preonly", "pc_type": "lu"}}
            if "petsc_options_prefix" in inspect.signature(fem.petsc.LinearProblem).parameters:
                options["petsc_options_prefix"] = name
            return fem.petsc.LinearProblem(
                form * ufl.dx, load, bcs=[fem.dirichletbc(value, at_price, space)], **options
            )

        self.adjoint, self.dual = problem("phi_", heat + drift, self.u), problem("g_", heat - drift, zero)

    def gradient(self, target: Array, u: Array, alpha: float) -> Array:
        """The two sweeps of one iteration. The Armijo trials, which would add more, are not counted."""
        state, growth, inner = self.previous.x.array, np.diff(self.width) / self.dt, np.argsort(self.y)[-2]
        state[:] = target
        for n in reversed(range(len(u))):
            self.w.value, self.growth.value, self.u.value = self.width[n], growth[n], u[n]
            state[:] = self.adjoint.solve().x.array
        state *= -1
        flux = np.empty(len(u))
        for n in range(len(u)):
            self.w.value, self.growth.value = self.width[n + 1], growth[n]
            state[:] = self.dual.solve().x.array
            flux[n] = -state[inner] * CELLS / self.width[n + 1]
        return alpha * u + flux
