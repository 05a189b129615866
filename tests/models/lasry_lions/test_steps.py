"""The parts of a forward run: its times, and the price at each."""

import numpy as np
import pytest

from fem_price.fem.space import Space
from fem_price.meshes import price_interval
from fem_price.models.lasry_lions.price import EDGE, PriceTracker
from fem_price.models.times import graded_times


@pytest.mark.parametrize("steps", [1, 3, 100, 500])
@pytest.mark.parametrize("duration", [1e-3, 20])
def test_the_times_rise_by_a_fraction_of_t_and_include_the_even_ones(duration, steps):
    times, reported = graded_times(duration, steps)
    assert times[reported] == pytest.approx(np.linspace(0, duration, steps + 1), rel=1e-14)
    assert (np.diff(times) > 0).all()
    assert np.diff(np.log(times[4:])).max() <= 0.25 + 1e-12  # the documented largest fraction


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("slope", [0.01, 7])
def test_the_edge_is_found_within_a_cell(sign, slope):
    """F = −slope · (x − p) has the price p and the rate `slope`. With a = 0.13 the model holds for |p| < 0.37."""
    space = Space(price_interval(10), 1)
    tracker = PriceTracker(space, sign * 0.36, cost=0.13)
    assert tracker.follow(-slope * (space.x - sign * 0.369))
    assert not tracker.follow(-slope * (space.x - sign * 0.371))
    assert tracker.stopped == EDGE
    assert np.ravel(tracker.path()) == pytest.approx([sign * 0.369, slope], rel=1e-12)
