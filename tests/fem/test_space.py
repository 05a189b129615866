import numpy as np
import pytest
from scipy.sparse import csr_matrix

from fem_price.errors import ComputationError
from fem_price.fem.solver import LU, Combination
from fem_price.fem.space import Space
from fem_price.forms.heat import heat
from fem_price.meshes import graded_unit_interval


@pytest.mark.parametrize("degree", [1, 2, 3, 4])
def test_forms_and_evaluation_are_exact_for_a_power_of_y(degree):
    space = Space(graded_unit_interval(7, 0.05), degree)
    f, points = space.x**degree, np.array([0, 0.3, 0.97, 1])
    assert f @ space.mass @ f == pytest.approx(1 / (2 * degree + 1))
    assert f @ space.assemble(heat).diffusion @ f == pytest.approx(degree**2 / (2 * degree - 1))
    assert space.evaluation(points, 1) @ f == pytest.approx(degree * points ** (degree - 1), abs=1e-9)
    assert space.integral(0.1, 0.8) @ f == pytest.approx((0.8 ** (degree + 1) - 0.1 ** (degree + 1)) / (degree + 1))


def test_spaces_that_share_a_dolfinx_mesh_keep_their_own_vertices():
    short, long = Space(np.linspace(0, 1, 6), 1), Space(np.linspace(0, 3, 6), 1)
    assert [space.mass.sum() for space in (long, short)] == pytest.approx([3, 1])


@pytest.mark.parametrize("layer", [0.9, 0.2, 1e-5])
def test_the_graded_mesh_has_a_vertex_at_the_kink(layer):
    vertices = graded_unit_interval(12, layer)
    assert (np.diff(vertices) > 0).all()
    assert (vertices[0], vertices[-1]) == (0, 1)
    assert abs(vertices - (1 - layer)).min() < 1e-15


def test_a_singular_matrix_is_an_error_and_the_next_one_is_solved():
    identity, ones = csr_matrix(np.eye(2)), csr_matrix(np.ones((2, 2)))
    factors = LU(Combination([identity, ones]), np.array([1.0, 0.0]))
    with pytest.raises(ComputationError, match="singular"):
        factors.refactor(np.array([0.0, 1.0]))
    assert factors.refactor(np.array([2.0, 0.0])).solve(np.ones(2)) == pytest.approx([0.5, 0.5])
