# %% [markdown]
# # The latent order book and the square-root law
#
# In the latent order book of Donier, Bonart, Mastromatteo and Bouchaud, traders arrive at the rate $\lambda$, cancel
# at the rate $\nu$, and never come back after a trade. It is our [general model](../theory/model.md#general-markets)
# with no re-entry. At rest, with $\gamma = \sqrt{\nu / D}$, its density and its rate are
#
# $$f = \frac{\lambda}{\nu} \left(1 - e^{-\gamma |x - p|}\right) \operatorname{sign}(p - x),
# \qquad \Lambda = \lambda \sqrt{D / \nu}.$$
#
# We take slow cancellation, so that the book is nearly linear around the price, and choose units with
# $D = \Lambda = 1$. The cost plays no part, since nobody comes back.

# %%
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.integrate import quad
from scipy.optimize import brentq

import fem_price as fp

market = fp.Market(domain=(-1e4, 1e4), cost=1, diffusivity=1, cancellation=1e-6, deposition=1e-3, reentry=0)
AT_REST = "1000 * (1 - exp(-abs(x) / 1000)) * sign(-x)"

# %% [markdown]
# ## The closed form
#
# An outsider now buys at the steady rate $m$. In a linear book this is a moving source in the heat equation, and the
# price moves as $A \sqrt{Dt}$, where $A$ solves
#
# $$A = \frac{m}{\Lambda} \int_0^1 \exp\left(-\frac{A^2}{4} \, \frac{1 - \sqrt{s}}{1 + \sqrt{s}}\right)
# \frac{ds}{\sqrt{4 \pi (1 - s)}}.$$
#
# A slow order has $A \approx m / (\Lambda \sqrt{\pi})$, which is linear in its size. A fast one has
# $A \approx \sqrt{2m / \Lambda}$. So a fast purchase of $Q = mt$ moves the price by $\sqrt{2DQ / \Lambda}$, however
# long it takes. That is the *square-root law* of impact.


# %%
def closed_form(buying: float) -> float:
    def excess(a: float) -> float:
        def kernel(s: float) -> float:
            return np.exp(-(a**2) / 4 * (1 - np.sqrt(s)) / (1 + np.sqrt(s))) / np.sqrt(4 * np.pi)

        return buying * quad(kernel, 0, 1, weight="alg", wvar=(0, -0.5))[0] - a

    return brentq(excess, 0, 100)


# %% [markdown]
# ## The simulation
#
# An order is a row of start, end and quantity. Each of these buys until $t = 1$, and we watch until $t = 3$.

# %%
quantities = np.array([0.1, 1, 10, 100])
runs = [fp.simulate(market, AT_REST, duration=3, steps=150, orders=[(0, 1, it)]).series for it in quantities]
moves = [np.interp(1, run.time, run.price) for run in runs]
for quantity, move in zip(quantities, moves, strict=True):
    print(f"Q = {quantity:<5g} simulated {move:7.4f}   closed form {closed_form(quantity):7.4f}")

figure = Figure(figsize=(9, 3.8), layout="constrained")
paths, law = figure.subplots(1, 2)
for quantity, run, move in zip(quantities, runs, moves, strict=True):
    paths.plot(run.time, run.price / move, label=f"Q = {quantity:g}")
paths.set(xlabel="time", ylabel="move, over that at the order's end")
fine = np.geomspace(0.05, 200, 50)
law.loglog(fine, [closed_form(it) for it in fine], label="closed form")
law.loglog(fine, np.sqrt(2 * fine), "--", color="grey", label="square-root law")
law.loglog(quantities, moves, "ko", label="simulated")
law.set(xlabel="quantity Q", ylabel="move at the order's end")
paths.legend()
law.legend()
Path("out").mkdir(exist_ok=True)
figure.savefig("out/latent-book.png", dpi=110)

# %% [markdown]
# ![The price during and after each order, and its move against the quantity](../figures/latent-book.png)
#
# The move fades once the order ends. The simulation lies a little above the closed form, because the book is
# not quite linear.
