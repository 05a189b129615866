"""The plain forecasts that a backtest scores beside the model's. Each is fitted on the same window."""

import math
from collections.abc import Callable

import numpy as np

from ..estimators.rolling import Guess, Rolling
from ..results import Z90
from ..support.arrays import Array

BASELINE = "persistence"
FLOW_RIVALS: dict[str, Callable[[Array], Array]] = {  # what each takes a bin's change of price to be a multiple of
    "kyle": lambda bought: bought,
    "square-root": lambda bought: np.sign(bought) * np.sqrt(abs(bought)),
}


def persistence(rolling: Rolling, origin: int) -> Guess:
    """The last price, with the band of a random walk."""
    prices = rolling.series.price[rolling.rows(origin)]
    return Guess(rolling.price_at(origin), _half(rolling, np.diff(prices[~np.isnan(prices)])))


def regression(rolling: Rolling, origin: int, law: Callable[[Array], Array]) -> Guess:
    """By least squares on the net purchase of each bin, with the residuals' band."""
    prices, pushes = rolling.series.price[rolling.rows(origin)], law(rolling.bought[rolling.rows(origin)])
    known = ~np.isnan(prices)
    changes, amounts = np.diff(prices[known]), np.diff(pushes.cumsum()[known])
    slope = changes @ amounts / (amounts @ amounts or 1)
    moved = slope * law(rolling.steps(origin)[1]).sum()
    return Guess(rolling.price_at(origin) + float(moved), _half(rolling, changes - slope * amounts))


def _half(rolling: Rolling, residuals: Array) -> float:
    return Z90 * math.sqrt(rolling.ahead * (residuals**2).sum() / (rolling.train - 1))
