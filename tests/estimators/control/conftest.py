import pytest

import fem_price as fp


@pytest.fixture(scope="session")
def clean_estimate(exact, measured):
    return fp.reconstruct(exact.market, measured)


@pytest.fixture(scope="session")
def noisy_estimate(exact, measured, add_noise):
    return fp.reconstruct(exact.market, add_noise(measured))
