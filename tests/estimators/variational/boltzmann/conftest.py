from dataclasses import replace

import numpy as np
import pytest

import fem_price as fp
from benchmarks.finite_volumes import finite_volumes


@pytest.fixture(scope="session")
def overlapping():
    """A smooth start with no flux at the ends."""
    return lambda x: 0.06 * np.array([1.2 * (1 - np.sin(np.pi * x)) ** 3 / 4, (1 + np.sin(np.pi * x)) ** 3 / 6])


@pytest.fixture(scope="session")
def pair(overlapping):
    return (lambda x: overlapping(x)[0]), (lambda x: overlapping(x)[1])


@pytest.fixture(scope="session")
def truth(overlapping):
    """By finite volumes, with k = 2e4: 126 samples from t = 0.02, and the densities at the last."""
    time = np.linspace(0.02, 0.22, 126)
    x, (price, rate, spread), sides = finite_volumes(overlapping, 0.1, 2e4, time, 1000)
    return fp.Series(time, price, rate, spread=spread), x, sides


@pytest.fixture(scope="session")
def noisy(truth):
    def noisy(seed=0, series=truth[0]):
        z = np.random.default_rng(seed).standard_normal((3, len(series)))
        price, rate, spread = series.price + 1e-3 * z[0], series.rate + 1e-2 * z[1], series.spread + 2e-3 * z[2]
        return replace(series, price=price, rate=rate, spread=spread)

    return noisy


@pytest.fixture(scope="session")
def miss():
    """The relative L² error of both sides together; and the same for their standard deviations."""

    def miss(density, x, sides):
        def at(*columns):
            return np.array([np.interp(x, density.x, column) for column in columns]) / np.linalg.norm(sides)

        error = np.linalg.norm(at(density.buyer_density, density.vendor_density) - sides / np.linalg.norm(sides))
        return error, None if density.sd is None else np.linalg.norm(at(density.buyer_sd, density.vendor_sd))

    return miss
