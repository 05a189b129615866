import numpy as np
import pytest
from scipy.interpolate import BSpline

from fem_price.estimators.control.splines import bsplines, interpolate


@pytest.mark.parametrize("degree", [1, 3, 5])
def test_bsplines_are_scipys(degree):
    knots, x = np.r_[[0] * (degree + 1), 0.2, [0.7] * degree, 0.9, [1] * (degree + 1)], np.linspace(0, 1, 51)
    assert bsplines(x, knots, degree).toarray() == pytest.approx(BSpline.design_matrix(x, knots, degree).toarray())


def test_interpolation_is_exact_for_a_cubic():
    x, at = np.array([0, 0.1, 0.15, 0.6, 0.8, 1]), np.linspace(0, 1, 23)
    assert interpolate(at, x, x**3 - x) == pytest.approx(at**3 - at)
