import numpy as np
import pytest

import fem_price as fp


@pytest.fixture(scope="session")
def queued():
    """A book whose mid steps a tick toward the thinner side with the chance `follows`, and else at random."""

    def book(size=600, follows=0.5, levels=4, seed=0, **keywords):
        rng = np.random.default_rng(seed)
        bids, asks = rng.gamma(2, 100, (2, size, levels))
        lean = np.sign(bids[:, :2].sum(axis=1) - asks[:, :2].sum(axis=1))
        steps = np.where(rng.random(size) < follows, lean, rng.integers(-1, 2, size))
        best, away = 5000 + np.r_[0, steps[:-1].cumsum()][:, None], np.arange(levels)
        return fp.Book(3.0 * np.arange(size), (best - away) / 100, bids, (best + 1 + away) / 100, asks, **keywords)

    return book
