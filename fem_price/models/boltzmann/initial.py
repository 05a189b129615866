"""Buyers and vendors at the start, from whatever the user gives."""

import numpy as np

from ...density import Density
from ...errors import InputError
from ...market import Market
from ...overlap import Overlap
from ...support.arrays import Array, column
from ...support.formula import parse_formula
from ..lasry_lions.initial import ROUND_OFF, Initial
from .crowds import Crowds

POINTS = 2**15  # straight lines between them give a smooth function's mass to about 1e-9
SIDES = ("buyers", "vendors")


def initial_crowds(market: Market, initial: Initial | tuple[Initial, Initial]) -> Crowds:
    """A pair is the buyers' density and the vendors'. Of a single one, the two signs are the two sides."""
    if isinstance(initial, Overlap):
        initial = Density(initial.x, initial.buyer_density), Density(initial.x, initial.vendor_density)
    if not isinstance(initial, tuple | list):
        crowds = _by_sign(_table(market, initial, "the initial density"))
    elif len(initial) == len(SIDES):
        tables = [_side(market, given, name) for given, name in zip(initial, SIDES, strict=True)]
        x = np.union1d(*(table.x for table in tables))
        crowds = Crowds(x, np.maximum([table(x) for table in tables], 0))
    else:
        raise InputError(f"the initial densities must be a pair (buyers, vendors), not {len(initial):,} things")
    for name, mass in zip(SIDES, crowds.masses, strict=True):
        if not mass > ROUND_OFF * crowds.masses.sum():
            raise InputError(f"the initial density has no {name}, so nobody could trade")
    return crowds


def _side(market: Market, given: Initial, name: str) -> Density:
    table = _table(market, given, f"the initial density of the {name}")
    if (least := table.values.min()) < -ROUND_OFF * table.values.max():
        raise InputError(
            f"the initial density of the {name} is negative, {least:.3g} at x = "
            f"{market.from_unit(table.x[table.values.argmin()]):.6g}; given apart, both sides count as positive"
        )
    return table


def _table(market: Market, given: Initial, name: str) -> Density:
    if isinstance(given, Density):
        return given.on_unit_domain(market, name)
    function = parse_formula(given) if isinstance(given, str) else given
    if not callable(function):
        raise InputError(f"{name} must be a formula, a callable or a Density, not {given!r}")
    x = np.linspace(-0.5, 0.5, POINTS + 1)
    prices = market.from_unit(x)
    try:
        values: Array = np.broadcast_to(function(prices.copy()), x.shape)
    except (TypeError, ValueError):  # written for one number at a time
        values = np.array([function(price) for price in prices])
    if values.dtype.kind == "f" and not np.isfinite(values).all():
        raise InputError(f"{name} is not finite at x = {prices[~np.isfinite(values)][0]:.10g}")
    return Density(x, column(name, values))


def _by_sign(table: Density) -> Crowds:
    """Both sides have a kink wherever the sign changes, so the table gets a point there."""
    x, values = table.x, table.values
    signed = np.flatnonzero(values)
    before = signed[:-1][np.diff(np.sign(values[signed])) != 0]
    zeros = x[before] + np.diff(x)[before] * values[before] / (values[before] - values[before + 1])
    x = np.union1d(x, zeros)
    values = np.where(np.isin(x, zeros), 0.0, table(x))
    return Crowds(x, np.maximum([values, -values], 0), tuple(zeros.tolist()))
