# %% [markdown]
# # The paper's method by hand
#
# This page builds the method of Burger, Pietschmann and Wolfram from DOLFINx and our UFL form, with none of our
# solvers. It uses linear elements, implicit Euler steps and the paper's Algorithm 1.
# [The theory](../theory/control.md) derives each formula.
#
# ## The measurements
#
# We simulate the paper's first experiment, and keep only the price $p$ and the rate $\Lambda$.

# %%
from pathlib import Path

import mpi4py.MPI
import numpy as np
import ufl
from dolfinx import fem, mesh
from matplotlib.figure import Figure

import fem_price as fp
from fem_price.forms.side import Coefficients, MovingSide, equation

L, COST, ALPHA, STEPS, CELLS = 0.5, 0.1, 0.1, 125, 40
market = fp.Market(domain=(-L, L), cost=COST, diffusivity=1)
truth = fp.simulate(market, "(x+0.75)*(x-0.65)*(x-0.05)", duration=0.25, steps=4 * STEPS)
measured = truth.series[::4]
dt, speed = measured.time[1], np.gradient(measured.price, measured.time)

# %% [markdown]
# ## The matrices of one side
#
# The buyers live between $-L$ and the price, and the vendors between the price and $L$. A side's mesh stretches as the
# price moves. At each time we assemble its mass matrix $M$, the matrix $K$ of our form, and the matrix $K^*$ of that
# form's adjoint.

# %%
interval = mesh.create_unit_interval(mpi4py.MPI.COMM_SELF, CELLS)
space = fem.functionspace(interval, ("Lagrange", 1))
y = space.tabulate_dof_coordinates()[:, 0]  # 0 at the end of the domain, and 1 at the price
at_price, free = y.argmax(), y < y.max()
vertices = interval.geometry.x[:, 0].copy()
f, v, velocity = ufl.TrialFunction(space), ufl.TestFunction(space), fem.Function(space)
moving = MovingSide(x=None, time=None, price=None, sign=None, velocity=velocity)  # the form uses only the last
one, zero = fem.Constant(interval, 1.0), fem.Constant(interval, 0.0)
form = ufl.lhs(equation(f, v, moving, Coefficients(diffusivity=one, drift=zero, cancellation=zero, deposition=zero)))
forms = [fem.form(it) for it in (f * v * ufl.dx, form, ufl.adjoint(form))]


def assemble(end: float, n: int) -> list[np.ndarray]:
    interval.geometry.x[:, 0] = end + (measured.price[n] - end) * vertices
    velocity.x.array[:] = speed[n] * y
    return [fem.assemble_matrix(it).to_dense() for it in forms]


# %% [markdown]
# ## The adjoint and the dual
#
# The adjoint $\Phi$ runs backward from a chosen function $\Psi$, and equals the control $u$ at the price. The dual $G$
# runs forward from $-\Phi$ at the first time, and is zero at the price:
#
# $$M_n \frac{\Phi_n - \Phi_{n+1}}{\Delta t} + K_n^* \Phi_n = 0,
# \qquad \frac{M_n G_n - M_{n-1} G_{n-1}}{\Delta t} + K_n G_n = 0.$$
#
# The boundary value replaces the equation of the price's node. What that equation leaves over for $G$ is the flux
# $\partial_n G$, the derivative out of the side. We treat all $\Psi$ at once, as the columns of a matrix.


# %%
class Side:
    def __init__(self, end: float) -> None:
        self.x = end + np.outer(measured.price - end, y)  # the nodes, at each time
        self.M, self.K, adjoint = np.swapaxes([assemble(end, n) for n in range(STEPS + 1)], 0, 1)
        steppers = self.M + dt * np.array([adjoint, self.K])
        steppers[:, :, at_price] = np.eye(len(y))[at_price]
        self.step_back, self.step_on = np.linalg.inv(steppers)

    def adjoint(self, psi: np.ndarray, u: np.ndarray) -> list[np.ndarray]:
        """Φ at each step, from the first to the last."""
        phi = [psi]
        for n in range(STEPS, 0, -1):
            right = self.M[n] @ phi[-1]
            right[at_price] = u[n - 1]
            phi.append(self.step_back[n] @ right)
        return phi[:0:-1]

    def flux_of_dual(self, g: np.ndarray) -> np.ndarray:
        flux = []
        for n in range(1, STEPS + 1):
            before = self.M[n - 1] @ g
            g = self.step_on[n] @ np.where(free[:, None], before, 0)
            flux.append((self.M[n, at_price] @ g - before[at_price]) / dt + self.K[n, at_price] @ g)
        return np.array(flux)


