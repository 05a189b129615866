import numpy as np
import pytest
from hypothesis import HealthCheck, settings

import fem_price as fp
from fem_price.forward.exact import ExactSolution

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=15, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def market():
    return fp.Market(domain=(-0.5, 0.5), cost=0.1, diffusivity=1.0)


@pytest.fixture(scope="session")
def cubic():
    return lambda x: (x + 0.75) * (x - 0.65) * (x - 0.05)


@pytest.fixture(scope="session")
def exact():
    """Three modes, a price that moves by a tenth of the domain, and a cost that fits no round mesh."""
    return ExactSolution(cost=0.083, stationary_price=-0.03, amplitudes=(0.13, -0.04, 0.015))


@pytest.fixture(scope="session")
def measured(exact):
    return exact.series(np.linspace(0, 0.15, 121))


@pytest.fixture(scope="session")
def add_noise():
    def add(series, price=1e-3, rate=1e-2, seed=0):
        noise = np.random.default_rng(seed).standard_normal((2, len(series)))
        return fp.Series(series.time, series.price + price * noise[0], series.rate + rate * noise[1])

    return add


@pytest.fixture(scope="session")
def fitted_order():
    return lambda sizes, errors: -np.polyfit(np.log(sizes), np.log(errors), 1)[0]
