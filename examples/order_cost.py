# %% [markdown]
# # From a tape and its book to the cost of an order
#
# A *tape* is a list of trades. An *order book* lists the offers to buy and to sell that are waiting. From a morning of
# both, we ask what it would cost to buy 100 units over half an hour. The files here are synthetic, and obey the model.
#
# ## The tape
#
# Impact can be learnt only from a tape that says who started each trade, the buyer or the seller. `use_sides` turns
# those sides into the *net buying*. The cost and the diffusivity are then fitted, with 90% bands.

# %%
from pathlib import Path

import fem_price as fp

DATA = Path("examples/data")
estimate = fp.assimilate(
    DATA / "signed.csv", book=DATA / "signed-book.csv", use_sides=True, bin="2min", domain=(80, 120), method="bayes"
)
print(estimate)

Path("out").mkdir(exist_ok=True)
fp.plot(estimate).savefig("out/tape-and-book.png", dpi=90)

# %% [markdown]
# ![The tape, and the estimated density beside the book](../figures/tape-and-book.png)
#
# The estimate never saw the book, so `depth over the book's` is an independent check. Near 1, the trades tell of as
# many waiting traders as the book shows.
#
# ## The order
#
# The *impact* $I(t)$ is the price with the order less the price without it. An order that buys at the rate $m(t)$
# pays $\int m I \, dt$ more than it would at unmoved prices. That is the cost of execution.

# %%
order = fp.impact(estimate, quantity=100, over="30min")
print(order)
fp.plot(order).savefig("out/order.png", dpi=90)

# %% [markdown]
# ![The order's impact over time, and its cost against its duration](../figures/order.png)
#
# Any other schedule is a list of start, end and quantity. This one buys most at the start:

# %%
hasty = fp.impact(estimate, orders=[(0, 300, 70), (300, 1800, 30)])
print("cost {:.1f}, from {:.1f} to {:.1f}".format(*hasty.intervals["execution_cost"]))

# %% [markdown]
# ## What can be concluded
#
# - A slower order costs less, but never nothing, since part of the move lasts.
# - The two last rows of the answer come from the tape alone. If ours is far from both, distrust it.
#
# ## What cannot
#
# - **That a real tape gives so narrow a band.** There the size of the impact comes from
#   [the regression](../theory/orders.md#what-the-model-adds-to-a-regression), and so does its band.
# - **That your order acts like other people's.** Those who traded may have known something. We have not checked any
#   figure against real orders of one's own.
# - **The whole bill.** The spread and fees are left out.
# - **That a real book agrees.** On [three of five real shares](../reference/accuracy.md#order-books), the estimate's
#   band missed the book.
