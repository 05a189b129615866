"""The fast sweeps of F, Φ and G against DOLFINx's `LinearProblem` on the whole weak forms, one step at a time."""

import inspect
from dataclasses import replace

import numpy as np
import pytest

import fem_price as fp
from fem_price.estimators.control.operators import PricePath
from fem_price.estimators.control.scheme import Scheme
from fem_price.estimators.control.side import Side
from fem_price.fem.backend import compile_form, dolfinx, lagrange_space, ufl, unit_mesh
from fem_price.fem.cache import compiled
from fem_price.fem.space import Space
from fem_price.forms.heat import heat
from fem_price.meshes import graded_unit_interval
from fem_price.models.lasry_lions.heat import GAMMA, HeatProblem

STEPS, STEP, DEGREE = 6, 0.01, 2
WIDTH = 0.5 + 0.1 * np.sin(np.arange(STEPS + 1))


class Plain:
    """DOLFINx's own space on the same vertices. Arrays go in and out numbered from left to right."""

    def __init__(self, vertices):
        cells = len(vertices) - 1
        self.mesh = unit_mesh(cells)
        self.mesh.geometry.x[:, 0] = vertices[np.rint(self.mesh.geometry.x[:, 0] * cells).astype(int)]
        self.space = compiled(lagrange_space, self.mesh, DEGREE)
        self.order = np.argsort(self.space.tabulate_dof_coordinates()[:, 0])
        self.trial, self.test = ufl.TrialFunction(self.space), ufl.TestFunction(self.space)
        self.x = ufl.SpatialCoordinate(self.mesh)[0]

    def function(self, values):
        function = dolfinx.fem.Function(self.space)
        function.x.array[self.order] = values
        return function

    def constants(self, *values):
        return [dolfinx.fem.Constant(self.mesh, float(value)) for value in values]

    def solve(self, form, fixed):
        """`fixed` gives the Dirichlet values by unknown."""
        fem, options = dolfinx.fem, {"petsc_options": {"ksp_type": "preonly", "pc_type": "lu"}}
        keywords = inspect.signature(fem.petsc.LinearProblem).parameters
        jit = "jit_options" if "jit_options" in keywords else "jit_params"
        if "petsc_options_prefix" in keywords:
            options["petsc_options_prefix"] = "plain_"
        bcs = [
            fem.dirichletbc(*self.constants(value), self.order[[at]].astype(np.int32), self.space)
            for at, value in fixed.items()
        ]

        def linear_problem(whole, folder):
            return fem.petsc.LinearProblem(*ufl.system(whole), bcs=bcs, **options, **{jit: {"cache_dir": folder}})

        problem = compiled(linear_problem, form)
        return problem.solve().x.array[self.order].copy()


@pytest.fixture(scope="module", params=[False, True], ids=["the paper's", "general"])
def side(request):
    """The buyers', so that the mesh's y is (x + 0.5)/w."""
    units = fp.Market((-0.5, 0.5), 0.1, 1.0)
    terms = {"diffusivity": "1 + x + t", "drift": "2 * (p - x)", "cancellation": "3 - x"} if request.param else {}
    time = STEP * np.arange(STEPS + 1)
    path = PricePath(replace(units, **terms), units, Scheme(STEPS * STEP, STEPS, order=1), time, WIDTH - 0.5)
    return Side(path, Space(graded_unit_interval(6, 0.2), DEGREE), sign=1)


def on_unit_interval(side, plain, n):
    """The form of step n, written out on y in (0, 1) as the paper does, and not on a mesh that moves."""
    w, growth, time, general = plain.constants(
        WIDTH[n], (WIDTH[n] - WIDTH[n - 1]) / STEP, n * STEP, bool(side.path.market.general_terms)
    )
    y = plain.x
    x, price = w * y - 0.5, w - 0.5
    diffusivity, drift, cancellation = 1 + general * (x + time), general * 2 * (price - x), general * (3 - x)
    return lambda g, v: (
        ((diffusivity / w * g.dx(0) - (drift - growth * y) * g) * v.dx(0) + w * cancellation * g * v) * ufl.dx
    )


def test_the_sweep_of_phi(side):
    plain, u = Plain(side.space.vertices), np.cos(np.arange(STEPS))
    phi = target = np.cos(side.space.x)
    for n in range(STEPS, 0, -1):
        (factor,) = plain.constants(WIDTH[n] / STEP)
        change = factor * (plain.trial - plain.function(phi)) * plain.test * ufl.dx
        phi = plain.solve(change + on_unit_interval(side, plain, n)(plain.test, plain.trial), {-1: u[n - 1]})
    assert side.adjoint(target[None], u[None])[0] == pytest.approx(phi, abs=1e-12)


def test_the_sweep_of_g_and_its_flux(side):
    plain = Plain(side.space.vertices)
    g, flux = np.cos(side.space.x), []
    finals, fluxes = side.dual(g[None])
    at_price = plain.function(side.space.x == 1)
    for n in range(1, STEPS + 1):
        before, now = plain.constants(*WIDTH[n - 1 : n + 1] / STEP)

        def whole(new, v, old=plain.function(g), before=before, now=now, n=n):  # noqa: B008
            return (now * new - before * old) * v * ufl.dx + on_unit_interval(side, plain, n)(new, v)

        g = plain.solve(whole(plain.trial, plain.test), {-1: 0})
        flux.append(dolfinx.fem.assemble_scalar(compiled(compile_form, whole(plain.function(g), at_price))))
    assert finals[0] == pytest.approx(g, abs=1e-12)
    assert fluxes[0] == pytest.approx(flux, rel=1e-10)


def test_the_sweep_of_f():
    """TR-BDF2 as textbooks write it. Each stage adds the solutions for unit end values that keep both masses."""
    problem = HeatProblem(cost=0.13, cells=6, degree=DEGREE)
    plain, times = Plain(problem.space.vertices), np.array([0, 0.004, 0.01, 0.016])
    f = start = np.cos(5 * problem.space.x) - problem.space.x

    def stage(known, explicit, step):
        """(F − known, v) + step · (∂ₓ(F + explicit), ∂ₓv) = 0."""
        mass = heat(plain.trial - plain.function(known), plain.test, plain.x).mass
        diffusion = heat(plain.trial + plain.function(explicit), plain.test, plain.x).diffusion
        whole = mass + plain.constants(step)[0] * diffusion
        base, *ends = (plain.solve(whole, {0: left, -1: right}) for left, right in ((0, 0), (1, 0), (0, 1)))
        responses = np.transpose(ends - base)
        return base + responses @ np.linalg.solve(problem.masses @ responses, problem.masses @ (start - base))

    for step, fast in zip(np.diff(times), problem.march(start, times), strict=True):
        middle = stage(f, f, GAMMA * step / 2)
        f = stage((middle - (1 - GAMMA) ** 2 * f) / (GAMMA * (2 - GAMMA)), 0, step * (1 - GAMMA) / (2 - GAMMA))
        assert fast == pytest.approx(f, abs=1e-12)
