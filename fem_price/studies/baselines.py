"""The plain answers that are scored beside the model's: forecasts on the same window, and a density at rest."""

import math
from collections.abc import Callable

import numpy as np

from ..book import Book
from ..density import Density
from ..estimators.book.regression import trailing_mean
from ..estimators.rolling import Guess, Rolling
from ..market import Market
from ..results import Z90
from ..series import Series
from ..support.arrays import Array

BASELINE = "persistence"
CONT_MULLER_LEVELS = 2  # whose sizes make up a side's volume V
FLOW_BASELINES: dict[str, Callable[[Array], Array]] = {  # what each takes a bin's change of price to be a multiple of
    "kyle": lambda bought: bought,
    "square-root": lambda bought: np.sign(bought) * np.sqrt(abs(bought)),
}


def at_rest(market: Market, series: Series) -> Density:
    """The paper's market at rest at the last sample: f = (Λ/D) · clip(p − x, −a, a)."""
    price, rate = series.last_price, series.rate[~np.isnan(series.rate)][-1]
    height = market.cost * rate / market.frozen_at(series.time[-1], price).diffusivity
    x = np.array([market.domain[0], price - market.cost, price + market.cost, market.domain[1]])
    return Density(x, height * np.array([1, 1, -1, -1]), split=price)


def persistence(rolling: Rolling, origin: int) -> Guess:
    """The last price, with the band of a random walk."""
    return Guess(
        rolling.price_at(origin), _half(rolling, rolling.changes(rolling.series.price[rolling.rows(origin)], origin))
    )


def regression(rolling: Rolling, origin: int, law: Callable[[Array], Array]) -> Guess:
    """By least squares on the net purchase of each bin, with the residuals' band."""
    rows = rolling.rows(origin)
    changes = rolling.changes(rolling.series.price[rows], origin)
    amounts = rolling.changes(law(rolling.bought[rows]).cumsum(), origin)
    slope = changes @ amounts / (amounts @ amounts or 1)
    moved = slope * law(rolling.steps(origin)[1]).sum()
    return Guess(rolling.price_at(origin) + float(moved), _half(rolling, changes - slope * amounts))


def _half(rolling: Rolling, residuals: Array) -> float:
    return Z90 * math.sqrt(rolling.ahead * (residuals**2).sum() / (rolling.train - 1))


def book_baselines(book: Book, train: int) -> dict[str, Array]:
    """The signal of each, indexed [snapshot, signal]."""
    bid, ask = book.bid_size[:, :1], book.ask_size[:, :1]
    bids, asks = (
        _reversion(size[:, :CONT_MULLER_LEVELS].sum(axis=1), train) for size in (book.bid_size, book.ask_size)
    )
    return {"imbalance": (bid - ask) / (bid + ask), "cont-muller": (bids - asks)[:, None]}


def _reversion(volume: Array, train: int) -> Array:
    """ν(μ/V − 1) for Cont and Müller's dV = ν(μ − V) dt + σV dW, with μ and ν from the last `train` snapshots.

    Over one snapshot, ν is 1 less the autocorrelation: the mean square of V's steps over twice its variance.
    """
    mean = trailing_mean(volume, train)
    steps, variance = (trailing_mean(it**2, train) for it in (np.diff(volume, prepend=volume[0]), volume - mean))
    speed = np.divide(steps, 2 * variance, out=np.zeros_like(steps), where=variance > 0)
    return np.minimum(speed, 1) * (mean / volume - 1)
