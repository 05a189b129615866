# %% [markdown]
# # Which numbers do the data tell?
#
# [The latent order book](latent_book.md) has three numbers: the diffusivity $D$, the cancellation $\nu$ and the
# deposition $\lambda$. We try to fit all three, first to a market at rest, and then to one that a known order disturbs.
#
# ## A market at rest

# %%
from pathlib import Path

import fem_price as fp

terms = {"diffusivity": "d", "cancellation": "nu", "deposition": "lam", "reentry": 0}
true = fp.Market((80, 120), 2, **terms, parameters={"d": 0.5, "nu": 0.02, "lam": 2})
unknown = true.at(d=(0.1, 2.5), nu=(0.004, 0.1), lam=(0.4, 10))
AT_REST = "100 * (1 - exp(-abs(x - 100)/5)) * sign(100 - x)"
measuring = {"duration": 240, "steps": 120, "add_price_noise": 0.01, "add_rate_noise": 0.1, "seed": 1}

at_rest = fp.reconstruct(unknown, fp.simulate(true, AT_REST, **measuring).series)
print(*at_rest.answer(), sep="\n")

Path("out").mkdir(exist_ok=True)
fp.plot(at_rest.fit).savefig("out/latent-pairs.png")

# %% [markdown]
# ![Draws of the three numbers, in pairs](../figures/latent-pairs.png)
#
# No number is determined, and so neither is the density. That is the right answer. A market at rest shows only its
# rate, $\Lambda = \lambda \sqrt{D / \nu} = 10$. The combination that the data do fix is $\log \Lambda^2 = 4.605$.
#
# ## With a known order
#
# Now an outsider buys 60 units, and later sells them. An order is a row of start, end and quantity, and the series
# records it as net buying. How far the price moves, and how fast it comes back, tell the rest.

# %%
orders = [(40, 60, 60), (140, 160, -60)]
disturbed = fp.reconstruct(unknown, fp.simulate(true, AT_REST, orders=orders, **measuring).series)
print(*disturbed.answer(), sep="\n")

# %% [markdown]
# The two orders are 5% of the volume, and they fix each number to 3%. Before you collect data, such a simulation
# shows whether they could answer your question. A [twin experiment](../reference/studies.md#fitting-parameters) repeats
# it over many draws of the noise.
