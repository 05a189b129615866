"""An initial density from a formula, a callable or a table, checked against the model's assumptions."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...density import Density
from ...errors import InputError
from ...market import Market
from ...support.arrays import Array
from ...support.formula import parse_formula

Initial = str | Density | Callable[[Any], Any]

POINTS = 2**15  # on each side of the price: straight lines then give a smooth function's mass to about 1e-10
ROUND_OFF = 1e-10  # of the largest value: smaller ones have no sign


def initial_density(market: Market, initial: Initial) -> Density:
    """The density on the unit domain."""
    if isinstance(initial, Density):
        table = initial.on_unit_domain(market, "the initial density")
        _bracket(market, table.x, table.values)
    else:
        if not isinstance(initial, str) and not callable(initial):
            raise InputError(f"the initial density must be a formula, a callable or a Density, not {initial!r}")
        table = _tabulate(market, parse_formula(initial) if isinstance(initial, str) else initial)
    market.check_prices(market.from_unit(table.price))
    return table


def _tabulate(market: Market, function: Callable[[Any], Any]) -> Density:
    from scipy.optimize import brentq  # on use, since it takes longer to import than a forecast takes

    def sample(x: Array) -> Array:
        prices = market.from_unit(x)
        try:
            values = np.broadcast_to(np.asarray(function(prices.copy()), dtype=float), x.shape)
        except (TypeError, ValueError):  # written for one number at a time
            values = np.array([function(price) for price in prices], dtype=float)
        if (bad := ~np.isfinite(values)).any():
            raise InputError(f"the initial density is {values[bad][0]} at x = {prices[bad][0]:.10g}")
        return values

    x = np.linspace(-0.5, 0.5, POINTS + 1)
    price = brentq(lambda at: sample(np.full(2, at))[0], *_bracket(market, x, sample(x)), xtol=1e-15, maxiter=500)
    x = np.r_[np.linspace(-0.5, price, POINTS + 1), np.linspace(price, 0.5, POINTS + 1)[1:]]
    return Density(x, np.where(x == price, 0.0, sample(x)), split=price)


def _bracket(market: Market, x: Array, values: Array) -> tuple[float, float]:
    """The last point with buyers and the first with vendors, if there is just one change of sign."""
    signed = np.flatnonzero(abs(values) > ROUND_OFF * abs(values).max())
    changes = np.flatnonzero(np.diff(np.sign(values[signed])))
    rule = "it must be positive (buyers) left of one price and negative (vendors) right of it"
    if len(changes) != 1:
        places = ", ".join(f"{market.from_unit(x[i]):.4g}" for i in signed[changes[:5]])
        raise InputError(f"the initial density changes sign {len(changes)} times{places and ', near '}{places}; {rule}")
    if values[signed[0]] < 0:
        raise InputError(f"the initial density has vendors left of buyers; {rule}. Change its sign")
    left, right = signed[changes[0]], signed[changes[0] + 1]
    if np.count_nonzero(values[left:right] == 0) > 1:
        gap = f"{market.from_unit(x[left]):.6g} to {market.from_unit(x[right]):.6g}"
        raise InputError(f"the initial density is zero from {gap}, so it has no single price; {rule}")
    return x[left], x[right]
