"""The bands where both the domain and the diffusivity are found from the data."""

import numpy as np
import pytest

import fem_price as fp
from benchmarks.population import draw_in_doubt


@pytest.mark.parametrize("seed", [15, 29, 39])
def test_the_band_reaches_along_the_ridge_to_a_much_wider_market(seed):
    """In these draws the likeliest market is far too narrow, and its density over four times too large."""
    truth = draw_in_doubt("chosen domain", seed)
    density = fp.reconstruct(fp.fit_market(truth.series, **truth.given), truth.series, "bayes").density
    x = truth.density.price - 2 * truth.cost
    assert np.interp(x, density.x, density.low) < truth.density(x) < np.interp(x, density.x, density.high)
