"""Errors to add to measurements. On the paper's domain and windows, `drift` and `wave` are the paper's two."""

from dataclasses import replace

import numpy as np

from ..series import Series
from ..support.arrays import Array

KINDS = ("drift", "wave", "white")
TARGETS = ("price", "rate", "both")


def shape(kind: str, series: Series, cycles: int, rng: np.random.Generator) -> Array:
    passed = (series.time - series.time[0]) / series.duration
    if kind == "drift":
        return np.sin(np.pi * passed / 4)  # sin πt for T = 0.25
    if kind == "wave":
        return np.sin(2 * np.pi * cycles * passed)  # sin 4kπt for T = 0.5
    return rng.standard_normal(len(series))


def perturbed(
    series: Series, kind: str, price: float = 0.0, rate: float = 0.0, cycles: int = 1, seed: int = 0
) -> Series:
    """`price` and `rate` are amplitudes in the data's units. A rate stops at zero."""
    rng = np.random.default_rng(seed)
    prices = series.price + price * shape(kind, series, cycles, rng)
    return replace(series, price=prices, rate=np.maximum(series.rate + rate * shape(kind, series, cycles, rng), 0))
