"""From measurements to the two discrete control problems, one for each side of the price."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...density import Density
from ...fem.space import Space
from ...market import HALF_WIDTH, SIGNS, Market
from ...meshes import graded_unit_interval
from ...models.equation import check_has_duality
from ...models.lasry_lions.scales import thinnest_layer
from ...series import Series
from ...support.arrays import Array
from .algorithm import Known
from .measurements import Measurements, measurements
from .operators import PricePath
from .settings import ControlSettings, resolution
from .side import Side, joined, unmirrored
from .splines import bsplines

DEPENDENT = 1e-12  # of the Gram matrix's largest eigenvalue: below it, a combination of basis functions is zero


@dataclass(frozen=True, eq=False)
class ControlProblem:
    """All is scaled. Lists hold the buyers' side first."""

    measured: Measurements
    sides: list[Side]
    bases: list[Array]
    orthonormal: list[Array]  # the combinations of each basis that are
    known: list[Known]
    # By a side's sign: the distance from the price over which the density rises to its height at rest.
    layers: dict[int, float]  # in the paper, the cost

    @property
    def path(self) -> PricePath:
        return self.sides[0].path

    def density(self, moments: Sequence[Array]) -> Density:
        """The density at T that has these moments against each side's basis: the last line of Algorithm 1."""
        functions = [from_moments(*one) for one in zip(self.bases, self.orthonormal, moments, strict=True)]
        return joined(self.path.units, self.path.price[-1:], self.sides, [row[None] for row in functions])[0]


def two_sides(path: PricePath, cells: int, degree: int) -> list[Side]:
    layers = [path.units.unit_cost / path.width(sign)[-1] for sign in SIGNS]
    spaces = [Space(graded_unit_interval(cells, layer), degree) for layer in layers]
    return [Side(path, space, sign) for space, sign in zip(spaces, SIGNS, strict=True)]


def discretise(market: Market, series: Series, settings: ControlSettings, stiffer: float = 1.0) -> ControlProblem:
    """The time steps are even, whatever the samples are: the measurements enter through fitted curves."""
    check_has_duality(market)
    first_price = series.price[np.isnan(series.price).argmin()]
    units, thinnest = market.frozen_at(series.time[0], first_price), None
    if market.general_terms:
        thinnest = thinnest_layer(market, series.time[0], series.time[-1], first_price)
    measured = measurements(market, units, series, settings, stiffer)
    time = series.time[0] + series.duration * measured.fraction
    path = PricePath(market, units, measured.scheme, time, measured.price)
    layer = units.unit_cost / (HALF_WIDTH + abs(measured.price[-1]))
    sizes = resolution(settings, layer, thinnest, measured.scheme.steps)
    sides = two_sides(path, sizes.cells, settings.degree)

    prior, known = settings.given_prior and settings.given_prior.on_unit_domain(market, "the prior"), []
    rate, layers = measured.rate.mean(), {}
    for side in sides:
        at_rest = side.operators.at_rest(rate)
        layers[side.sign] = float(at_rest.max() / rate)
        if prior:
            start = side.sign * prior(unmirrored(side.space.x, side.sign, side.width[0]))
        elif settings.starts_at_rest:
            start = at_rest
        else:
            start = np.zeros(side.space.size)
        known.append(Known(start, measured.trading(side.sign), market.reentry * measured.trading(-side.sign)))
    bases = [basis_functions(side, size) for side, size in zip(sides, sizes.bases, strict=True)]
    return ControlProblem(measured, sides, bases, list(map(orthonormalising, sides, bases)), known, layers)


def basis_functions(side: Side, size: int) -> Array:
    """B-splines of the elements' degree, so hat functions for degree 1, as rows of unknowns.

    They vanish at the price, which removes the artefact there, and they may have a kink where the density has one.
    """
    degree = min(side.space.degree, size // 2)
    layer = side.cost / side.width[-1]
    vertices = graded_unit_interval(size + 2 - 2 * degree, layer)
    kink = vertices[abs(vertices - (1 - layer)).argmin()]
    knots = np.sort(np.r_[[0.0] * degree, vertices, [kink] * (degree - 1), [1.0] * degree])
    return bsplines(side.space.x, knots, degree).toarray().T[:-1]


def orthonormalising(side: Side, basis: Array) -> Array:
    """The matrix whose rows combine the basis functions into orthonormal ones with the same span."""
    gram = side.weighted(basis, -1) @ basis.T
    norms = np.sqrt(gram.diagonal())
    norms[norms == 0] = 1
    values, vectors = np.linalg.eigh(gram / np.outer(norms, norms))
    independent = values > DEPENDENT * values[-1]
    return (vectors[:, independent] / np.sqrt(values[independent])).T / norms


def from_moments(basis: Array, combine: Array, moments: Array) -> Array:
    """The function f in the basis's span with ∫f Ψⱼ = momentⱼ. `combine` is from `orthonormalising`."""
    return combine @ moments @ combine @ basis
