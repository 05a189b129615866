# %% [markdown]
# # Change the equation
#
# In the paper, traders only diffuse. We first add terms that the library knows, and then one that it does not.
#
# ## By coefficients
#
# Away from the price, the [general model](../theory/model.md#general-markets) is
#
# $$\partial_t f = \partial_x (D \partial_x f - b f) - \nu f + \lambda \operatorname{sign}(p - x).$$
#
# Each coefficient is a number, a formula in `x`, `t` and the price `p`, or a Python function of those three. Here the
# drift $b$ pulls valuations toward the price, and traders leave at the rate $\nu$. We simulate this market, add noise
# to its price and rate, and reconstruct it. `fp.reconstruct` takes a `Market` as known, and chooses none of it.

# %%
from dataclasses import replace
from pathlib import Path

import numpy as np
import ufl

import fem_price as fp
from fem_price.forms.side import Coefficients, MovingSide, equation

START = "-tanh((x - 96)/2) * (100 + 500*exp(-((x - 84)/3)^2))"
papers = fp.Market(domain=(80, 120), cost=2, diffusivity=0.5)
market = replace(papers, drift="0.004 * (p - x)", cancellation=0.001)

truth = fp.simulate(market, START, duration=120, steps=480)
exact = truth.series[::4]
noise = np.random.default_rng(0).standard_normal((2, len(exact)))
measured = fp.Series(exact.time, exact.price + 0.02 * noise[0], exact.rate + 0.2 * noise[1])

estimate = fp.reconstruct(market, measured)
print(f"relative error: {estimate.density.distance(truth.density):.1e}")
print(f"f(90) is {truth.density(90):.1f}, and is estimated as {estimate.density(90):.1f}")
print("buyers below 90: {:.0f}, with a 90% band from {:.0f} to {:.0f}".format(*fp.moment(estimate, "x < 90")))

Path("out").mkdir(exist_ok=True)
fp.plot(fp.forecast(estimate, horizon=60), truth=truth.density).savefig("out/drift.png", dpi=90)

# %% [markdown]
# ![The measurements, their forecast, and the density with its band](../figures/drift.png)
#
# The density's 90% band is in `estimate.density.low` and `.high`, at the prices `estimate.density.x`.
#
# **The band assumes that the market is right.** Noisy data test it only in part, and `estimate.tested` is false here.
# These data reject a market with no drift, but not one with half the drift. If you do not know a number, name it and
# [fit it](crowding.md), so that the band allows for it.
#
# ## By a new term
#
# The library solves for the traders of one side at a time, whose density is $f \ge 0$. Suppose that they give up at a
# rate $c(x)$ that peaks at 88, and are pushed away from the price at the speed $s$. That adds two terms to the weak
# form:
#
# $$\int c f v \, dx + \int \pm s f \, \partial_x v \, dx,$$
#
# with the upper sign for buyers. A market takes its own form as a function. It gets the trial function `f`, the test
# function `v`, the position of the side, and the coefficients. For the method `control`, a term must be linear in `f`,
# or free of it. [What an equation can hold](../reference/terms.md) has the rules, and nonlinear terms.


# %%
def changed(f: ufl.Argument, v: ufl.Argument, side: MovingSide, market: Coefficients) -> ufl.Form:
    giving_up = 0.01 * ufl.exp(-(((side.x - 88) / 4) ** 2)) * f * v * ufl.dx
    pushed = side.sign * 0.02 * f * v.dx(0) * ufl.dx
    return equation(f, v, side, market) + giving_up + pushed


own = replace(papers, equation=changed)
truth = fp.simulate(own, START, duration=120, steps=480)
exact = truth.series[::4]

# %% [markdown]
# That one form now drives the forward solver, the adjoint and the dual. Three checks show it. The Taylor remainder of
# the gradient must fall with the order 2. The changed market must be recovered. And exact data from it must reject the
# paper's market.

# %%
buyers, vendors = fp.objectives(own, exact, alpha=1e-3, basis=8)
print(f"order of the Taylor remainder: {fp.taylor_test(buyers, buyers.zero(), buyers.zero() + 1).min():.3f}")

for name, assumed in (("changed", own), ("paper's", papers)):
    found = fp.reconstruct(assumed, exact)
    print(f"the {name} market: error {found.density.distance(truth.density):.1e}, rejected: {found.rejected}")

controls = fp.reconstruct(own, exact, alpha=1e-3, basis=8).controls.buyers.values
fp.plot(buyers.adjoint(controls)[1]).savefig("out/adjoint.png", dpi=90)

# %% [markdown]
# ![The adjoint of one basis function in price and time, and its control](../figures/adjoint.png)
#
# The adjoint runs from right to left, and the control drives it toward zero.
#
# You can also edit `forms/side.py` itself. Every market is then a general one, so the method `bayes` and the fitting of
# a market refuse to run.
