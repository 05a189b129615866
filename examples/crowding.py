# %% [markdown]
# # Find a crowding term
#
# Suppose that traders give up sooner where many others wait. The rate of cancellation is then $\nu = c f$, and
#
# $$\partial_t f = D \, \partial_{xx} f - c f^2 + \Lambda \, \delta_{p - a}$$
#
# for the buyers. This equation is nonlinear, so neither the paper's transform nor its duality applies. We find $c$ from
# noisy prices and rates, and then see what leaving the term out does to the density.
#
# ## The data
#
# In a formula, `f` is the side's own density. A name such as `c` is a parameter.

# %%
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import fem_price as fp

START = "-tanh((x - 96)/2) * (100 + 500*exp(-((x - 84)/3)^2))"
crowded = fp.Market(domain=(80, 120), cost=2, diffusivity=0.5, cancellation="c * f", parameters={"c": 5e-5})
truth = fp.simulate(crowded, START, duration=120, steps=120, add_price_noise=0.01, add_rate_noise=0.1, seed=1)

# %% [markdown]
# ## The fit
#
# A parameter with a range is fitted, together with the unknown start. The method is then `4dvar`.

# %%
fitted = fp.reconstruct(crowded.at(c=(0, 5e-4)), truth.series)
print("c is {:.2e}, with a 90% band from {:.2e} to {:.2e}".format(*fitted.fit.parameters["c"]))

# %% [markdown]
# ## Without the term
#
# The same method now gets the paper's market. The *evidence* is the probability of the data under each equation.

# %%
ignored = fp.reconstruct(replace(crowded, cancellation=0), truth.series, "4dvar")
estimates = {"with crowding": fitted, "without": ignored}
for name, it in estimates.items():
    error = it.density.distance(truth.density)
    print(f"{name}: density {error:.1%} off, log evidence {it.fit.log_evidence:.0f}, rejected: {it.rejected}")

figure = Figure(figsize=(7, 3.5), layout="constrained")
axes, x = figure.subplots(), np.linspace(80, 120, 401)
for (name, it), style in zip(estimates.items(), ("C0-", "C1-."), strict=True):
    axes.plot(x, it.density(x), style, label=name)
    axes.fill_between(it.density.x, it.density.low, it.density.high, color=style[:2], alpha=0.25, linewidth=0)
axes.plot(x, truth.density(x), "k:", label="the truth")
axes.set(xlabel="price", ylabel="density at the last time")
axes.legend()
Path("out").mkdir(exist_ok=True)
figure.savefig("out/crowding.png", dpi=130)

# %% [markdown]
# ![The true density, and its estimates with and without crowding](../figures/crowding.png)
#
# Without the term, the estimate has too many traders on both sides, and its band is too narrow to hold the truth.
# A band is only as good as its equation. Here the data say so: they reject the paper's market, and the evidence
# prefers crowding by far.
#
# [What an equation can hold](../reference/terms.md) lists other terms. To see how often such a band holds the truth,
# repeat the fit in a [twin experiment](../reference/studies.md#fitting-parameters).
