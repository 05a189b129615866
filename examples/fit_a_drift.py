# %% [markdown]
# # Fit a drift, test it, and compare
#
# Suppose that valuations drift toward the price, with the speed $b = k (p - x)$. Nobody knows $k$, or the diffusivity.
# We fit both, and then ask whether another equation would do as well.
#
# ## The fit
#
# `examples/data/drifting.csv` is a simulation with $D = 0.5$ and $k = 0.004$, and with noise. A name in a formula is a
# *parameter*, and one with a range is fitted. The method is then [4D-Var](../theory/variational.md).

# %%
from pathlib import Path

import fem_price as fp

series = fp.read_series("examples/data/drifting.csv")
shared = {"domain": (80, 120), "cost": 2, "diffusivity": "d"}
market = fp.Market(**shared, drift="k * (p - x)", parameters={"d": (0.1, 2), "k": (-0.01, 0.02)})
drift = fp.reconstruct(market, series)
future = fp.forecast(drift, horizon=60)
print(*future.answer(), sep="\n")

Path("out").mkdir(exist_ok=True)
fp.plot(future).savefig("out/drift-fit.png")

# %% [markdown]
# ![The fit, its residuals, the forecast and the density](../figures/drift-fit.png)
#
# The residuals show no pattern, but for the first few samples, to which the fit gives little weight. Every band
# includes what is uncertain about $d$ and $k$. A 90% band misses the truth one time in ten, and that of $d$ just does.
#
# The bands take the posterior to be Gaussian. A *profile* checks that: it holds one parameter at a row of values, and
# fits all else anew at each.

# %%
profile = fp.profile(drift)
print(*profile.answer(), sep="\n")
fp.plot(profile).savefig("out/drift-profile.png")

# %% [markdown]
# ![The likelihood along each parameter](../figures/drift-profile.png)
#
# ## The test
#
# A parameter with a value is taken as known, and the data test it. Give half the true drift:

# %%
halved = fp.reconstruct(market.at(d=0.5, k=0.002), series)
print(*halved.warnings)

# %% [markdown]
# ## Other equations
#
# Could the same data come from a market with no drift, or from one whose traders cancel?

# %%
no_drift = fp.reconstruct(fp.Market(**shared, parameters={"d": (0.1, 2)}), series)
cancelling = fp.reconstruct(fp.Market(**shared, cancellation="nu", parameters={"d": (0.1, 2), "nu": (0, 0.01)}), series)
comparison = fp.compare(drift, no_drift, cancelling, names=["drift", "no drift", "cancellation"])
print(*comparison.answer(), sep="\n")
print(f"With no drift, there are {no_drift.density.buyers / drift.density.buyers:.0f} times as many buyers.")

# %% [markdown]
# The test rejects none of them. With a smaller diffusivity and a huge crowd far from the price, a market with no drift
# follows the same samples. The *evidence* prefers the drift, which needs no such
# crowd. So **a market that passes the test may still be wrong**. Compare it with every plausible equation.
