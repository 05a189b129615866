"""The Boltzmann-type model as a SciPy user would solve it: finite volumes, Radau and a sparse Jacobian.

It shares no code with the library, so the tests take their data from it too. The domain is (−0.5, 0.5) and D = 1.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.integrate import solve_ivp

from fem_price.support.arrays import Array


def finite_volumes(
    start: Callable[[Array], Array], cost: float, k: float, times: Array, cells: int, tolerance: float = 1e-7
) -> tuple[Array, Array, Array]:
    """The cells' centres; price, rate and spread at `times`; and buyers and vendors at the last of them.

    `start` gives both densities at time 0. The cost must be a whole number of cells.
    """
    shift = round(cost * cells)
    assert abs(shift - cost * cells) < 1e-9, "the cost must be a whole number of cells"
    x = (np.arange(cells) + 0.5) / cells - 0.5
    collisions = k * (abs(x) < 0.5 - cost)
    slope = sparse.diags([-cells, cells], [0, 1], shape=(cells - 1, cells), dtype=float)
    diffusion = sparse.block_diag([-slope.T @ slope] * 2, format="csr")
    reentry = sparse.vstack([sparse.eye(cells, k=by) - sparse.eye(cells) for by in (shift, -shift)], format="csr")

    def change(time: float, u: Array) -> Array:
        return diffusion @ u + reentry @ (collisions * u[:cells] * u[cells:])

    def jacobian(time: float, u: Array) -> sparse.csc_matrix:
        by_side = sparse.diags([collisions * u[cells:], collisions * u[:cells]], [0, cells], shape=(cells, 2 * cells))
        return (diffusion + reentry @ by_side).tocsc()

    first = np.ravel(start(x))
    tolerances = {"rtol": tolerance, "atol": tolerance * first.max()}
    u = solve_ivp(change, (0, times[-1]), first, "Radau", times, jac=jacobian, **tolerances).y
    trades = collisions[:, None] * u[:cells] * u[cells:]
    price = x @ trades / trades.sum(axis=0)
    spread = np.sqrt(x**2 @ trades / trades.sum(axis=0) - price**2)
    return x, np.array([price, trades.mean(axis=0), spread]), u[:, -1].reshape(2, cells)
