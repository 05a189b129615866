"""What can be measured: price, rate and spread, from the moments ∫μ, ∫xμ and ∫x²μ of the trades."""

import numpy as np

from ...market import Market
from ...observed import PRICE, RATE, SPREAD
from ...support.arrays import Array
from ...support.values import Options

CHANNELS = (PRICE, RATE, SPREAD)
MOMENTS = len(CHANNELS)


def channel_units(market: Market) -> Array:
    return np.array([channel.unit(market) for channel in CHANNELS])


def market_readings(market: Market, scaled: Array) -> Options:
    return {it.name: it.from_unit(market, values) for it, values in zip(CHANNELS, scaled, strict=True)}


def readings(moments: Array) -> Array:
    """The three moments, along the first axis, become the three channels."""
    rate, first, second = moments
    price = first / rate
    return np.array([price, rate, np.sqrt(np.maximum(second / rate - price**2, 0))])


def reading_changes(moments: Array, changes: Array) -> Array:
    """The derivative of `readings`. The last axis of `changes`, and of the result, is the direction."""
    price, rate, spread = readings(moments)[..., None]
    of_rate, of_first, of_second = changes
    of_price = (of_first - price * of_rate) / rate
    of_variance = (of_second - (spread**2 + price**2) * of_rate) / rate - 2 * price * of_price
    return np.array([of_price, of_rate, of_variance / (2 * spread)])


def moments_of(values: Array) -> Array:
    """The inverse of `readings`."""
    price, rate, spread = values
    return rate * np.array([np.ones_like(price), price, price**2 + spread**2])


def moment_changes(values: Array, changes: Array) -> Array:
    """The derivative of `moments_of`."""
    (price, rate, spread), (of_price, of_rate, of_spread) = values[..., None], changes
    of_second = of_rate * (price**2 + spread**2) + 2 * rate * (price * of_price + spread * of_spread)
    return np.array([of_rate, of_rate * price + rate * of_price, of_second])
