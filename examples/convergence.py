# %% [markdown]
# # A convergence study
#
# How does the error of a reconstruction grow with the noise? A *twin experiment* answers such questions. It simulates
# a market on a fine mesh, adds noise to its price and rate, reconstructs the density, and scores it against the truth.
#
# `fp.twin` runs such experiments on a grid. Any setting that is given as a list becomes an axis of that grid. Under
# `mpirun` the ranks share the cases, and each gets the whole table:
#
# ```sh
# mpirun -n 2 python examples/convergence.py
# ```
#
# ## Against the noise, and against the mesh
#
# The first study varies the standard deviation of the noise on the rate, and draws it five times. The second has exact
# data, and varies the finite elements.

# %%
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from mpi4py import MPI

import fem_price as fp

MARKET = {"domain": (-0.5, 0.5), "cost": 0.1, "diffusivity": 1}
TRUTH = {**MARKET, "initial": "(x+0.75)*(x-0.65)*(x-0.05)", "duration": 0.1}

noisy = fp.twin(**TRUTH, rate_noise=[1e-4, 1e-3, 1e-2, 1e-1], repeats=5, seed=1)
meshes = fp.twin(**TRUTH, degree=[1, 2], cells=[12, 24, 48], alpha=1e-8)

# %% [markdown]
# ## The figure
#
# `fp.plot(noisy)` draws a finished figure. For a paper you will want your own, so we take the table as a DataFrame.
# Its column `density_l2` is the density's relative error. Only the first rank prints and writes.

# %%
if MPI.COMM_WORLD.rank == 0:
    figure = Figure(figsize=(7, 3), layout="constrained")
    left, right = figure.subplots(1, 2)
    table = fp.to_frame(noisy)
    lines = [(left, "median", table.groupby("rate_noise")["density_l2"].median())]
    for degree, rows in fp.to_frame(meshes).groupby("degree"):
        lines.append((right, f"degree {degree}", rows.set_index("cells")["density_l2"]))

    left.loglog(table["rate_noise"], table["density_l2"], ".", color="0.7", label="draws")
    left.axhline(table["at_rest_l2"].median(), color="k", linestyle=":", label="market at rest")
    for axes, label, errors in lines:
        slope = np.polyfit(np.log(errors.index.astype(float)), np.log(errors.astype(float)), 1)[0]
        print(f"against {errors.index.name}, {label}: slope {slope:.2f}")
        axes.loglog(errors, "o-", label=f"{label}, slope {slope:.2f}")
        axes.legend(fontsize="small")
    left.set(xlabel="noise on the rate", ylabel="relative error in $L^2$")
    right.set(xlabel="cells on one side", xticks=[12, 24, 48], xticklabels=[12, 24, 48])
    right.set_xticks([], minor=True)

    Path("out").mkdir(exist_ok=True)
    figure.savefig("out/convergence.pdf")
    figure.savefig("out/convergence.png", dpi=130)

# %% [markdown]
# ![The error against the noise, and against the cells](../figures/convergence.png)
#
# The dotted line is the error of simply assuming that the market is at rest. A method earns its keep only below it.
#
# Noise on the price gives a curve that bends, so look at the points before you quote a slope: try `price_noise`.
#
# The command [`fem-price twin`](../reference/studies.md#twin-experiments) does the same from a file of settings. It
# also keeps a journal, so that a killed run goes on where it stopped.
