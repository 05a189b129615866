"""The time of `simulate` as the number of outside orders grows."""

from functools import partial

import numpy as np

import fem_price as fp

from .common import MARKET, seconds, show

DURATION = 0.25
STRENGTH = 0.3  # the standard deviation of the net buying, over the market's own rate


def run() -> None:
    fp.simulate(MARKET, "-x", DURATION, orders=_orders(1))
    few, many = (
        seconds(partial(fp.simulate, MARKET, "-x", DURATION, orders=_orders(count)), 1) for count in (1000, 10_000)
    )
    show("simulate, 1,000 → 10,000 orders", f"{many / few:.1f}× ({many:.2g} s)", "12×")


def _orders(count: int) -> list[tuple[float, float, float]]:
    """One after the other, of random sizes and signs."""
    edges = np.linspace(0, DURATION, count + 1)
    quantities = STRENGTH * DURATION / count * np.random.default_rng(0).standard_normal(count)
    return list(zip(edges[:-1], edges[1:], quantities, strict=True))
