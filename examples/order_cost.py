# %% [markdown]
# # From a tape and its book to the cost of an order
#
# A *tape* is a list of trades. An *order book* lists the offers to buy and to sell that are waiting. From a morning of
# both, we ask what it would cost to buy 100 units over half an hour. All data here are synthetic. The first tape obeys
# the model, and the second behaves more like a real one.
#
# ## The tape
#
# Impact can be learnt only from a tape that says who started each trade, the buyer or the seller. `use_sides` turns
# those sides into the *net buying*. The cost and the diffusivity are then fitted, with 90% bands.

# %%
from pathlib import Path

import numpy as np

import fem_price as fp

DATA = Path("examples/data")
estimate = fp.assimilate(
    DATA / "signed.csv", book=DATA / "signed-book.csv", use_sides=True, bin="1min", domain=(80, 120), method="bayes"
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
# ## A tape with random order flow
#
# A real price also moves for reasons that the model does not know. The answer then comes from the tape's own *response*
# $G(t)$: the move that is left a time $t$ after one unit was bought. On this tape of 600 minutes, a purchase moves the
# price by 0.004 at first, and 0.001 of that lasts.

# %%
rng, minutes = np.random.default_rng(1), np.arange(600)
bought, sold = rng.gamma(4, 10, (2, 600))
response = 0.001 + 0.003 * np.exp(-(minutes + 0.5) / 10)
price = 100 + np.convolve(bought - sold, response)[:600] + 0.03 * rng.standard_normal(600).cumsum()
tape = fp.Series(minutes, price, bought + sold, bin=1, net_buying=bought - sold)

on_tape = fp.impact(fp.assimilate(tape, window="all", method="bayes"), quantity=100, over=30, horizon=240)
print(on_tape)
print(f"The true move is {100 * response[:30].mean():.3f} at most, and {100 * response[150]:.3f} is left after 150.")
fp.plot(on_tape).savefig("out/order-response.png", dpi=90)

# %% [markdown]
# ![The order's impact, the tape's response, and the cost against the duration](../figures/order-response.png)
#
# A tape tells of lags up to a quarter of its length. Beyond that, the band reaches down to 0. On about one tape in
# ten, the band misses the truth.
#
# ## What can be concluded
#
# - A slower order costs less. How much less depends on how fast the response falls.
# - The regression and the square-root rule are plain checks. If our figure is far from both, distrust it.
#
# ## What cannot
#
# - **That a real tape gives a band as narrow as the first.** The model
#   [adds nothing](../theory/orders.md#the-tapes-response) to the response of such a tape.
# - **That your order acts like other people's.** Those who traded may have known something. We have not checked any
#   figure against real orders of one's own.
# - **The whole bill.** Fees are left out, and half the spread is shown only if you give a book.
# - **That a real book agrees.** On [three of five real shares](../reference/accuracy.md#order-books), the estimate's
#   band missed the book.