# %% [markdown]
# ## Algorithm 1
#
# Steepest descent minimises $J(u) = \frac{1}{2} \int \Phi(0)^2 dx + \frac{\alpha}{2} \int u^2 dt$, whose gradient is
# $\alpha u + \partial_n G$. Armijo's rule halves each step until $J$ falls enough.


# %%
def descend(side: Side, psi: np.ndarray) -> np.ndarray:
    def objective(u: np.ndarray) -> np.ndarray:
        start = side.adjoint(psi, u)[0]
        return (start * (side.M[0] @ start)).sum(axis=0) / 2 + ALPHA / 2 * dt * (u**2).sum(axis=0)

    u = np.zeros((STEPS, psi.shape[1]))
    for _ in range(250):
        gradient = ALPHA * u + side.flux_of_dual(-side.adjoint(psi, u)[0])
        slope = dt * (gradient**2).sum(axis=0)
        if slope.max() < 1e-5**2:
            break
        beta, before = np.full(len(slope), 0.25), objective(u)
        for _ in range(4):
            too_long = objective(u - beta * gradient) > before - 0.2 * beta * slope
            if not too_long.any():
                break
            beta[too_long] /= 2
        u -= beta * gradient
    return u


# %% [markdown]
# ## The density
#
# Once $\Phi(0)$ is small, the duality identity gives each moment of the buyers' density from the rate alone:
#
# $$\int f(T) \Psi \, dx \approx \int \Lambda \, (\Phi(p - a) - u) \, dt.$$
#
# For the vendors, $\Phi$ is taken at $p + a$. Our $\Psi$ are the mesh's hat functions, so the mass matrix turns these
# moments into the density's values.

# %%
nodes, values = [], []
for sign in (1, -1):
    side, hats = Side(end=-sign * L), np.eye(len(y))[:, free]
    u, moments = descend(side, hats), 0
    for n, phi in enumerate(side.adjoint(hats, u), start=1):
        reentry, cell = measured.price[n] - sign * COST, np.ptp(side.x[n]) / CELLS
        at_reentry = np.maximum(1 - abs(side.x[n] - reentry) / cell, 0) @ phi
        moments += dt * measured.rate[n] * (at_reentry - u[n - 1])
    nodes += list(side.x[-1, free])
    values += list(sign * np.linalg.solve(side.M[-1][free][:, free], moments))
by_hand = fp.Density(np.sort(nodes), np.array(values)[np.argsort(nodes)])

# %% [markdown]
# ## The same from the library
#
# `fp.reconstruct` grades its mesh toward the price, and has smooth $\Psi$. So the two agree up to the error of the
# mesh, which is well below their distance from the truth. That distance comes from the large $\alpha$.

# %%
library = fp.reconstruct(market, measured, optimizer="descent", alpha=ALPHA, time_order=1).density
print(f"by hand against the library: {by_hand.distance(library):.1e}")
print(f"by hand against the truth:   {by_hand.distance(truth.density):.1e}")
print(f"the defaults against it:     {fp.reconstruct(market, measured).density.distance(truth.density):.1e}")

figure = Figure(figsize=(7, 3.8), layout="constrained")
axes = figure.subplots(subplot_kw={"xlabel": "price x", "ylabel": "density f(x, T)"})
axes.plot(truth.density.x, truth.density.values, color="0.8", linewidth=5, label="truth")
axes.plot(library.x, library.values, label="fp.reconstruct")
axes.plot(by_hand.x, by_hand.values, "k.", label="by hand")
axes.legend()
Path("out").mkdir(exist_ok=True)
figure.savefig("out/by-hand.png", dpi=130)

# %% [markdown]
# ![The density by hand lies on the library's, and both lie near the truth](../figures/by-hand.png)
